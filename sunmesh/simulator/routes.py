"""The routes as they really are, seen from above. No agent learns anything from this."""

from collections.abc import Mapping

import networkx as nx
import numpy as np

from node_agent.node import Node
from node_agent.sink import Sink
from planner.arrays import Bools
from sunmesh.simulator.channel import Channel
from sunmesh.simulator.station import Station


def path_of(stations: Mapping[int, Station], address: int) -> list[int]:
    """From a node along its parents, up to a sink, a break, or the first station met twice."""
    path = [address]
    while isinstance(agent := stations[path[-1]].agent, Node) and agent.router.is_proven:
        path.append(agent.router.parent)
        if path[-1] in path[:-1]:
            break
    return path


def is_routed(stations: Mapping[int, Station], address: int) -> bool:
    return isinstance(stations[path_of(stations, address)[-1]].agent, Sink)


def could_be_routed(stations: Mapping[int, Station], is_link: Bools, channel: Channel) -> set[int]:
    """The running nodes that a chain of sound two-way links joins to a running sink."""
    addresses = list(stations)
    is_on = np.array([station.agent is not None for station in stations.values()])
    graph = nx.Graph(
        (addresses[a], addresses[b])
        for a, b in np.argwhere(np.triu(is_link)).tolist()
        if is_on[a] and is_on[b] and b in channel.audience[a] and a in channel.audience[b]
    )
    sinks = {address for address in graph if isinstance(stations[address].agent, Sink)}
    return {node for sink in sinks for node in nx.node_connected_component(graph, sink)} - sinks
