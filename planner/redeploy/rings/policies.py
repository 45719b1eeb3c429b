"""What every estimator is given, and what it gives back. Each array has a row for each policy."""

import math
from dataclasses import dataclass
from typing import Any, Protocol, Self

import numpy as np

from planner.arrays import Floats, Ints
from planner.inputs.study import Study
from planner.redeploy.renewal import cost_rate, replaced_share


class _Rows:
    def __getitem__(self: Any, rows: Any) -> Any:
        return type(self)(*(values[rows] for values in vars(self).values()))


@dataclass(frozen=True)
class Policies(_Rows):
    nodes: Ints  # by class: how many a visit leaves working
    interval: Floats
    failing: Floats  # by class: a node's chance of failing by the next visit
    cost_rate: Floats

    @classmethod
    def of(
        cls,
        study: Study,
        nodes: Ints,
        interval: Floats,
        shapes: Floats | None = None,
        scales: Floats | None = None,
    ) -> Self:
        """`shapes` and `scales` stand in for the study's."""
        shapes = study.shapes if shapes is None else shapes
        failing = replaced_share(
            interval[:, None], shapes, study.scales if scales is None else scales
        )
        replaced, terms = (nodes * failing).sum(axis=1), study.terms
        cost = cost_rate(replaced, interval, terms.visit_cost, terms.node_cost)
        return cls(nodes, interval, failing, cost)

    def __len__(self) -> int:
        return len(self.nodes)

    def __add__(self, other: "Policies") -> "Policies":
        return Policies(*(np.concatenate([v, vars(other)[name]]) for name, v in vars(self).items()))

    def draw_working(self, rng: np.random.Generator, runs: int) -> Ints:
        """By policy, run and class: how many nodes work just before a visit."""
        size = len(self), runs, self.nodes.shape[1]
        return rng.binomial(self.nodes[:, None], 1 - self.failing[:, None], size)

    def chances(self, index: int, most: int) -> Floats:
        """By count from 0 to `most`, and by policy: that so many of one class work."""
        nodes, failing = self.nodes[:, index], np.clip(self.failing[:, index], 1e-300, 1 - 1e-16)
        working = np.arange(most + 1)[:, None]
        failed = np.maximum(nodes - working, 0)
        logs = np.array([math.lgamma(n + 1) for n in range(max(most, nodes.max()) + 1)])
        ways = logs[nodes] - logs[working] - logs[failed]
        log_chance = ways + working * np.log1p(-failing) + failed * np.log(failing)
        return np.exp(np.where(working <= nodes, log_chance, -np.inf))


@dataclass(frozen=True)
class Estimates(_Rows):
    reliability: Floats
    standard_error: Floats
    samples: Floats  # how many of equal weight would be as good as those that it rests on

    @property
    def at_least(self) -> Floats:
        """With 95 % confidence or more. The last term is for failures too rare to have been met."""
        return self.reliability - 2 * self.standard_error - 3 / np.maximum(self.samples, 1)


class Estimator(Protocol):
    def estimate(self, policies: Policies, runs: int) -> Estimates:
        """From what it has seen so far, and about `runs` new networks for each policy."""


def as_rows(policies: Policies, estimates: Estimates) -> list[dict[str, Any]]:
    columns = {
        "nodes": policies.nodes,
        "interval": policies.interval,
        "reliability": estimates.reliability,
        "standard_error": estimates.standard_error,
        "cost_rate": policies.cost_rate,
    }
    return [
        {name: values[row].tolist() for name, values in columns.items()}
        for row in range(len(policies))
    ]
