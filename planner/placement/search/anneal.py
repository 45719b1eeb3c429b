"""The compiled loop: ruin, recreate, and keep the result by the rule of simulated annealing."""

import math

import numpy as np

from planner.placement.basics import below, enrol, uniform
from planner.placement.compiled import Array, compiled, inner
from planner.placement.problem import TOLERANCE
from planner.placement.search.edits import begin, keep, prune, refresh, set_sensor, undo
from planner.placement.search.recreate import add_sensor, reconnect
from planner.placement.search.ruin import LONGEST_DETOUR, ruin
from planner.placement.search.state import UNIT, Net, State

_EQUAL = 1e-7


@compiled
def anneal(net: Net, state: State, until_work: int) -> None:
    """Make moves under the run's present weights. An empty state first gets a whole tree."""
    run = state.run[0]
    for place in range(1, state.nodes[0, 0] + 1):
        site = state.nodes[0, place]
        refresh(net, state, site)
        enrol(state.overloaded, site, state.stations[site].excess > 0)
    for gateway in range(net.sites, len(state.stations)):
        refresh(net, state, gateway)
    if not run.is_built:
        _build(net, state, until_work)
    if run.is_built:
        _note_best(state)
    while run.work < until_work:
        limit = run.cost + run.strain - run.temperature * math.log(1 - uniform(run))
        begin(state)
        ruin(net, state)
        run.work += 100
        if _recreate(net, state, limit) and run.cost + run.strain <= limit:
            keep(net, state)
            _note_best(state)
        else:
            undo(net, state)


@inner
def _build(net: Net, state: State, until_work: int) -> None:
    """One long move, which a later call may continue."""
    run = state.run[0]
    run.noise, run.prize, run.detour = 0.01, 0.5, LONGEST_DETOUR
    while run.open and run.work < until_work:
        target = _take_any(run, state.open, run.open)
        run.open -= 1
        while state.shortfall[target] > TOLERANCE and add_sensor(net, state, target, np.inf):
            pass
    keep(net, state)
    run.is_built = run.open == 0


@inner
def _recreate(net: Net, state: State, limit: float) -> bool:
    """Each move draws its own tactics, so that the same ruin is mended in many ways."""
    run, stations = state.run[0], state.stations
    run.noise = 0.2 * uniform(run) ** 2
    run.prize = 0.9 * uniform(run)
    run.may_merge = uniform(run) < 0.5
    reach = 1 + below(run, 6) if run.keeps_stubs else int(3 / (0.01 + uniform(run) ** 2))
    foresight = uniform(run) if uniform(run) < 0.6 else 0.0
    heaviest_first, targets_first = uniform(run) < 0.6, 0.7 * uniform(run) ** 2
    splitting = 0.5 if uniform(run) < 0.1 else 0.0

    waiting, count = 0.0, 0
    run.stamp += 1
    for place in range(run.orphans):
        root = state.orphans[place]
        if stations[root].unsent and state.marks[root].seen != run.stamp:
            state.marks[root].seen = run.stamp
            state.orphans[count] = root
            count += 1
            waiting += stations[root].unsent
    for place in range(run.open):
        target = state.open[place]
        waiting += UNIT * state.shortfall[target]
        for entry in range(net.watchers_start[target], net.watchers_start[target + 1]):
            state.marks[net.watchers[entry]].wanted = run.move

    while count or run.open:
        # Noise and foresight overstate a path's cost, so it is allowed a little more.
        budget = limit - run.cost - run.strain
        budget += 0.5 + abs(budget) * run.noise
        if run.open and (not count or uniform(run) < targets_first):
            target = _take_any(run, state.open, run.open)
            if state.shortfall[target] <= TOLERANCE:
                run.open -= 1
            elif not add_sensor(net, state, target, budget):
                return False
            continue
        root = (
            _take_heaviest(state, count) if heaviest_first else _take_any(run, state.orphans, count)
        )
        amount = stations[root].unsent
        if stations[root].routes + 1 < net.max_routes and uniform(run) < splitting:
            amount = 1 + below(run, amount)
        waiting = max(waiting - amount, 0.0)
        if not reconnect(net, state, root, amount, reach, foresight * waiting, budget):
            return False
        count -= stations[root].unsent == 0
        prune(net, state, run.keeps_stubs)
    _drop_needless_sensors(net, state)
    prune(net, state, False)
    return True


@inner
def _take_heaviest(state: State, count: int) -> int:
    """Swap the orphan with most to send to the end, and give it."""
    orphans, last = state.orphans, count - 1
    for place in range(last):
        if state.stations[orphans[place]].unsent > state.stations[orphans[last]].unsent:
            orphans[place], orphans[last] = orphans[last], orphans[place]
    return int(orphans[last])


@inner
def _take_any(run: Array, items: Array, count: int) -> int:
    """Swap one at random to the end, and give it."""
    place = below(run, count)
    items[place], items[count - 1] = items[count - 1], items[place]
    return int(items[count - 1])


@inner
def _drop_needless_sensors(net: Net, state: State) -> None:
    """A new sensor may have made an old one for the same targets needless."""
    for place in range(state.run[0].saved):
        new = state.saved[place]
        if not state.stations[new].is_sensor or state.saved_as[place].is_sensor:
            continue
        for seen in range(net.sees_start[new], net.sees_start[new + 1]):
            target = net.sees[seen]
            if state.shortfall[target] > -TOLERANCE:
                continue
            for entry in range(net.watchers_start[target], net.watchers_start[target + 1]):
                site = net.watchers[entry]
                is_needless = state.stations[site].is_sensor
                other = net.sees_start[site]
                while is_needless and other < net.sees_start[site + 1]:
                    is_needless = (
                        state.shortfall[net.sees[other]] + net.sees_weight[other] <= TOLERANCE
                    )
                    other += 1
                if is_needless:
                    set_sensor(net, state, site, -1)


@inner
def _note_best(state: State) -> None:
    run = state.run[0]
    if run.overloaded or run.cost > run.best_cost - _EQUAL:
        return
    run.best_cost = run.cost
    count = state.best_sites[0] = state.nodes[0, 0]
    for place in range(1, count + 1):
        state.best_sites[place] = state.nodes[0, place]
        state.best[place - 1] = state.stations[state.nodes[0, place]]
    run.work += count
