"""The cheapest tree when each node's watts have a price: the linear program's new columns.

A node moves to another parent whenever that lowers the total. Where costs are linear in the load,
as the paper's are, this ends at the shortest paths. On boards it ends at a local optimum.
"""

from typing import Any

import numpy as np

from planner.arrays import Bools, Floats
from planner.placement.compiled import compiled, inlined
from sunmesh.lifetime.flows import Flows, Losses, flows_of, link_w, rest_w
from sunmesh.lifetime.tariff import Tariff

_TOKEN_LOAD = 1e-3  # so that an idle relay finds its way too
_WORTHWHILE = 1e-12  # of the price of the dearest node's watt
_MOST_PASSES = 100


class Trees:
    """Each search starts from the last tree."""

    def __init__(self, tariff: Tariff) -> None:
        self._tariff, count = tariff, len(tariff.base_w)
        self._link, self._load = np.full(count, -1), np.empty(count)
        self._is_alive = np.zeros(count, dtype=bool)
        self.share = np.zeros(len(tariff.source))

    def cheapest(self, losses: Losses, price: Floats, is_alive: Bools) -> Flows:
        if (is_alive != self._is_alive).any():
            self._is_alive = is_alive
            self._connect()
        _improve(self._tariff, losses, price / price.max(), self._link, self.share, self._load)
        return flows_of(self._tariff, losses, self.share)

    def _connect(self) -> None:
        """By fewest hops."""
        source, destination = self._tariff.source, self._tariff.destination
        self._link[:], self.share[:], count = -1, 0, len(self._link)
        while True:
            is_routed = (destination >= count) | (
                self._link[np.minimum(destination, count - 1)] >= 0
            )
            links = np.flatnonzero(self._is_alive[source] & (self._link[source] < 0) & is_routed)
            if not len(links):
                break
            self._link[source[links]] = links
        self.share[self._link[self._link >= 0]] = 1


@compiled
def _improve(
    tariff: Tariff, losses: Losses, price: Floats, link_of: Any, share: Floats, load: Floats
) -> None:
    count = len(link_of)
    for node in range(count):
        load[node] = 0.0
    for node in range(count):
        if link_of[node] >= 0:
            _add(tariff, link_of, load, node, tariff.own_load[node] + _TOKEN_LOAD)
    for _ in range(_MOST_PASSES):
        has_moved = False
        for node in range(count):
            held = link_of[node]
            if held < 0:
                continue
            share[held] = 0.0
            _add(tariff, link_of, load, tariff.destination[held], -load[node])
            best, least = held, _joining(tariff, losses, price, link_of, share, load, held)
            for link in range(tariff.first_link[node], tariff.first_link[node + 1]):
                cost = _joining(tariff, losses, price, link_of, share, load, link)
                if cost < least - _WORTHWHILE:
                    best, least, has_moved = link, cost, True
            link_of[node], share[best] = best, 1.0
            _add(tariff, link_of, load, tariff.destination[best], load[node])
        if not has_moved:
            return


@inlined
def _add(tariff: Tariff, link_of: Any, load: Floats, station: int, amount: float) -> None:
    """To it and to all between it and the gateway."""
    while station < len(link_of):
        load[station] += amount
        station = tariff.destination[link_of[station]]


@inlined
def _joining(
    tariff: Tariff,
    losses: Losses,
    price: Floats,
    link_of: Any,
    share: Floats,
    load: Floats,
    link: int,
) -> float:
    """What it adds to hang a loose node, with all behind it, from this link."""
    node, station = tariff.source[link], tariff.destination[link]
    cost = _priced(tariff, losses, price, link, load[node])
    if station < len(link_of) and tariff.boot_w:
        cost -= price[station] * rest_w(tariff, share, station)
        share[link] = 1.0
        cost += price[station] * rest_w(tariff, share, station)
        share[link] = 0.0
    while station < len(link_of):
        onward = link_of[station]
        if station == node or onward < 0:
            return np.inf
        cost += _priced(tariff, losses, price, onward, load[station] + load[node])
        cost -= _priced(tariff, losses, price, onward, load[station])
        station = tariff.destination[onward]
    return cost


@inlined
def _priced(tariff: Tariff, losses: Losses, price: Floats, link: int, load: float) -> float:
    send_w, receive_w = link_w(tariff, losses, link, load)
    parent = tariff.destination[link]
    paid = price[parent] * receive_w if parent < len(price) else 0.0
    return float(price[tariff.source[link]] * send_w + paid)
