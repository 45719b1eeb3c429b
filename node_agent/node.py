"""A battery node's round: beacons, a sample, the children's turns, its own, sleep."""

from binascii import unhexlify

from node_agent import turns
from node_agent.actions import DeepSleep, Heard, Sample, Sense
from node_agent.link import Link
from node_agent.memory import RTC_BYTES, Kept, unwrap, wrap
from node_agent.mesh.clock import UNSET, Clock
from node_agent.mesh.neighbours import Neighbours
from node_agent.mesh.queue import Queue
from node_agent.mesh.routing import Router
from node_agent.mesh.timetable import BEACON_GAP_MS, Timetable
from node_agent.power.margin import Margin
from node_agent.power.meter import worth_deep_sleep_ms
from node_agent.settings import Settings
from node_agent.wire import frames, records
from node_agent.wire.frames import Beacon, Frame

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from node_agent.actions import Steps
    from node_agent.wire.ccm import Cipher

_BEFORE_BEACONS = -1


class Node(Kept):
    """Made afresh at every boot, from the settings, RTC `memory` and the file it `saved`."""

    LAYOUT = ">hHI"
    FIELDS = ("slots_left", "reported_parent", "sampled_round")

    def __init__(
        self,
        settings: Settings,
        make_cipher: "Callable[[bytes], Cipher]",
        now_ms: int,
        memory: bytes,
        saved: bytes,
    ) -> None:
        self._settings = settings
        self._own_cipher = make_cipher(unhexlify(settings.node_key))
        self._timetable = Timetable(
            settings.round_ms, settings.slots, settings.beacon_slot_ms, settings.data_slot_ms
        )
        self.margin = Margin(settings)
        self.link = Link(
            settings, make_cipher(unhexlify(settings.network_key)), now_ms, self.margin.dump_ages
        )
        self.clock = Clock(settings.round_ms, now_ms)
        self.neighbours = Neighbours(settings.address)
        self.router = Router(settings, self.neighbours)
        self.queue = Queue()
        self.slots_left = _BEFORE_BEACONS  # data slots count down, and these are still to come
        self.reported_parent = frames.NOBODY
        self.sampled_round = 0
        self._restore(now_ms, memory, saved)

    def run(self) -> "Steps[None]":
        """Yields actions for ever, or until one is `DeepSleep`."""
        while True:
            if self.slots_left == _BEFORE_BEACONS:
                if self.clock.listens_in(self.link.round):
                    yield from self._rest(self._at_ms(0) - self.clock.window_ms())
                    yield from self._meet()
                else:
                    yield from self._rest(self._at_ms(0))
                yield from self._sample()
                self.slots_left = self._settings.slots if self.clock.may_use_slots() else 0
            slot = self._next_slot()
            if slot is None:
                self.link.round += 1
                self.clock.next_round()
                self.slots_left = _BEFORE_BEACONS
            else:
                yield from self._take_turn(slot)
                self.slots_left = slot

    def _meet(self) -> "Steps[None]":
        """Hear the neighbours' beacons, and send ours in its place among them."""
        own_ms = self._timetable.beacon_ms(self._settings.slot)
        while True:
            yield from self._hear_beacons(own_ms - BEACON_GAP_MS // 2, 0)
            round_number = self.link.round
            if self.clock.may_beacon():
                yield from self._announce(self._at_ms(own_ms))
            yield from self._hear_beacons(self._timetable.beacons_end_ms, self.clock.window_ms())
            # A clock that was far off may only now have learned that its turn is still to come.
            is_early = self.link.meter.now_ms < self._at_ms(own_ms)
            if round_number == self.link.round or not is_early:
                break
        self.neighbours.close_beacons(self.link.round)

    def _hear_beacons(self, until_offset_ms: int, unsure_ms: int) -> "Steps[None]":
        clock = self.clock
        while True:
            # A node that may not speak has no reason to stop for its slot before it has the time.
            if not clock.may_beacon():
                until_ms = self._at_ms(self._timetable.beacons_end_ms) + clock.window_ms()
            else:
                until_ms = self._at_ms(until_offset_ms) + (unsure_ms if clock.missed else 0)
            received = yield from self.link.listen(until_ms)
            if received is None:
                return
            if received[0].kind == frames.BEACON:
                self._hear(*received)

    def _hear(self, frame: Frame, heard: Heard) -> None:
        beacon, clock = frames.unpack_beacon(frame.body), self.clock
        if beacon is None or beacon.slot >= self._settings.slots:
            return
        if beacon.round != self.link.round and not clock.is_lost():
            return
        keep = self.router.parent or self._settings.planned_parent
        if not self.neighbours.hear(frame, beacon, heard.snr_db, keep):
            return
        if beacon.sync_age < clock.age:
            if clock.is_lost():
                self.link.round = beacon.round
                self.router.rejoin(beacon.round)
            end_ms = self._timetable.beacon_ms(beacon.slot) + self.link.airtime_ms(len(heard.frame))
            clock.sync(heard.end_ms, beacon.round, end_ms, beacon.sync_age)

    def _announce(self, at_ms: int) -> "Steps[None]":
        link, router = self.link, self.router
        if link.meter.now_ms > at_ms:
            return
        router.choose(link.round, self.margin)
        route_age = link.round - router.route_round
        beacon = Beacon(
            link.round,
            self._settings.slot,
            self.clock.age,
            _clip(route_age, 0, 0xFF),
            router.cost if route_age <= 0xFF else frames.NO_ROUTE,
            router.hops,
            router.parent,
        )
        sealed = yield from link.seal(frames.BEACON, frames.EVERYBODY, frames.pack_beacon(beacon))
        yield from link.send(sealed, at_ms)

    def _sample(self) -> "Steps[None]":
        settings, link = self._settings, self.link
        # A reading without a time is no use, and a corrected clock may repeat a round.
        if self.clock.state == UNSET or link.round == self.sampled_round:
            return
        self.sampled_round = link.round
        now_ms, sample = yield Sense(settings.is_sensor)
        link.meter.advance(now_ms, settings.awake_ua)
        round_s = settings.round_ms // 1000
        time_s = link.round * round_s
        elapsed_s, draw_uw = link.meter.read()
        # The first span after boot is spent searching, which says nothing of the usual draw.
        is_joining = not self.clock.may_use_slots() and not self.clock.is_lost()
        self.margin.observe(
            time_s, elapsed_s, sample, self.margin.draw_uw if is_joining else draw_uw
        )
        if sample.reading is not None:
            yield from self._record(records.READING, time_s, sample.reading)
        # Nodes take turns to report, so that no round carries everybody's health.
        is_due = (link.round + settings.address) % max(1, records.HEALTH_INTERVAL_S // round_s) == 0
        if is_due or self.router.parent != self.reported_parent:
            self.reported_parent = self.router.parent
            yield from self._record(records.HEALTH, time_s, self._health(sample))

    def _record(self, kind: int, time_s: int, payload: bytes) -> "Steps[None]":
        yield from self.link.reserve()
        sequence = self.link.counters.next_record()
        record = records.Record(self._settings.address, sequence, time_s, kind, payload)
        self.queue.add_own(records.seal_record(self._own_cipher, record))

    def _health(self, sample: Sample) -> bytes:
        margin, router = self.margin, self.router
        parent = self.neighbours.find(router.parent)
        temp_deci_c = records.UNKNOWN_TEMP if sample.temp_deci_c is None else sample.temp_deci_c
        health = records.Health(
            _clip(temp_deci_c, -0x8000, 0x7FFF),
            _clip(sample.battery_mv or 0, 0, 0xFFFF),
            margin.harvest_uw,
            margin.draw_uw,
            margin.energy_margin_uw(),
            _clip(margin.ageing_margin_uw() // 1000, -0x8000, 0x7FFF),
            margin.battery_age_s // 86_400,
            margin.electronics_age_s // 86_400,
            router.parent,
            router.cost,
            router.hops,
            parent.quality if parent else 0,
            router.reason,
            self.queue.dropped,
        )
        return records.pack_health(health)

    def _next_slot(self) -> "int | None":
        slots = [neighbour.slot for neighbour in self.neighbours.all if neighbour.is_child]
        if self.router.parent != frames.NOBODY and len(self.queue):
            slots.append(self._settings.slot)
        slots = [slot for slot in slots if slot < self.slots_left]
        return max(slots) if slots else None

    def _take_turn(self, slot: int) -> "Steps[None]":
        settings, link, guard_ms = self._settings, self.link, self._timetable.guard_ms
        start_ms = self._at_ms(self._timetable.data_ms(slot))
        end_ms = self._at_ms(self._timetable.data_ms(slot) + settings.data_slot_ms)
        if slot != settings.slot:
            yield from self._rest(start_ms)
            first_ms = start_ms + 2 * guard_ms
            yield from turns.collect(settings, link, self.queue, self.neighbours, first_ms, end_ms)
            return
        parent = self.neighbours.find(self.router.parent)
        if parent is None:
            return
        yield from self._rest(start_ms + guard_ms)
        outcome = yield from turns.send_queue(settings, link, self.queue, parent, end_ms - guard_ms)
        if outcome == turns.UNANSWERED:
            self.router.parent_did_not_answer(parent, link.round)
        elif outcome != turns.NOT_SENT:
            self.router.parent_answered()

    def _rest(self, until_ms: int) -> "Steps[None]":
        """Deep sleep does not return: after it, `run` comes back here with time to spare."""
        settings = self._settings
        if until_ms - self.link.meter.now_ms > worth_deep_sleep_ms(
            settings.boot_uc, settings.boot_ms, settings.light_sleep_ua, settings.deep_sleep_ua
        ):
            memory = wrap(
                self.link.round.to_bytes(4, "big") + b"".join([p.dump() for p in self._parts()])
            )
            # A queue too long for RTC memory is kept in RAM, at the price of light sleep.
            if len(memory) <= RTC_BYTES:
                yield DeepSleep(until_ms - settings.boot_ms * 5 // 4, memory)
        yield from self.link.pause(until_ms)

    def _restore(self, now_ms: int, memory: bytes, saved: bytes) -> None:
        reader = unwrap(memory)
        if reader is not None:
            (self.link.round,) = reader.take(">I")
            for part in self._parts():
                part.load(reader)
            self.link.meter.wake(now_ms)
        elif saved:
            reader = unwrap(saved)
            if reader is None:
                raise ValueError("the saved counters are damaged: flash the board again")
            self.link.counters.resume(reader)
            self.margin.load_ages(reader)

    def _parts(self) -> "tuple[Kept | Neighbours, ...]":
        link = self.link
        # The queue is last because it takes all the bytes that are left.
        fixed = (self, link.counters, link.ledger, link.meter, self.clock, self.margin, self.router)
        return fixed + (self.neighbours, self.queue)

    def _at_ms(self, offset_ms: int) -> int:
        return self.clock.local_ms(self.link.round, offset_ms)


def _clip(value: int, low: int, high: int) -> int:
    return min(max(value, low), high)
