"""Edits to the network. Each keeps the objective true, and can be undone."""

from planner.placement.basics import below, enrol
from planner.placement.compiled import NONE, Array, inlined, inner
from planner.placement.problem import TOLERANCE
from planner.placement.search.state import PER_CHILD, RECEIVE, SENSING, UNIT, Net, State

SPLIT_STRAIN = 0.05  # for each route after the first, so that a flow splits only for a reason


@inlined
def strain_of(
    net: Net,
    state: State,
    index: int,
    routes: int,
    own: int,
    received: float,
    children: int,
    link: int,
    amount: float,
) -> tuple[float, float]:
    """The strain and the excess of a station with its first `routes`, and `amount` more on `link`.

    Capacities are soft while searching.
    """
    run, station = state.run[0], state.stations[index]
    strain = excess = 0.0
    for capacity in range(len(net.rates)):
        use = net.rates[capacity, SENSING] * own + net.rates[capacity, RECEIVE] * received
        use += net.rates[capacity, PER_CHILD] * children
        sending = 0.0 if link == NONE else net.send[link, capacity] * amount
        for route in range(routes):
            sending += net.send[station.link[route], capacity] * station.amount[route]
        per_room = net.per_room[index, capacity]
        load = (use + sending) * per_room
        if capacity == 0:
            strain = run.load_weight * load
        if load > 1:
            excess += load - 1
            # Shorter hops can cure the rest, but this part needs a whole second branch.
            choke = (use + net.least_send[index, capacity] * (received + own * UNIT)) * per_room - 1
            strain += run.choke_weight * max(choke, 0.0)
    if excess > 0:
        strain += run.breach_weight + run.excess_weight * excess
    return strain, excess


@inlined
def refresh(net: Net, state: State, index: int) -> None:
    run, station = state.run[0], state.stations[index]
    routes, own, received = station.routes, station.is_sensor, station.received
    strain, excess = strain_of(net, state, index, routes, own, received, station.children, NONE, 0)
    strain += SPLIT_STRAIN * max(routes - 1, 0)
    run.strain += strain - station.strain
    run.overloaded += (excess > 0) - (station.excess > 0)
    run.work += 3
    station.strain, station.excess = strain, excess


@inlined
def edit(state: State, index: int) -> Array:
    """The station, once its present form is saved for `undo`."""
    run = state.run[0]
    if state.marks[index].saved != run.move:
        state.marks[index].saved = run.move
        state.saved[run.saved] = index
        state.saved_as[run.saved] = state.stations[index]
        run.saved += 1
    return state.stations[index]


@inlined
def is_vacant(net: Net, state: State, index: int) -> bool:
    """Whether a path may run through here: it is an empty site, or a node left with no work."""
    station = state.stations[index]
    return bool(station.routes == 0 and station.unsent == 0 and index < net.sites)


@inner
def send(net: Net, state: State, site: int, link: int, amount: int) -> None:
    """Move unsent flow over a link, or with a negative amount take it back."""
    station, receiver = edit(state, site), edit(state, net.to[link])
    if not station.is_node:
        station.is_node = True
        state.run[0].cost += net.cost[site]
    route = 0
    while route < station.routes and station.link[route] != link:
        route += 1
    if route == station.routes:
        station.link[route], station.amount[route] = link, 0
        station.routes += 1
        receiver.children += 1
    station.amount[route] += amount
    station.unsent -= amount
    receiver.received += amount
    if net.to[link] < net.sites:
        receiver.unsent += amount
    refresh(net, state, site)
    refresh(net, state, net.to[link])


@inner
def drop_route(net: Net, state: State, site: int, route: int) -> None:
    """It must carry nothing."""
    station = edit(state, site)
    parent = net.to[station.link[route]]
    last = station.routes - 1
    station.link[route], station.amount[route] = station.link[last], station.amount[last]
    station.routes = last
    edit(state, parent).children -= 1
    refresh(net, state, site)
    refresh(net, state, parent)


@inner
def settle(net: Net, state: State, index: int) -> None:
    """A station now has less to send than it does send: take the rest back, all the way down."""
    state.stack[0], depth = index, 1
    while depth:
        site = state.stack[depth - 1]
        station = state.stations[site]
        if station.unsent >= 0:
            depth -= 1
            continue
        route = below(state.run[0], station.routes) if station.routes > 1 else 0
        while not station.amount[route]:
            route = (route + 1) % station.routes
        link = station.link[route]
        was_listed = state.stations[net.to[link]].unsent < 0
        send(net, state, site, link, max(station.unsent, -station.amount[route]))
        depth -= station.unsent == 0
        if not was_listed:
            state.stack[depth] = net.to[link]
            depth += 1


@inner
def set_sensor(net: Net, state: State, site: int, change: int) -> None:
    """`change` is 1 or -1. Targets that it leaves short are listed as open."""
    run, station = state.run[0], edit(state, site)
    station.is_sensor = change > 0
    station.unsent += change * UNIT
    refresh(net, state, site)
    settle(net, state, site)
    for entry in range(net.sees_start[site], net.sees_start[site + 1]):
        target = net.sees[entry]
        was_covered = state.shortfall[target] <= TOLERANCE
        state.shortfall[target] -= change * net.sees_weight[entry]
        if was_covered and state.shortfall[target] > TOLERANCE:
            state.open[run.open] = target
            run.open += 1


@inner
def prune(net: Net, state: State, keep_stubs: bool) -> None:
    """Remove the nodes that this move has left with nothing to send.

    A stub is such a node that still has its route. Kept, it draws a cut branch back to it.
    """
    run = state.run[0]
    for place in range(run.saved):
        index = state.saved[place]
        station = state.stations[index]
        for route in range(station.routes - 1, -1, -1):
            if not keep_stubs and station.amount[route] == 0:
                drop_route(net, state, index, route)
        is_held = keep_stubs and station.children
        if station.is_node and is_vacant(net, state, index) and not is_held:
            station.is_node = False
            run.cost -= net.cost[index]


@inlined
def begin(state: State) -> None:
    run = state.run[0]
    run.move += 1
    run.saved = run.orphans = run.open = 0


@inner
def keep(net: Net, state: State) -> None:
    for place in range(state.run[0].saved):
        index = state.saved[place]
        if index < net.sites:
            enrol(state.nodes, index, state.stations[index].is_node)
            enrol(state.overloaded, index, state.stations[index].excess > 0)


@inner
def undo(net: Net, state: State) -> None:
    run = state.run[0]
    for place in range(run.saved):
        index = state.saved[place]
        now, before = state.stations[index], state.saved_as[place]
        if now.is_node != before.is_node:
            run.cost += -net.cost[index] if now.is_node else net.cost[index]
        run.strain += before.strain - now.strain
        run.overloaded += (before.excess > 0) - (now.excess > 0)
        if now.is_sensor != before.is_sensor:
            change = 1 if now.is_sensor else -1
            for entry in range(net.sees_start[index], net.sees_start[index + 1]):
                state.shortfall[net.sees[entry]] += change * net.sees_weight[entry]
        state.stations[index] = before
