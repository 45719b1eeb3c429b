"""Who is in earshot, what they last said, and how good each link is."""

import struct

from node_agent.memory import Reader
from node_agent.wire.frames import NO_ROUTE, Beacon, Frame

ONE = 256  # route costs and expected tries are counted in 256ths
MAX_NEIGHBOURS = 32
MAX_SINK_NEIGHBOURS = 250
_LAYOUT = ">HBIBHBIIBhBB"
_FORGOTTEN_AFTER_ROUNDS = 12
_CHILD_FOR_ROUNDS = 3
_PERFECT = 255
# Ordinary loss must not move routes, so any link at least this good counts as perfect.
_GOOD_QUALITY = 176
_MAX_TRIES = 32 * ONE


class Neighbour:
    def __init__(
        self,
        address: int,
        epoch: int = 0,
        counter: int = 0,
        slot: int = 0,
        cost: int = NO_ROUTE,
        hops: int = 0,
        route_round: int = 0,
        heard_round: int = 0,
        quality: int = _PERFECT,
        snr_16th_db: int = 0,
        is_child: int = 0,
        shunned_rounds: int = 0,
    ) -> None:
        self.address = address
        self.epoch = epoch
        self.counter = counter
        self.slot = slot
        self.cost = cost
        self.hops = hops
        self.route_round = route_round  # AODV's sequence number: when its route left a sink
        self.heard_round = heard_round
        self.quality = quality  # the share of beacons and acknowledgements that arrive, of 255
        self.snr_16th_db = snr_16th_db
        self.is_child = is_child
        self.shunned_rounds = shunned_rounds

    def is_fresh(self, frame: Frame) -> bool:
        return bool((frame.epoch, frame.counter) > (self.epoch, self.counter))

    def accept(self, frame: Frame) -> None:
        self.epoch, self.counter = frame.epoch, frame.counter

    def rate(self, arrived: bool) -> None:
        self.quality += ((_PERFECT + 15 if arrived else 0) - self.quality) // 16

    def expected_tries(self, ample_snr_db: int) -> int:
        """In 256ths. A weak signal counts before it has lost frames: 3 dB short doubles it."""
        weakness = max(0, 16 * ample_snr_db - self.snr_16th_db)
        tries = ONE + ONE * weakness * weakness // (48 * 48)
        if self.quality < _GOOD_QUALITY:
            tries = tries * _GOOD_QUALITY * _GOOD_QUALITY // max(self.quality * self.quality, 1)
        return min(tries, _MAX_TRIES)

    def dump(self) -> bytes:
        return struct.pack(
            _LAYOUT,
            self.address,
            self.epoch,
            self.counter,
            self.slot,
            self.cost,
            self.hops,
            self.route_round,
            self.heard_round,
            self.quality,
            self.snr_16th_db,
            self.is_child,
            self.shunned_rounds,
        )


class Neighbours:
    """A list in order of arrival: MicroPython's dicts have no order, and ties must fall alike."""

    def __init__(self, own_address: int, capacity: int = MAX_NEIGHBOURS) -> None:
        self._own_address = own_address
        self._capacity = capacity
        self.all: list[Neighbour] = []

    def find(self, address: int) -> "Neighbour | None":
        for neighbour in self.all:
            if neighbour.address == address:
                return neighbour
        return None

    def hear(self, frame: Frame, beacon: Beacon, snr_db: int, parent: int) -> bool:
        """Note a beacon. False if it is a replay. The `parent` is never evicted."""
        is_child = beacon.parent == self._own_address
        neighbour = self.find(frame.sender)
        if neighbour is None:
            neighbour = Neighbour(frame.sender, snr_16th_db=16 * snr_db)
            self._admit(neighbour, is_child, parent)
        elif not neighbour.is_fresh(frame):
            return False
        neighbour.accept(frame)
        neighbour.slot, neighbour.cost, neighbour.hops = beacon.slot, beacon.cost, beacon.hops
        neighbour.route_round = max(0, beacon.round - beacon.route_age)
        neighbour.heard_round = beacon.round
        neighbour.snr_16th_db += (16 * snr_db - neighbour.snr_16th_db + 4) // 8
        neighbour.is_child = is_child
        return True

    def close_beacons(self, round_number: int) -> None:
        """Count who was not heard this round, and forget those long gone."""
        for neighbour in self.all:
            neighbour.rate(neighbour.heard_round == round_number)
            if neighbour.shunned_rounds:
                neighbour.shunned_rounds -= 1
            if round_number - neighbour.heard_round > _CHILD_FOR_ROUNDS:
                neighbour.is_child = False
        self.all = [
            neighbour
            for neighbour in self.all
            if abs(round_number - neighbour.heard_round) <= _FORGOTTEN_AFTER_ROUNDS
        ]

    def _admit(self, newcomer: Neighbour, is_child: bool, parent: int) -> None:
        if len(self.all) >= self._capacity:
            spare = [n for n in self.all if not n.is_child and n.address != parent]
            if not spare:
                return
            weakest = min(spare, key=lambda neighbour: neighbour.snr_16th_db)
            wanted = is_child or newcomer.address == parent
            if not wanted and weakest.snr_16th_db >= newcomer.snr_16th_db:
                return
            self.all.remove(weakest)
        self.all.append(newcomer)

    def dump(self) -> bytes:
        return bytes((len(self.all),)) + b"".join([neighbour.dump() for neighbour in self.all])

    def load(self, reader: Reader) -> None:
        (count,) = reader.take("B")
        self.all = [Neighbour(*reader.take(_LAYOUT)) for _ in range(count)]
