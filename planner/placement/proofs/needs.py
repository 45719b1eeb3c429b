"""What every plan must give each target: so many sensors, from among these sites."""

from dataclasses import dataclass

import numpy as np

from planner.arrays import Bools, Ints
from planner.placement.problem import TOLERANCE, Problem


@dataclass(frozen=True)
class Need:
    target: int
    sites: Ints
    sensors: int


def find_needs(problem: Problem, may_sense: Bools) -> list[Need]:
    """Those with fewest sites first. The sites that `may_sense` must cover every target."""
    watchers = problem.cover_from(may_sense).tocsc()
    needs = []
    for target in np.argsort(np.diff(watchers.indptr), kind="stable").tolist():
        seen = slice(watchers.indptr[target], watchers.indptr[target + 1])
        most_cover = np.cumsum(np.sort(watchers.data[seen])[::-1])
        sensors = 1 + np.searchsorted(most_cover, problem.demand[target] - TOLERANCE)
        needs.append(Need(target, watchers.indices[seen].astype(np.int64), int(sensors)))
    return needs


def separate_needs(problem: Problem, needs: list[Need]) -> list[Need]:
    """Some that have no site in common, so that their sensors add up."""
    is_claimed = np.zeros(problem.site_count, dtype=bool)
    chosen = []
    for need in needs:
        if not is_claimed[need.sites].any():
            is_claimed[need.sites] = True
            chosen.append(need)
    return chosen
