"""Proven lower bounds on the number of nodes."""

import math

import numpy as np

from planner.placement.paths import hops_to_gateway
from planner.placement.problem import TOLERANCE, Problem


def quick_bound(problem: Problem) -> int:
    """The longer of two things every plan has: its sensors, and the path from its farthest one."""
    hops = hops_to_gateway(problem)
    watchers = problem.cover.tocsc()
    claimed = np.zeros(problem.site_count, dtype=bool)
    sensors = farthest = 0
    for target in np.argsort(np.diff(watchers.indptr), kind="stable"):
        seen = slice(watchers.indptr[target], watchers.indptr[target + 1])
        connected = np.isfinite(hops[watchers.indices[seen]])
        sites, weights = watchers.indices[seen][connected], watchers.data[seen][connected]
        if not len(sites):
            continue
        needed = math.ceil((problem.demand[target] - TOLERANCE) / weights.max())
        farthest = max(farthest, int(hops[sites].min()) - 1 + needed)
        # Targets with no site in common cannot share a sensor.
        if not claimed[sites].any():
            claimed[sites] = True
            sensors += needed
    return max(sensors, farthest)
