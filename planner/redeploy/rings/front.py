"""The front of cost against reliability: searched by NSGA-II, and then checked afresh."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.config import Config
from pymoo.core.problem import Problem
from pymoo.core.repair import Repair
from pymoo.operators.crossover.sbx import SBX
from pymoo.operators.mutation.pm import PM

from planner.arrays import Floats, Ints
from planner.errors import NoSolution
from planner.inputs.study import Study
from planner.redeploy.rings.grown import GrownSignature
from planner.redeploy.rings.policies import Estimates, Estimator, Policies, as_rows

Config.warnings["not_compiled"] = False  # it would be printed among the results

_DECIMALS = 4  # of reliability: the checks cannot tell policies apart by less
_STRETCHES = 24


@dataclass(frozen=True)
class Search:
    population: int = 100
    generations: int = 40
    runs: int = 100  # for each new policy
    check_runs: int = 300_000  # for each check, shared among its policies

    @classmethod
    def with_effort(cls, effort: float) -> "Search":
        return cls(runs=math.ceil(cls.runs * effort), check_runs=math.ceil(cls.check_runs * effort))


@dataclass(frozen=True)
class Front:
    """The cheapest first."""

    policies: Policies
    estimates: Estimates

    def __getitem__(self, rows: Ints | slice) -> "Front":
        return Front(self.policies[rows], self.estimates[rows])

    def first_to_reach(self, reliability: float) -> "Front":
        """Or else the last."""
        row = min(int((self.estimates.reliability < reliability).sum()), len(self.policies) - 1)
        return self[row : row + 1]

    def rows(self) -> list[dict[str, Any]]:
        return as_rows(self.policies, self.estimates)


def find_front(
    study: Study, estimator: Estimator, judge: GrownSignature, search: Search, seed: int
) -> Front:
    found = _check(_evolve(study, estimator, search, seed), judge, search)
    rows = np.argsort(found.policies.cost_rate, kind="stable")
    reliability = found.estimates.reliability[rows].round(_DECIMALS)
    best_before = np.maximum.accumulate(np.append(-1, reliability[:-1]))
    return found[rows[reliability > best_before]]


def _check(policies: Policies, judge: GrownSignature, search: Search) -> Front:
    runs = math.ceil(search.check_runs / len(policies))
    return Front(policies, judge.afresh().estimate(policies, runs))


def cheapest(
    study: Study, front: Front, min_reliability: float, judge: GrownSignature, search: Search
) -> Front:
    """The front's points stand apart, so the intervals of those nearest the floor are varied."""
    first = int((front.estimates.reliability < min_reliability).sum())
    near = front.policies[max(first - 1, 0) : first + 3]
    longest = np.maximum(1.1 * near.interval, np.append(0, near.interval[:-1]))
    intervals = np.geomspace(0.8 * near.interval, longest, _STRETCHES).T.ravel()
    span = study.terms.interval
    tried = np.column_stack([near.nodes.repeat(_STRETCHES, 0), intervals.clip(span.min, span.max)])
    found = _check(_policies(study, np.unique(tried, axis=0)), judge, search)
    passes = np.flatnonzero(found.estimates.at_least >= min_reliability)
    # The choice may have favoured a lucky one, so it must pass on samples of its own too.
    for row in passes[np.argsort(found.policies.cost_rate[passes])]:
        chosen = _check(found.policies[row : row + 1], judge, search)
        if chosen.estimates.at_least[0] >= min_reliability:
            return chosen
    best = found.estimates[int(found.estimates.at_least.argmax())]
    raise NoSolution(
        f"no policy is shown to reach a reliability of {min_reliability:g}. The best has "
        f"{best.reliability:.4f} ± {best.standard_error:.4f}. Raise the classes' 'max', lower "
        "the least interval, or ask for less."
    )


def _evolve(study: Study, estimator: Estimator, search: Search, seed: int) -> Policies:
    span = study.terms.interval
    low, high = np.append(study.least_nodes, span.min), np.append(study.most_nodes, span.max)
    first = np.random.default_rng(seed).uniform(low, high, (search.population, len(low)))
    # More nodes never hurt, so the most reliable policy at each interval is known beforehand.
    known = max(search.population // 10, 2)
    first[:known], first[known] = high, np.append(low[:-1], span.max)
    first[:known, -1] = np.geomspace(span.min, span.max, known)
    algorithm = NSGA2(
        pop_size=search.population,
        sampling=_rounded(first),
        crossover=SBX(prob=0.9, eta=2),
        mutation=PM(eta=10),
        repair=_WholeNodes(),
    )
    algorithm.setup(Problem(n_var=len(low), n_obj=2, xl=low, xu=high), seed=seed)
    for _ in range(search.generations):
        if (offspring := algorithm.ask()) is None:
            break  # there are no other policies
        # Parents are judged again on all samples so far, or a lucky one would live for ever.
        for members, runs in (offspring, search.runs), (algorithm.pop, 0):
            if members is not None and len(members):
                policies = _policies(study, members.get("X"))
                # Doubt counts against a policy. The logarithm spreads the front over the nines.
                doubt = np.maximum(1 - estimator.estimate(policies, runs).at_least, 1e-12)
                members.set("F", np.column_stack([policies.cost_rate, np.log(doubt)]))
        algorithm.tell(infills=offspring)
    # The search cannot see what the safest policy gains, but it is the front's true end.
    return _policies(study, np.vstack([algorithm.pop.get("X"), first[0]]))


class _WholeNodes(Repair):  # type: ignore[misc]
    def _do(self, problem: Problem, variables: Floats, **_: object) -> Floats:
        return _rounded(variables)


def _rounded(variables: Floats) -> Floats:
    return np.column_stack([variables[:, :-1].round(), variables[:, -1]])


def _policies(study: Study, variables: Floats) -> Policies:
    """Intervals are given to four figures, so that what is printed is what was checked."""
    span = study.terms.interval
    interval = np.clip([float(f"{value:.4g}") for value in variables[:, -1]], span.min, span.max)
    return Policies.of(study, variables[:, :-1].astype(np.int64), interval)
