"""Ways to take part of a network away. They leave orphans and open targets behind."""

from planner.placement.basics import below, draw, uniform
from planner.placement.compiled import NONE, inner
from planner.placement.search.edits import drop_route, prune, send, set_sensor, settle
from planner.placement.search.state import Net, State

LONGEST_DETOUR = 30.0  # in nodes: how far a path may go on, once it has met the network

# The chances of each kind of move, and their greatest sizes in nodes, were found by trial.
_KEEP_STUBS, _AT_OVERLOAD, _LONG_DETOUR = 0.7, 0.2, 0.3
_PART_OF_ROUTE, _WHOLE_ROUTE, _PATCH = 0.1, 0.2, 0.35
_PATCH_NODES, _CHAIN_NODES = 6, 8


@inner
def ruin(net: Net, state: State) -> None:
    run = state.run[0]
    run.keeps_stubs = uniform(run) < _KEEP_STUBS
    run.detour = 0.3 / (0.05 + uniform(run) ** 2)
    centre = draw(run, state.nodes)
    if state.overloaded[0, 0] and uniform(run) < min(_AT_OVERLOAD * run.urgency, 0.6):
        centre = draw(run, state.overloaded)
        if uniform(run) < 0.5:
            centre = _upstream(net, state, centre, int(1 / (0.03 + uniform(run) ** 2)))
            if uniform(run) < _LONG_DETOUR:
                run.detour = 1 + LONGEST_DETOUR * run.urgency * uniform(run)
    kind, size = uniform(run), uniform(run) ** 2
    station = state.stations[centre]
    route = below(run, station.routes)
    if kind < _PART_OF_ROUTE and station.routes < net.max_routes:
        _take_back(net, state, centre, route, 1 + int(size * station.amount[route]))
    elif kind < _PART_OF_ROUTE + _WHOLE_ROUTE:
        _take_back(net, state, centre, route, station.amount[route])
    elif kind < _PART_OF_ROUTE + _WHOLE_ROUTE + _PATCH:
        _clear_patch(net, state, centre, 1 + int(size * _PATCH_NODES))
    else:
        _clear_chain(net, state, centre, 1 + int(size * _CHAIN_NODES))
    prune(net, state, run.keeps_stubs)


@inner
def _upstream(net: Net, state: State, site: int, steps: int) -> int:
    """A node whose flow comes through this one."""
    run = state.run[0]
    for _ in range(steps):
        chosen, children = site, 0
        for link in range(net.start[site], net.start[site + 1]):
            if _route_over(state, net.to[link], net.back[link]) != NONE:
                children += 1
                if below(run, children) == 0:
                    chosen = net.to[link]
        run.work += net.start[site + 1] - net.start[site]
        site = chosen
    return site


@inner
def _route_over(state: State, index: int, link: int) -> int:
    station = state.stations[index]
    for route in range(station.routes):
        if station.link[route] == link:
            return route
    return NONE


@inner
def _take_back(net: Net, state: State, site: int, route: int, amount: int) -> None:
    """The site becomes an orphan, with this much of a route's flow to send anew."""
    run, station = state.run[0], state.stations[site]
    link = station.link[route]
    state.orphans[run.orphans] = site
    run.orphans += 1
    send(net, state, site, link, -amount)
    if station.amount[route] == 0:
        drop_route(net, state, site, route)
    settle(net, state, net.to[link])


@inner
def _clear(net: Net, state: State, site: int) -> None:
    station = state.stations[site]
    while station.routes:
        _take_back(net, state, site, 0, station.amount[0])
    if station.is_sensor:
        set_sensor(net, state, site, -1)
    for link in range(net.start[site], net.start[site + 1]):
        child = net.to[link]
        route = _route_over(state, child, net.back[link])
        if route != NONE:
            _take_back(net, state, child, route, state.stations[child].amount[route])
    state.run[0].work += net.start[site + 1] - net.start[site]


@inner
def _clear_patch(net: Net, state: State, centre: int, count: int) -> None:
    """The nodes nearest the centre, whichever branches they are on."""
    run, queue, marks = state.run[0], state.queue, state.marks
    run.stamp += 1
    marks[centre].seen = run.stamp
    queue[0], head, tail = centre, 0, 1
    # Empty sites are crossed too, to reach a branch that runs alongside, but not too many.
    while head < tail and count and head < 200:
        place = head + below(run, min(tail - head, 8))
        site, queue[place] = queue[place], queue[head]
        head += 1
        if state.stations[site].is_node:
            _clear(net, state, site)
            count -= 1
        for link in range(net.start[site], net.start[site + 1]):
            other = net.to[link]
            if other < net.sites and marks[other].seen != run.stamp:
                marks[other].seen = run.stamp
                queue[tail] = other
                tail += 1
        run.work += net.start[site + 1] - net.start[site]


@inner
def _clear_chain(net: Net, state: State, site: int, count: int) -> None:
    """A stretch of the way to the gateway, so that a whole branch can be routed anew."""
    length = 0
    while site < net.sites and length < min(count, net.sites):
        state.queue[length] = site
        length += 1
        station = state.stations[site]
        site = net.to[station.link[below(state.run[0], station.routes)]]
    for place in range(length - 1, -1, -1):
        _clear(net, state, state.queue[place])
