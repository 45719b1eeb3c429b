"""The one judge of a placement. It trusts nothing but sites, roles and route shares."""

from dataclasses import dataclass, field

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra
from scipy.sparse.linalg import spsolve

from planner.arrays import Floats, Ints
from planner.placement.problem import TOLERANCE, Placement, Problem


@dataclass(frozen=True)
class Breach:
    site: str
    capacity: str
    unit: str
    used: float
    limit: float


@dataclass(frozen=True)
class Verdict:
    """A placement with faults is no network at all. One with breaches works, but not for long."""

    faults: list[str]
    breaches: list[Breach] = field(default_factory=list)
    # The rest is by station, and is empty when there are faults.
    sent: Floats = field(default_factory=lambda: np.empty(0))
    hops: Floats = field(default_factory=lambda: np.empty(0))
    used: Floats = field(default_factory=lambda: np.empty(0))  # a row for each capacity

    @property
    def holds(self) -> bool:
        return not self.faults and not self.breaches


def verify(problem: Problem, placement: Placement) -> Verdict:
    links = problem.links.find(placement.source, placement.destination)
    hops = _hops(problem, placement)
    faults = [
        *_coverage_faults(problem, placement),
        *_route_faults(problem, placement, links, hops),
    ]
    if not faults and problem.paths > 1:
        faults = _second_path_faults(problem, placement)
    if faults:
        return Verdict(faults)

    sent, used = uses(problem, placement)
    breaches = [
        Breach(
            problem.station_ids[station],
            capacity.name,
            capacity.unit,
            float(amount[station]),
            float(capacity.limit[station]),
        )
        for capacity, amount in zip(problem.capacities, used, strict=True)
        for station in np.flatnonzero((amount > capacity.limit + TOLERANCE) & (amount > 0))
    ]
    return Verdict([], breaches, sent, hops, used)


def uses(problem: Problem, placement: Placement) -> tuple[Floats, Floats]:
    """The flow that each station sends, and what it uses of each capacity."""
    count, source, destination = problem.station_count, placement.source, placement.destination
    links = problem.links.find(source, destination)
    is_sensor = np.bincount(placement.sensors, minlength=count).astype(float)
    is_node = np.bincount(placement.sites, minlength=count)
    sent = _conserved_flow(placement, is_sensor)
    route_flow = sent[source] * placement.share
    received = np.bincount(destination, route_flow, count)
    children = np.bincount(destination, minlength=count)
    used = [
        capacity.base * is_node
        + capacity.sensing * is_sensor
        + capacity.receive * received
        + capacity.per_child * children
        + np.bincount(source, capacity.send[links] * route_flow, count)
        for capacity in problem.capacities
    ]
    return sent, np.array(used)


def tightest_share(problem: Problem, placement: Placement) -> float:
    """The largest share of its power that any node uses."""
    sites = placement.sites
    return float((uses(problem, placement)[1][0, sites] / problem.power.limit[sites]).max())


def _coverage_faults(problem: Problem, placement: Placement) -> list[str]:
    covered = problem.cover[np.unique(placement.sensors)].sum(axis=0)
    short = np.flatnonzero(covered < problem.demand - TOLERANCE)
    faults = [f"target {problem.target_ids[target]} is not covered" for target in short]
    if len(np.unique(placement.sensors)) < len(placement.sensors):
        faults.append("a site holds two sensors")
    return faults


def _route_faults(problem: Problem, placement: Placement, links: Ints, hops: Floats) -> list[str]:
    ids, sites = problem.station_ids, placement.sites
    source, destination = placement.source, placement.destination
    total = np.bincount(source, placement.share, problem.site_count)[sites]
    parents = np.bincount(source, minlength=problem.site_count)[sites]
    is_empty = (destination < problem.site_count) & ~np.isin(destination, sites)
    checks = (
        (sites[~problem.usable[sites]], "is not a usable site"),
        (source[links < 0], "has a route out of range"),
        (source[is_empty], "has a route to a site with no node"),
        (source[placement.share <= 0], "has a route with no share"),
        (sites[np.abs(total - 1) > TOLERANCE], "has route shares that do not sum to 1"),
        (sites[(parents > 1) & problem.single_parent], "has more than one parent"),
        (sites[np.isinf(hops[sites])], "has no path to a gateway"),
    )
    return [f"{ids[site]} {fault}" for culprits, fault in checks for site in culprits]


def _second_path_faults(problem: Problem, placement: Placement) -> list[str]:
    """A node's immediate dominator is the nearest one that all its paths go through."""
    import networkx

    links, gateways = problem.links, problem.site_count
    is_kept = np.append(problem.mask(placement.sites), True)
    to = np.minimum(links.destination, gateways)
    kept = is_kept[links.source] & is_kept[to]
    outward = networkx.DiGraph(zip(to[kept].tolist(), links.source[kept].tolist(), strict=True))
    dominator = networkx.immediate_dominators(outward, gateways)
    return [
        f"{problem.site_ids[sensor]} is cut off if {problem.site_ids[dominator[sensor]]} dies"
        for sensor in placement.sensors.tolist()
        if dominator[sensor] != gateways
    ]


def _hops(problem: Problem, placement: Placement) -> Floats:
    """The fewest hops to a gateway, along the routes."""
    count = problem.station_count
    upstream = sparse.csr_array(
        (np.ones(len(placement.source)), (placement.destination, placement.source)), (count, count)
    )
    gateways = np.arange(problem.site_count, count)
    return np.asarray(dijkstra(upstream, indices=gateways, unweighted=True, min_only=True))


def _conserved_flow(placement: Placement, own: Floats) -> Floats:
    """Solve sent = own + what the children pass on (Yu et al. 2023, eq. 8b)."""
    sites = placement.sites
    inner = np.isin(placement.destination, sites)
    rows = np.searchsorted(sites, placement.destination[inner])
    columns = np.searchsorted(sites, placement.source[inner])
    passed_on = sparse.csc_array((placement.share[inner], (rows, columns)), (len(sites),) * 2)
    sent = np.zeros(len(own))
    sent[sites] = spsolve(sparse.eye_array(len(sites), format="csc") - passed_on, own[sites])
    return sent
