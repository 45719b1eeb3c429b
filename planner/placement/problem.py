"""What every method is given, and what it gives back.

Stations are the sites followed by the gateways. Flow is counted in sensors' worth of data.
"""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from planner.arrays import Bools, Floats, Ints

TOLERANCE = 1e-6


@dataclass(frozen=True)
class Links:
    """Directed links from sites to stations, sorted by source and then by destination."""

    start: Ints  # site i's links are start[i]:start[i + 1]
    source: Ints
    destination: Ints
    length_m: Floats

    def __len__(self) -> int:
        return len(self.source)

    def find(self, source: Ints, destination: Ints) -> Ints:
        """Each pair's link, or -1 where there is none."""
        found = np.full(len(source), -1)
        for index, (site, station) in enumerate(zip(source, destination, strict=True)):
            first, end = self.start[site], self.start[site + 1]
            link = first + np.searchsorted(self.destination[first:end], station)
            if link < end and self.destination[link] == station:
                found[index] = link
        return found

    @cached_property
    def reverse(self) -> Ints:
        """Each link the other way, or -1 where it ends at a gateway."""
        count = int(self.destination.max(initial=0)) + len(self.start)
        place = np.searchsorted(
            self.source * count + self.destination, self.destination * count + self.source
        )
        return np.where(self.destination < len(self.start) - 1, place, -1)


@dataclass(frozen=True)
class Capacity:
    """Something a station has a limited amount of, and what uses it up."""

    name: str
    unit: str
    limit: Floats  # for each station
    base: float  # for holding a node at all
    sensing: float
    receive: float  # for each unit of flow
    send: Floats  # for each unit of flow, on each link
    per_child: float = 0.0


@dataclass(frozen=True)
class Problem:
    site_ids: list[str]
    gateway_ids: list[str]
    target_ids: list[str]
    usable: Bools
    cover: sparse.csr_array  # sites by targets: what a sensor there adds toward the demand
    demand: Floats
    links: Links
    capacities: tuple[Capacity, ...]  # power comes first
    single_parent: bool
    site_cost: Floats  # what is minimised: 1 for an ordinary site, 0 where a node already stands
    paths: int = 1
    ruled_out: dict[int, str] = field(default_factory=dict)  # why each unusable site is so

    @property
    def site_count(self) -> int:
        return len(self.site_ids)

    @property
    def station_count(self) -> int:
        return len(self.site_ids) + len(self.gateway_ids)

    @property
    def power(self) -> Capacity:
        return self.capacities[0]

    def mask(self, sites: Ints) -> Bools:
        return np.bincount(sites, minlength=self.site_count).astype(bool)

    def with_gateways(self, is_node: Bools) -> Bools:
        """From a mask of sites to one of stations."""
        return np.concatenate([is_node, np.ones(len(self.gateway_ids), dtype=bool)])

    def limits(self) -> Floats:
        """By capacity and station, as a copy."""
        return np.array([capacity.limit for capacity in self.capacities])

    def incidence(self, ends: Ints) -> sparse.csr_array:
        """Stations by links, given one end of each link."""
        entries = np.ones(len(ends)), (ends, np.arange(len(ends)))
        return sparse.csr_array(entries, (self.station_count, len(ends)))

    def cover_from(self, may_sense: Bools) -> sparse.csr_array:
        cover = sparse.csr_array(self.cover.multiply(may_sense[:, None]))
        cover.eliminate_zeros()
        return cover

    def cost_of(self, placement: "Placement") -> float:
        return float(self.site_cost[placement.sites].sum())

    def least_send(self, capacity: Capacity) -> Floats:
        """By station: what a unit of flow uses on its cheapest link, or 0 if it has none."""
        least = np.zeros(self.station_count)
        senders = np.flatnonzero(np.diff(self.links.start))
        if len(senders):
            least[senders] = np.minimum.reduceat(capacity.send, self.links.start[senders])
        return least

    def sensor_need(self, capacity: Capacity) -> Floats:
        """By site: what a sensor that relays nothing uses."""
        return capacity.base + capacity.sensing + self.least_send(capacity)[: self.site_count]

    @cached_property
    def station_ids(self) -> list[str]:
        return self.site_ids + self.gateway_ids

    @cached_property
    def can_stand(self) -> Bools:
        """Sites that could hold a node that does nothing."""
        able = self.usable & (np.diff(self.links.start) > 0)
        for capacity in self.capacities:
            able &= capacity.base <= capacity.limit[: self.site_count]
        return able

    @cached_property
    def can_sense(self) -> Bools:
        """Sites that could hold a sensor and send its data over their cheapest link."""
        able = self.can_stand.copy()
        for capacity in self.capacities:
            able &= self.sensor_need(capacity) <= capacity.limit[: self.site_count] + TOLERANCE
        return able


@dataclass(frozen=True)
class Placement:
    """Every node has at least one route. Route i takes `share[i]` of its source's flow."""

    sensors: Ints
    source: Ints
    destination: Ints
    share: Floats

    @property
    def sites(self) -> Ints:
        return np.union1d(self.sensors, self.source)


def tree_placement(sensors: Ints, parent: Ints, site_count: int) -> Placement:
    """The sensors, and the sites on their way along `parent` to a gateway."""
    used: set[int] = set()
    for site in sensors.tolist():
        while site < site_count and site not in used:
            used.add(site)
            site = int(parent[site])
    source = np.array(sorted(used), dtype=np.int64)
    return Placement(
        np.sort(sensors), source, parent[source].astype(np.int64), np.ones(len(source))
    )


def flow_placement(problem: Problem, sensors: Ints, links: Ints, flows: Floats) -> Placement:
    """From the flow on some links. Flow that no sensor feeds, and a solver's dust, are dropped."""
    links, flows = links[flows > TOLERANCE], flows[flows > TOLERANCE]
    source, destination = problem.links.source[links], problem.links.destination[links]
    count = problem.station_count
    routes = sparse.csr_array((flows, (source, destination)), (count, count))
    is_fed = np.isfinite(dijkstra(routes, indices=sensors, min_only=True))[source]
    source, destination, flows = source[is_fed], destination[is_fed], flows[is_fed]
    share = flows / np.bincount(source, flows)[source]
    return Placement(np.sort(sensors), source, destination, share)
