"""Which nodes are safe: no one other node's death cuts them off from the gateways."""

from typing import NamedTuple

import numpy as np

from planner.arrays import Bools
from planner.placement.basics import make_roster
from planner.placement.compiled import NONE, Array, compiled, record
from planner.placement.problem import Problem

SITE = record(
    is_node="?", is_safe="?", is_beside_gateway="?", is_sensor="?", is_fixed="?", cost="f8",
    order="i4", low="i4", parent="i4", next_link="i4",
)  # fmt: skip


class Graph(NamedTuple):
    start: Array  # links between sites, by source
    to: Array
    sites: Array
    nodes: Array  # a roster
    visited: Array


def make_graph(problem: Problem, is_node: Bools) -> Graph:
    links, count = problem.links, problem.site_count
    is_inner = links.destination < count
    sites = np.zeros(count, SITE)
    sites["is_node"], sites["is_beside_gateway"] = is_node, problem.mask(links.source[~is_inner])
    start = np.searchsorted(links.source[is_inner], np.arange(count + 1))
    to = links.destination[is_inner].astype(np.int32)
    nodes = make_roster(count, np.flatnonzero(is_node))
    return Graph(start, to, sites, nodes, np.zeros(count, np.int32))


def safe_sites(problem: Problem, is_node: Bools) -> Bools:
    graph = make_graph(problem, is_node)
    mark_safe(graph)
    return np.array(graph.sites["is_safe"])


@compiled
def mark_safe(graph: Graph) -> None:
    """Hopcroft and Tarjan's depth-first search, from all the gateways as one root."""
    sites, count = graph.sites, 0
    for place in range(1, graph.nodes[0, 0] + 1):
        node = sites[graph.nodes[0, place]]
        node.order, node.is_safe = 0, False
    for place in range(1, graph.nodes[0, 0] + 1):
        site, parent = graph.nodes[0, place], NONE
        if sites[site].order or not sites[site].is_beside_gateway:
            continue
        while site != NONE:
            node = sites[site]
            if not node.order:
                graph.visited[count] = site
                count += 1
                node.order, node.low = count, 0 if node.is_beside_gateway else count
                node.parent, node.next_link = parent, graph.start[site]
            parent, site = site, node.parent
            while node.next_link < graph.start[parent + 1]:
                other = graph.to[node.next_link]
                node.next_link += 1
                if sites[other].is_node:
                    if not sites[other].order:
                        site = other
                        break
                    node.low = min(node.low, sites[other].order)
            if site == node.parent and site != NONE:
                sites[site].low = min(sites[site].low, node.low)
    for place in range(count):
        node = sites[graph.visited[place]]
        above = sites[node.parent]
        node.is_safe = node.parent == NONE or (above.is_safe and node.low < above.order)
