"""Random numbers, a priority queue and a set, for compiled code."""

import numpy as np

from planner.placement.compiled import NONE, Array, inlined

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_MIX_1, _MIX_2 = np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)
_27, _30, _11 = np.uint64(27), np.uint64(30), np.uint64(11)


@inlined
def scramble(bits: Array) -> float:
    """SplitMix64's finish, as a number from 0 up to 1."""
    bits = (bits ^ (bits >> _30)) * _MIX_1
    bits = (bits ^ (bits >> _27)) * _MIX_2
    return float(bits >> _11) / 9007199254740992.0


@inlined
def uniform(run: Array) -> float:
    run.random += _GOLDEN
    return scramble(run.random)


@inlined
def below(run: Array, count: int) -> int:
    return int(uniform(run) * count)


@inlined
def jitter(run: Array, station: int) -> float:
    """Like `uniform`, but the same for a station until the next number is drawn."""
    return scramble(run.random + np.uint64(station) * _MIX_1)


@inlined
def push(run: Array, heap: Array, marks: Array, station: int, distance: float) -> None:
    """Add a station that this stamp has not seen, or lower the distance of one in the heap."""
    mark = marks[station]
    if mark.seen != run.stamp or mark.place == NONE:
        mark.seen, mark.place = run.stamp, run.heap
        run.heap += 1
    mark.distance = distance
    place = mark.place
    while place > 0:
        above = heap[(place - 1) >> 1]
        if marks[above].distance <= distance:
            break
        heap[place], marks[above].place = above, place
        place = (place - 1) >> 1
    heap[place], mark.place = station, place


@inlined
def pop(run: Array, heap: Array, marks: Array) -> int:
    nearest = heap[0]
    run.heap -= 1
    last, place = heap[run.heap], 0
    while 2 * place + 1 < run.heap:
        child = 2 * place + 1
        if child + 1 < run.heap and marks[heap[child + 1]].distance < marks[heap[child]].distance:
            child += 1
        if marks[heap[child]].distance >= marks[last].distance:
            break
        heap[place], marks[heap[child]].place = heap[child], place
        place = child
    heap[place], marks[last].place = last, place
    marks[nearest].place = NONE
    return int(nearest)


def make_roster(size: int, members: Array) -> Array:
    """A set to draw from: row 0 is its count and then its members, and row 1 is their places."""
    roster = np.zeros((2, size + 1), np.int32)
    roster[0, : len(members) + 1] = [len(members), *members]
    roster[1, members] = np.arange(1, len(members) + 1)
    return roster


def seed_bits(*seeds: int) -> Array:
    return np.random.SeedSequence(seeds).generate_state(1, np.uint64)


@inlined
def enrol(roster: Array, item: int, is_member: bool) -> None:
    place, count = roster[1, item], roster[0, 0]
    if is_member and not place:
        roster[0, 0] = roster[1, item] = count + 1
        roster[0, count + 1] = item
    elif place and not is_member:
        last = roster[0, count]
        roster[0, place], roster[1, last] = last, place
        roster[0, 0], roster[1, item] = count - 1, 0


@inlined
def draw(run: Array, roster: Array) -> int:
    return int(roster[0, 1 + below(run, roster[0, 0])])
