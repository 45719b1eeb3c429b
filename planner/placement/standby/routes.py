"""Routes for standby nodes, which carry nothing until another node dies."""

from collections import deque

import numpy as np

from planner.arrays import Bools
from planner.placement.problem import TOLERANCE, Placement, Problem
from planner.placement.verify import uses


def attach_standby(problem: Problem, placement: Placement, is_node: Bools) -> Placement | None:
    """Give each further node a parent with room for a child. None if one is left without."""
    links = problem.links
    room = problem.limits() - uses(problem, placement)[1]
    per_child = np.array([capacity.per_child for capacity in problem.capacities])
    is_waiting = is_node & ~problem.mask(placement.sites)
    room[:, : problem.site_count] -= np.outer([c.base for c in problem.capacities], is_waiting)
    waiting_for: dict[int, list[int]] = {}
    for link in np.flatnonzero(is_waiting[links.source]):
        waiting_for.setdefault(links.destination[link], []).append(links.source[link])

    parents = {}
    queue = deque([*range(problem.site_count, problem.station_count), *placement.sites])
    while queue:
        parent = queue.popleft()
        for site in waiting_for.get(parent, ()):
            if site not in parents and (room[:, parent] >= per_child - TOLERANCE / 2).all():
                room[:, parent] -= per_child
                parents[site] = parent
                queue.append(site)
    if len(parents) < is_waiting.sum():
        return None
    return Placement(
        placement.sensors,
        np.array([*placement.source, *parents], dtype=np.int64),
        np.array([*placement.destination, *parents.values()], dtype=np.int64),
        np.concatenate([placement.share, np.ones(len(parents))]),
    )
