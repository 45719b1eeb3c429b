"""Who is in earshot, what they last said, and how good each link is."""

import struct

from node_agent.state.memory import Reader
from node_agent.wire.frames import EVERYBODY, NO_ROUTE, Beacon, Frame, Route

ONE = 256  # route costs, expected tries and decibels are counted in 256ths
MAX_NEIGHBOURS = 32
MAX_SINK_NEIGHBOURS = 250
# A guest has invited us to its slot for this round. A child is listened for until it leaves.
PEER, GUEST, CHILD = 0, 1, 2
SHUNNED = 0xFF
_LAYOUT = ">HQBHBBBBhBHB"
_LONG = 255
_GONE_ROUNDS = 12
_CHILD_FOR_ROUNDS = 3
_PERFECT = 255
# Ordinary loss must not move routes, so any link at least this good counts as perfect.
GOOD_QUALITY = 176
_MAX_TRIES = 32 * ONE


class Neighbour:
    """Twelve fields: a thirteenth makes each of these 40 % larger under MicroPython."""

    def __init__(
        self,
        address: int,
        counter: int = 0,
        slot: int = 0,
        cost: int = NO_ROUTE,
        hops: int = 0,
        route_age: int = 0,
        silent_rounds: int = 0,
        quality: int = _PERFECT,
        snr_256th_db: int = 0,
        role: int = PEER,
        setbacks: int = 0,
        toll: int = 0,
    ) -> None:
        self.address = address
        self.counter = counter  # of its latest frame, under its epoch
        self.slot = slot
        self.cost = cost
        self.hops = hops
        self.route_age = route_age
        self.silent_rounds = silent_rounds
        self.quality = quality  # the share of beacons and answers that arrive, of 255
        self.snr_256th_db = snr_256th_db
        self.role = role
        # Above the low byte, the turns in a row that it did not answer. In it, the rounds shunned.
        self.setbacks = setbacks
        self.toll = toll

    def accept(self, frame: Frame) -> bool:
        """False for a replay. Counters decide, never the time, which may have to step back."""
        counter = frame.epoch << 32 | frame.counter
        if counter <= self.counter:
            return False
        self.counter, self.silent_rounds = counter, 0
        return True

    def offer(self, route: Route) -> None:
        self.route_age, self.cost, self.hops = route

    def rate(self, arrived: bool) -> None:
        self.quality += ((_PERFECT + 15 if arrived else 0) - self.quality) // 16

    def expected_tries(self, ample_snr_db: int, good_quality: int = GOOD_QUALITY) -> int:
        """In 256ths. A weak signal counts before it has lost frames: 3 dB short doubles it."""
        weakness = max(0, ONE * ample_snr_db - self.snr_256th_db) // 16
        tries = ONE + ONE * weakness * weakness // (48 * 48)
        if self.quality < good_quality:
            tries = tries * good_quality * good_quality // max(self.quality * self.quality, 1)
        return min(tries, _MAX_TRIES)

    def dump(self) -> bytes:
        return struct.pack(
            _LAYOUT,
            self.address,
            self.counter,
            self.slot,
            self.cost,
            self.hops,
            self.route_age,
            self.silent_rounds,
            self.quality,
            self.snr_256th_db,
            self.role,
            self.setbacks,
            self.toll,
        )


class Neighbours:
    """A list in order of arrival: MicroPython's dicts have no order, and ties must fall alike.

    Nobody is forgotten until the room is needed, because its counter is what exposes a replay.
    """

    def __init__(self, own_address: int, capacity: int = MAX_NEIGHBOURS) -> None:
        self._own_address = own_address
        self._capacity = capacity
        self.all: list[Neighbour] = []

    def find(self, address: int) -> "Neighbour | None":
        for neighbour in self.all:
            if neighbour.address == address:
                return neighbour
        return None

    def hear(self, frame: Frame, beacon: Beacon, snr_db: int, parents: "tuple[int, ...]") -> bool:
        """Note a beacon. False if it is a replay. The `parents` are never evicted."""
        role = PEER
        if beacon.parent == self._own_address:
            role = CHILD
        elif beacon.invited in (self._own_address, EVERYBODY):
            role = GUEST
        neighbour = self.find(frame.sender) or self.admit(frame.sender, snr_db, role, parents)
        was_gone = neighbour.silent_rounds > _GONE_ROUNDS
        if not neighbour.accept(frame):
            return False
        if was_gone:
            neighbour.quality, neighbour.snr_256th_db = _PERFECT, _first_guess(snr_db)
        neighbour.offer(beacon.route)
        neighbour.slot, neighbour.toll, neighbour.role = beacon.slot, beacon.toll, role
        # Slowly, or fading would move routes. A link that really fails shows in its quality.
        neighbour.snr_256th_db += (ONE * snr_db - neighbour.snr_256th_db + 16) // 32
        return True

    def admit(
        self, address: int, snr_db: int, role: int, parents: "tuple[int, ...]" = ()
    ) -> Neighbour:
        """A newcomer, which a full table keeps only in place of one that matters less."""
        newcomer = Neighbour(address, snr_256th_db=_first_guess(snr_db), role=role)
        self.all.append(newcomer)
        if len(self.all) > self._capacity:

            def worth(one: Neighbour) -> "tuple[bool, bool, int, int]":
                is_here = one.silent_rounds <= _GONE_ROUNDS
                return one.address in parents, is_here, one.role, one.snr_256th_db

            self.all.remove(min(self.all, key=worth))
        return newcomer

    def close_beacons(self) -> None:
        for neighbour in self.all:
            neighbour.rate(neighbour.silent_rounds == 0)

    def pass_rounds(self, count: int) -> None:
        for neighbour in self.all:
            neighbour.silent_rounds = min(neighbour.silent_rounds + count, _LONG)
            neighbour.route_age = min(neighbour.route_age + count, _LONG)
            neighbour.setbacks -= min(neighbour.setbacks & SHUNNED, count)
            if neighbour.role == GUEST or neighbour.silent_rounds > _CHILD_FOR_ROUNDS:
                neighbour.role = PEER

    def outdate(self) -> None:
        """Keep only the counters."""
        self.pass_rounds(_LONG)

    def dump(self) -> bytes:
        return bytes((len(self.all),)) + b"".join([neighbour.dump() for neighbour in self.all])

    def load(self, reader: Reader) -> None:
        (count,) = reader.take("B")
        self.all = [Neighbour(*reader.take(_LAYOUT)) for _ in range(count)]


def _first_guess(snr_db: int) -> int:
    """One frame may have been a lucky one."""
    return ONE * (snr_db - 2)
