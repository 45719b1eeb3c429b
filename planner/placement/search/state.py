"""A problem and a search's working memory, as the flat arrays that compiled code can use."""

from typing import NamedTuple

import numpy as np

from planner.arrays import Bools, Floats, Ints
from planner.placement.basics import make_roster, seed_bits
from planner.placement.compiled import Array, record
from planner.placement.problem import Placement, Problem, flow_placement

UNIT = 64  # one sensor's flow, in the whole amounts that the search moves
MAX_ROUTES = 3
SENSING, RECEIVE, PER_CHILD = range(3)
_ROUNDING = 1e-9
_NO_ROOM = 1e-6  # stands in for none, so that using it is very costly but not infinite

# `unsent` is flow that has no route yet. `strain` is what the station's load adds to the
# objective, and `excess` is by how much it overruns its capacities, as a share of each.
STATION = record(
    strain="f8", excess="f8", link=f"{MAX_ROUTES}i4", amount=f"{MAX_ROUTES}i4",
    routes="i4", received="i4", unsent="i4", children="i4", is_node="?", is_sensor="?",
)  # fmt: skip
# Notes on a station. Each group holds only while its stamp, the first field, is current.
MARK = record(
    seen="i8", distance="f8", toll="f8", previous="i4", via="i4", place="i4",
    routes="i4", received="i4", children="i4", own="i4",
    traced="i8", onward="f8", end="i4", way="i4",
    saved="i8", wanted="i8",
)  # fmt: skip
RUN = record(
    random="u8", move="i8", stamp="i8", work="i8",
    cost="f8", strain="f8", overloaded="i8",
    saved="i8", heap="i8", orphans="i8", open="i8",
    temperature="f8", excess_weight="f8", breach_weight="f8", load_weight="f8", choke_weight="f8",
    urgency="f8",
    is_built="?", noise="f8", prize="f8", may_merge="?", keeps_stubs="?", detour="f8",
    best_cost="f8",
)  # fmt: skip


class Net(NamedTuple):
    sites: int
    max_routes: int
    start: Array  # links, by source
    to: Array
    back: Array  # the same link the other way
    send: Array  # by link and capacity
    least_send: Array  # by station and capacity: over its cheapest link
    rates: Array  # by capacity, then SENSING, RECEIVE or PER_CHILD
    per_room: Array  # by station and capacity: 1 over what is left once it holds a node
    cost: Array
    sees_start: Array  # targets, by site
    sees: Array
    sees_weight: Array
    watchers_start: Array  # sites, by target
    watchers: Array


class State(NamedTuple):
    run: Array  # of one record
    stations: Array
    marks: Array
    shortfall: Array  # by target: the cover it still lacks
    saved: Array  # the stations changed by this move, and how they were before it
    saved_as: Array
    nodes: Array  # a roster of the sites that hold a node
    overloaded: Array  # and of those that break a capacity
    heap: Array
    stack: Array
    queue: Array
    orphans: Array  # roots of branches that have lost their parent
    open: Array  # targets that may be short of cover
    best_sites: Array  # of the cheapest network that breaks no capacity: their count, then each
    best: Array  # and those stations


class Network(NamedTuple):
    """The nodes of a state, copied out of it."""

    sites: Ints
    stations: Array
    cost: float


def make_net(problem: Problem, site_cost: Floats, may_sense: Bools) -> Net:
    links, gateways = problem.links, len(problem.gateway_ids)
    cover = problem.cover_from(may_sense)
    watchers = cover.tocsc()
    rates = [(c.sensing, c.receive / UNIT, c.per_child) for c in problem.capacities]
    return Net(
        sites=problem.site_count,
        max_routes=1 if problem.single_parent else MAX_ROUTES,
        start=np.concatenate([links.start, np.full(gateways, len(links))]).astype(np.int32),
        to=links.destination.astype(np.int32),
        back=links.reverse.astype(np.int32),
        send=np.column_stack([capacity.send for capacity in problem.capacities]) / UNIT,
        least_send=np.column_stack([problem.least_send(c) for c in problem.capacities]) / UNIT,
        rates=np.array(rates, float),
        per_room=per_room(problem),
        cost=np.concatenate([np.where(problem.can_stand, site_cost, np.inf), np.zeros(gateways)]),
        sees_start=cover.indptr.astype(np.int32),
        sees=cover.indices.astype(np.int32),
        sees_weight=cover.data.astype(float),
        watchers_start=watchers.indptr.astype(np.int32),
        watchers=watchers.indices.astype(np.int32),
    )


def per_room(problem: Problem, power_share: float = 1.0) -> Floats:
    """With only `power_share` of each budget allowed."""
    limit = np.ascontiguousarray(problem.limits().T)
    limit[:, 0] *= power_share
    limit[: problem.site_count] -= [capacity.base for capacity in problem.capacities]
    return 1 / np.maximum(limit + _ROUNDING, _NO_ROOM)


def make_state(problem: Problem, start: Network | None, *seeds: int) -> State:
    def indexes(size: int) -> Array:
        return np.zeros(size, np.int32)

    count, targets = problem.station_count, len(problem.demand)
    stations, run = np.zeros(count, STATION), np.zeros(1, RUN)
    run["random"], run["best_cost"], run["move"] = seed_bits(*seeds), np.inf, 1
    open_targets = indexes(problem.cover.nnz + targets)
    open_targets[:targets], run["open"] = np.arange(targets), targets
    if start is not None:
        stations[start.sites] = start.stations
        stations["strain"] = stations["excess"] = 0  # the first refresh works them out
        links, amounts = _routes(start)
        parents = problem.links.destination[links]
        stations["received"] = np.bincount(parents, amounts, count)
        stations["children"] = np.bincount(parents, minlength=count)
        run["cost"], run["is_built"] = start.cost, True
    stations["is_node"][problem.site_count :] = True
    return State(
        run=run,
        stations=stations,
        marks=np.zeros(count, MARK),
        shortfall=problem.demand - stations["is_sensor"][: problem.site_count] @ problem.cover,
        saved=indexes(count),
        saved_as=stations.copy(),
        nodes=make_roster(count, indexes(0) if start is None else start.sites),
        overloaded=make_roster(count, indexes(0)),
        heap=indexes(count),
        stack=indexes(MAX_ROUTES * count),
        queue=indexes(count),
        orphans=indexes(MAX_ROUTES * count),
        open=open_targets,
        best_sites=indexes(count + 1),
        best=stations.copy(),
    )


def present_network(state: State) -> Network:
    sites = state.nodes[0, 1 : state.nodes[0, 0] + 1].astype(np.int64)
    return Network(sites, state.stations[sites], float(state.run["cost"][0]))


def best_network(state: State) -> Network | None:
    count = state.best_sites[0]
    if not count:
        return None
    sites = state.best_sites[1 : count + 1].astype(np.int64)
    return Network(sites, state.best[:count].copy(), float(state.run["best_cost"][0]))


def to_placement(problem: Problem, network: Network) -> Placement:
    links, amounts = _routes(network)
    order, sensors = np.argsort(links), network.sites[network.stations["is_sensor"]]
    return flow_placement(problem, sensors, links[order], amounts[order] / UNIT)


def _routes(network: Network) -> tuple[Ints, Floats]:
    is_route = np.arange(MAX_ROUTES) < network.stations["routes"][:, None]
    return network.stations["link"][is_route], network.stations["amount"][is_route]
