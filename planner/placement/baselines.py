"""The published heuristics. They look at budgets but do not enforce them, so they may breach.

TSH and SRIGH know nothing of ageing: they are given a problem whose budgets are the harvests.
"""

from typing import NamedTuple

import numpy as np

from planner.arrays import Bools, Floats, Ints
from planner.placement.paths import hops_to_gateway, toward_gateways
from planner.placement.problem import TOLERANCE, Placement, Problem, tree_placement

# Stands in for the headroom of a site that has none, which makes it the last resort.
_NO_HEADROOM_W = 1e-9


class Weights(NamedTuple):
    node: float  # omega 1
    power: float  # omega 2


def r_tsh(problem: Problem, weights: Weights) -> Placement:
    """Yu et al. (2023), algorithm 1: choose sensors by equation 16, then paths by equation 17."""
    power, links = problem.power, problem.links
    budget_w = power.limit[: problem.site_count]
    sensors = _choose_sensors(problem, np.maximum(budget_w, _NO_HEADROOM_W))
    is_sensor = problem.mask(sensors)
    headroom_w = np.maximum(budget_w - power.base - power.sensing * is_sensor, _NO_HEADROOM_W)
    strain = (power.send + power.receive) / headroom_w[links.source]
    weight = weights.node * (problem.site_cost * ~is_sensor)[links.source] + weights.power * strain
    return tree_placement(sensors, toward_gateways(problem, weight)[1], problem.site_count)


def tsh(problem: Problem, weights: Weights) -> Placement:
    """The sites that see most open targets, then a tree of shortest paths."""
    sensors = _choose_sensors(problem, np.ones(problem.site_count))
    _, parent = _paths(problem, problem.mask(sensors), weights)
    return tree_placement(sensors, parent, problem.site_count)


def srigh(problem: Problem, weights: Weights) -> Placement:
    """The hardest target first, by the site with most new cover for the cost of its path."""
    watchers = problem.cover.tocsc()
    is_candidate = np.isfinite(hops_to_gateway(problem))
    is_used = np.zeros(problem.site_count, dtype=bool)
    parent = np.full(problem.site_count, -1)
    shortfall, sensors = problem.demand.copy(), []
    sees = problem.cover.astype(bool).astype(float)
    while (is_open := shortfall > TOLERANCE).any():
        choices = (is_candidate @ sees)[is_open] / shortfall[is_open]
        target = np.flatnonzero(is_open)[choices.argmin()]
        sites = watchers.indices[watchers.indptr[target] : watchers.indptr[target + 1]]
        sites = sites[is_candidate[sites]]
        path_cost, step = _paths(problem, is_used, weights)
        site = int(sites[((sees[sites] @ is_open) / (path_cost[sites] + TOLERANCE)).argmax()])
        sensors.append(site)
        is_candidate[site] = False
        shortfall -= problem.cover[[site]].toarray()[0]
        while site < problem.site_count and not is_used[site]:
            is_used[site], parent[site] = True, step[site]
            site = step[site]
    return tree_placement(np.array(sensors), parent, problem.site_count)


def _paths(problem: Problem, is_used: Bools, weights: Weights) -> tuple[Floats, Ints]:
    """Every hop is charged as the longest is, against its sender's harvest."""
    power = problem.power
    harvest_w = np.maximum(power.limit[: problem.site_count], _NO_HEADROOM_W)
    strain = (power.send.max() + power.receive) / harvest_w
    weight = weights.node * problem.site_cost * ~is_used + weights.power * strain
    return toward_gateways(problem, weight[problem.links.source])


def _choose_sensors(problem: Problem, preference: Floats) -> Ints:
    """Greedily, by the number of open targets that a site sees times its `preference`.

    The connected sites must be able to cover every target.
    """
    cover, watchers = problem.cover, problem.cover.tocsc()
    sites = np.flatnonzero(np.isfinite(hops_to_gateway(problem)) & (np.diff(cover.indptr) > 0))
    open_targets = np.diff(cover.indptr).astype(float)
    shortfall = problem.demand.copy()
    sensors = []
    while (shortfall > TOLERANCE).any():
        site = sites[(open_targets[sites] * preference[sites]).argmax()]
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
