"""The published heuristics. They look at budgets but do not enforce them, so they may breach."""

import numpy as np

from planner.arrays import Floats, Ints
from planner.errors import NoSolution, list_some
from planner.placement.paths import hops_to_gateway, toward_gateways
from planner.placement.problem import TOLERANCE, Placement, Problem, tree_placement

# Stands in for the headroom of a site that has none, which makes it the last resort.
_NO_HEADROOM_W = 1e-9


def r_tsh(problem: Problem, node_weight: float, power_weight: float) -> Placement:
    """Yu et al. (2023), algorithm 1: choose sensors by equation 16, then paths by equation 17."""
    power, links = problem.power, problem.links
    budget_w = power.limit[: problem.site_count]
    sensors = _choose_sensors(problem, budget_w)
    is_sensor = problem.mask(sensors)
    headroom_w = np.maximum(budget_w - power.base - power.sensing * is_sensor, _NO_HEADROOM_W)
    strain = (power.send + power.receive) / headroom_w[links.source]
    weight = node_weight * ~is_sensor[links.source] + power_weight * strain
    return tree_placement(sensors, toward_gateways(problem, weight)[1], problem.site_count)


def _choose_sensors(problem: Problem, preference: Floats) -> Ints:
    """Greedily, by the number of open targets that a site sees times its `preference`."""
    cover, watchers = problem.cover, problem.cover.tocsc()
    candidates = np.isfinite(hops_to_gateway(problem)) & (np.diff(cover.indptr) > 0)
    sites = np.flatnonzero(candidates)
    preference = np.maximum(preference, _NO_HEADROOM_W)
    open_targets = np.diff(cover.indptr).astype(float)
    shortfall = problem.demand.copy()
    sensors = []
    while (shortfall > TOLERANCE).any():
        benefit = open_targets[sites] * preference[sites]
        if not len(sites) or benefit.max() <= 0:
            names = list_some(np.array(problem.target_ids)[shortfall > TOLERANCE])
            raise NoSolution(f"Too few usable, connected sites see these targets: {names}.")
        site = sites[benefit.argmax()]
        sensors.append(site)
        open_targets[site] = 0
        seen = slice(cover.indptr[site], cover.indptr[site + 1])
        for target, weight in zip(cover.indices[seen], cover.data[seen], strict=True):
            if shortfall[target] > TOLERANCE >= shortfall[target] - weight:
                open_targets[
                    watchers.indices[watchers.indptr[target] : watchers.indptr[target + 1]]
                ] -= 1
            shortfall[target] -= weight
    return np.array(sensors, dtype=np.int64)
