"""Mending a ruined network along cheapest paths that know about capacity.

A path pays for each new node, for the strain on it, and for the strain that its flow adds all
the way from where it joins the network to the gateway.
"""

import numpy as np

from planner.placement.basics import jitter, pop, push, uniform
from planner.placement.compiled import NONE, inlined, inner
from planner.placement.problem import TOLERANCE
from planner.placement.search.edits import (
    SPLIT_STRAIN,
    drop_route,
    is_vacant,
    send,
    set_sensor,
    strain_of,
)
from planner.placement.search.state import UNIT, Net, State


@inner
def reconnect(
    net: Net, state: State, root: int, amount: int, reach: int, spare: float, budget: float
) -> bool:
    """Route some of an orphan's unsent flow, from any of the `reach` nodes nearest it.

    New nodes are chosen as if they had `spare` more to carry, to leave room for other orphans.
    False if no way costs less than `budget`.
    """
    station = state.stations[root]
    _start_paths(state)
    _add_start(state, root, -station.strain, station.routes, station.is_sensor, 0, 0)
    if station.routes == 0 and amount == station.unsent:
        _add_branch_starts(net, state, root, reach)
    site, link = _cheapest_path(net, state, root, amount, amount + spare, budget)
    if site == NONE:
        return False
    join, first = net.to[link], site
    while state.marks[first].previous != NONE:
        first = state.marks[first].previous
    _turn_around(net, state, first, root, amount)
    _lay_path(net, state, site, link, amount)
    _pass_on(net, state, join, amount)
    return True


@inner
def add_sensor(net: Net, state: State, target: int, budget: float) -> bool:
    """Give a target one more sensor: a node that only relayed, or a new one with its path."""
    run, stations = state.run[0], state.stations
    _start_paths(state)
    sensor = NONE
    for entry in range(net.watchers_start[target], net.watchers_start[target + 1]):
        site = net.watchers[entry]
        if stations[site].is_sensor:
            continue
        distance = run.noise * jitter(run, site) - run.prize * (_usefulness(net, state, site) - 1)
        if is_vacant(net, state, site):
            distance += 0.0 if stations[site].is_node else net.cost[site]
            _add_start(state, site, distance, 0, 1, 0, 0)
            continue
        distance += _joining_strain(net, state, site, UNIT, 1)
        if distance < budget:
            sensor, budget = site, distance

    site, link = _cheapest_path(net, state, NONE, UNIT, float(UNIT), budget)
    join = sensor
    if site != NONE:
        sensor, join = _lay_path(net, state, site, link, UNIT), net.to[link]
    if sensor != NONE:
        set_sensor(net, state, sensor, 1)
        _pass_on(net, state, join, UNIT)
    return sensor != NONE


@inlined
def _usefulness(net: Net, state: State, site: int) -> float:
    """How many sensors' worth of missing cover a sensor here would give."""
    total = 0.0
    for entry in range(net.sees_start[site], net.sees_start[site + 1]):
        shortfall = state.shortfall[net.sees[entry]]
        if shortfall > TOLERANCE:
            total += min(net.sees_weight[entry] / min(shortfall, 1.0), 1.0)
    state.run[0].work += 2 + net.sees_start[site + 1] - net.sees_start[site]
    return total


@inlined
def _start_paths(state: State) -> None:
    run = state.run[0]
    run.stamp += 1
    run.heap = 0
    uniform(run)  # so that each search has its own jitter


@inner
def _add_start(
    state: State, site: int, distance: float, routes: int, own: int, received: int, children: int
) -> None:
    """`received` and `children` are what it would have more than now."""
    mark, station = state.marks[site], state.stations[site]
    mark.previous, mark.toll, mark.routes, mark.own = NONE, 0.0, routes, own
    mark.received, mark.children = station.received + received, station.children + children
    push(state.run[0], state.heap, state.marks, site, distance)


@inner
def _add_branch_starts(net: Net, state: State, root: int, reach: int) -> None:
    """A branch may leave from another of its nodes, if the links up to there are turned around."""
    stations, queue = state.stations, state.queue
    flow = stations[root].unsent
    queue[0], head, tail = root, 0, 1
    while head < tail < reach:
        index = queue[head]
        head += 1
        mark = state.marks[index]
        for link in range(net.start[index], net.start[index + 1]):
            child = stations[net.to[link]]
            if child.routes != 1 or child.link[0] != net.back[link] or child.unsent:
                continue
            rest = flow - child.amount[0]
            turned = -net.cost[index]
            if rest:
                received, children = mark.received - child.amount[0], mark.children - 1
                turned = strain_of(net, state, index, 0, mark.own, received, children, link, rest)[
                    0
                ]
            distance = mark.distance + turned - child.strain
            _add_start(state, net.to[link], distance, 0, child.is_sensor, rest, rest > 0)
            queue[tail] = net.to[link]
            tail += 1
        state.run[0].work += net.start[index + 1] - net.start[index]


@inner
def _cheapest_path(
    net: Net, state: State, root: int, amount: int, design_amount: float, budget: float
) -> tuple[int, int]:
    """Dijkstra from the starts, over vacant sites. Gives the last site and its link onward."""
    run, marks = state.run[0], state.marks
    best_site = best_link = NONE
    # Once the network is met, going round its strained parts is tried only for a limited way.
    horizon = np.inf
    while run.heap:
        site = pop(run, state.heap, marks)
        here = marks[site]
        distance, routes, own, children = here.distance, here.routes, here.own, here.children
        if distance >= budget or distance >= horizon:
            break
        received = here.received + design_amount - amount
        run.work += 12 + net.start[site + 1] - net.start[site]
        for link in range(net.start[site], net.start[site + 1]):
            index = net.to[link]
            there = marks[index]
            if there.seen != run.stamp:
                _meet(net, state, index, root, amount)
                if there.previous == index and there.toll < np.inf:
                    horizon = min(horizon, distance + run.detour)
            if there.previous == NONE or distance + there.toll >= min(there.distance, budget):
                continue
            total = distance + there.toll
            total += strain_of(
                net, state, site, routes, own, received, children, link, design_amount
            )[0]
            if there.previous == index:
                if total < budget:
                    best_site, best_link, budget = site, link, total
            elif total < there.distance:
                there.previous, there.via = site, link
                push(run, state.heap, marks, index, total)
    return best_site, best_link


@inlined
def _meet(net: Net, state: State, index: int, root: int, amount: int) -> None:
    """Work out a station's toll. One where paths end is marked as its own `previous`."""
    run, station, mark = state.run[0], state.stations[index], state.marks[index]
    mark.seen, mark.place, mark.distance = run.stamp, NONE, np.inf
    if is_vacant(net, state, index):
        toll = (0.0 if station.is_node else net.cost[index]) + run.noise * jitter(run, index)
        mark.toll = toll * (1 - run.prize) if mark.wanted == run.move else toll
        mark.previous, mark.routes, mark.own = net.sites, 0, 0
        mark.received, mark.children = amount, station.children + 1
        return
    mark.previous, mark.toll = index, _joining_strain(net, state, index, amount, 0)
    if mark.end == root or (mark.end < net.sites and not run.may_merge):
        mark.toll = np.inf


@inlined
def _joining_strain(net: Net, state: State, index: int, amount: int, own: int) -> float:
    """What more flow at a node would add on its way down, to a gateway or an orphan.

    The flow comes from a new child, or with `own` from a sensor of its own. Where routes split it
    takes one at random, which the marks remember for `_pass_on`.
    """
    run, stations, marks = state.run[0], state.stations, state.marks
    depth, last = 0, index
    while marks[last].traced != run.stamp:
        mark, station = marks[last], stations[last]
        # Whoever meets this mark before it is finished has gone in a circle.
        mark.traced, mark.onward, mark.end, mark.way = run.stamp, np.inf, last, NONE
        if station.unsent or last >= net.sites:
            mark.onward = 0.0
        elif station.routes:
            mark.way = station.link[int(jitter(run, last) * station.routes)]
            state.stack[depth] = last
            depth += 1
            last = net.to[mark.way]
    run.work += 4 * depth + 4
    for place in range(depth - 1, -1, -1):
        mark = marks[state.stack[place]]
        mark.onward = marks[last].onward + _added_strain(net, state, last, amount, 0, 0)
        mark.end = marks[last].end
        last = state.stack[place]
    return float(marks[index].onward + _added_strain(net, state, index, amount, own, 1 - own))


@inlined
def _added_strain(net: Net, state: State, index: int, amount: int, own: int, child: int) -> float:
    station, way = state.stations[index], state.marks[index].way
    routes, received = station.routes, station.received + amount * (1 - own)
    own, children = station.is_sensor + own, station.children + child
    strain = strain_of(net, state, index, routes, own, received, children, way, amount)[0]
    return float(max(strain + SPLIT_STRAIN * max(routes - 1, 0) - station.strain, 0.0))


@inner
def _turn_around(net: Net, state: State, site: int, root: int, flow: int) -> None:
    """Reverse the links from `site` down to `root`, whose unsent flow then waits at `site`."""
    while site != root:
        link, amount = state.stations[site].link[0], state.stations[site].amount[0]
        send(net, state, site, link, -amount)
        drop_route(net, state, site, 0)
        site = net.to[link]
        if amount < flow:
            send(net, state, site, net.back[link], flow - amount)


@inner
def _lay_path(net: Net, state: State, site: int, link: int, amount: int) -> int:
    """Gives the path's start."""
    send(net, state, site, link, amount)
    while state.marks[site].previous != NONE:
        site, link = state.marks[site].previous, state.marks[site].via
        send(net, state, site, link, amount)
    return site


@inner
def _pass_on(net: Net, state: State, index: int, amount: int) -> None:
    while state.marks[index].way != NONE:
        send(net, state, index, state.marks[index].way, amount)
        index = net.to[state.marks[index].way]
