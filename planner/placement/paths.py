"""Shortest paths to the nearest gateway, over a problem's links."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from planner.arrays import Floats, Ints
from planner.placement.problem import Problem


def toward_gateways(problem: Problem, link_cost: Floats) -> tuple[Floats, Ints]:
    """Each station's cost, and its parent. A link of infinite cost is left out."""
    links, count = problem.links, problem.station_count
    start = np.concatenate([links.start, np.full(len(problem.gateway_ids), len(links))])
    # Links are stored by source, so reading them by column reverses them for free.
    upstream = sparse.csc_array((link_cost, links.destination, start), shape=(count, count))
    gateways = np.arange(problem.site_count, count)
    cost, parent, _ = dijkstra(upstream, indices=gateways, min_only=True, return_predecessors=True)
    return cost, parent.astype(np.int64)


def hops_to_gateway(problem: Problem) -> Floats:
    """For each site; infinite where it is cut off."""
    return toward_gateways(problem, np.ones(len(problem.links)))[0][: problem.site_count]
