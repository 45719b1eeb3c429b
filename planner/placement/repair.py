"""Where to add nodes to a network that has lost some."""

from dataclasses import dataclass

import numpy as np

from planner.arrays import Bools, Ints
from planner.placement.paths import toward_gateways
from planner.placement.problem import TOLERANCE, Problem

# Among equally few new nodes, prefer a site that already has a mast, then short paths.
_NEW_SITE, _OLD_SITE, _HOP = 1.0, 0.99, 1e-4


@dataclass(frozen=True)
class Repair:
    uncovered: list[int]  # targets, as things stand
    sensors: list[int]  # sites that need a new sensor node
    relays: list[int]
    hopeless: list[int]  # targets that no addition would cover


def plan_repair(problem: Problem, sensors: Ints, heard: Ints, silent: Ints) -> Repair:
    """`sensors` are the sites planned as sensors; `heard` and `silent` split the planned nodes.

    A silent node with a heard neighbour could have reported, so it is taken for dead.
    One without is only cut off, and is counted on to work once a path to it is restored.
    """
    is_sensor, is_heard, is_silent = (problem.mask(s) for s in (sensors, heard, silent))
    uncovered = np.flatnonzero(_shortfall(problem, is_sensor & is_heard) > TOLERANCE)
    is_reachable = problem.with_gateways(is_heard)
    could_report = problem.mask(problem.links.source[is_reachable[problem.links.destination]])
    stands = is_heard | (is_silent & ~could_report)

    watching = is_sensor & is_heard
    new_sensors, new_relays = [], []
    while True:
        site_cost = np.where(stands, 0, np.where(is_silent, _OLD_SITE, _NEW_SITE)) + _HOP
        path_cost, parent = toward_gateways(problem, site_cost[problem.links.source])
        # A relay that stands has no sensor, so making it watch takes a visit all the same.
        visit_cost = path_cost[: problem.site_count] + (stands & ~is_sensor) * _OLD_SITE
        is_open = _shortfall(problem, watching) > TOLERANCE
        gain = (problem.cover @ is_open) * (problem.can_sense & ~watching) / visit_cost
        if gain.max() <= 0:
            break
        site = int(gain.argmax())
        watching[site] = True
        if not (stands[site] and is_sensor[site]):
            new_sensors.append(site)
        stands[site] = True
        while (site := int(parent[site])) < problem.site_count:
            if not stands[site]:
                stands[site], is_sensor[site] = True, False
                new_relays.append(site)
    relays = [site for site in new_relays if site not in new_sensors]
    return Repair(uncovered.tolist(), new_sensors, relays, np.flatnonzero(is_open).tolist())


def _shortfall(problem: Problem, watching: Bools) -> np.ndarray:
    return np.asarray(problem.demand - watching @ problem.cover)
