"""A battery node's life: beacons, a sample, the children's slots, its own, sleep."""

from node_agent.actions import Boot, Reboot, Remember
from node_agent.mesh.clock import UNSET
from node_agent.mesh.neighbours import CHILD, GUEST, Neighbour
from node_agent.power.thrift import FRUGAL, FRUGAL_ROUNDS, HIBERNATING, NORMAL
from node_agent.rounds import telemetry
from node_agent.rounds.host import Host
from node_agent.rounds.meeting import meet
from node_agent.rounds.parts import BEFORE_BEACONS, Parts
from node_agent.rounds.sleep import Sleeper
from node_agent.rounds.turn import take_turn
from node_agent.rounds.watch import keep_watch, switch
from node_agent.settings import Settings
from node_agent.state.memory import Reader
from node_agent.wire import frames, letters

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from node_agent.actions import Steps
    from node_agent.wire.ccm import Cipher

_MAX_GUESTS = 8


class Node(Parts):
    """Made afresh at every boot."""

    def __init__(
        self, settings: Settings, make_cipher: "Callable[[bytes], Cipher]", boot: Boot
    ) -> None:
        super().__init__(settings, make_cipher, boot)
        self._boot = boot
        self._sleeper = Sleeper(self)
        self._host = Host(settings, self.link, self.queue, self.mailbox, self.stats)

    def run(self) -> "Steps[None]":
        """Yields actions for ever, or until one is `DeepSleep` or `Reboot`."""
        yield from self._sleeper.wake(self._boot)
        place = self.place
        if not self.snapshot:
            yield from switch(self, self.thrift.level < FRUGAL)
        while True:
            # A round that has begun is finished if it safely can be: it carries the warning.
            is_between = place.slots_left == BEFORE_BEACONS
            if self.thrift.level == HIBERNATING and (
                is_between or self.thrift.nap_ms or not self.flash.may_write()
            ):
                yield from self._hibernate()
            elif is_between and place.wants_reboot:
                yield from self._reboot()
            elif is_between:
                yield from self._begin_round()
            else:
                yield from self._take_next_slot()

    def _begin_round(self) -> "Steps[None]":
        settings, clock, link, place = self.settings, self.clock, self.link, self.place
        missed = (self.meter.now_ms - self.at_ms(0)) // settings.round_ms
        if missed > 0:
            self.pass_rounds(missed)
        if self.thrift.level == FRUGAL:
            self.pass_rounds(-link.round % FRUGAL_ROUNDS)
        # Now, because a write just before the beacon would make it late.
        yield from self.vault.reserve(link.airtime_ms(settings.max_frame_bytes))
        window_ms = clock.window_ms(link.round)
        yield from self._sleeper.rest(self.at_ms(0) - window_ms)
        yield from keep_watch(self, False)
        if window_ms:
            yield from meet(self)
        yield from keep_watch(self, True)
        if clock.state == UNSET:
            yield from telemetry.sense(self, False)  # a reading without a time is no use
        elif link.round != place.sampled_round:  # a corrected clock may repeat a round
            place.sampled_round = link.round
            yield from telemetry.take_sample(self)
        place.slots_left = settings.slots if clock.may_use_slots() else 0

    def _take_next_slot(self) -> "Steps[None]":
        settings, timetable, router = self.settings, self.timetable, self.router
        owners = [owner for owner in self._visitors() if owner.slot < self.place.slots_left]
        slots = [owner.slot for owner in owners]
        if router.parent != frames.NOBODY or router.invited == frames.EVERYBODY:
            slots += [settings.slot] * (settings.slot < self.place.slots_left)
        if not slots:
            if self.place.is_reading_owed:
                yield from telemetry.take_reading(self)
            self.pass_rounds(1)
            return
        slot = max(slots)
        start_ms = self.at_ms(timetable.data_ms(slot))
        end_ms = self.at_ms(timetable.data_ms(slot) + settings.data_slot_ms)
        if slot == settings.slot:
            yield from self._sleeper.rest(start_ms + timetable.guard_ms)
            for letter in (yield from take_turn(self, end_ms - timetable.guard_ms)):
                yield from self._read_letter(letter)
        else:
            yield from self._sleeper.rest(start_ms)
            owner = owners[slots.index(slot)]
            is_parent = owner.address == router.parent
            route = frames.UNROUTED if is_parent else router.route(self.link.round)
            yield from self._host.attend(owner, route, start_ms + 2 * timetable.guard_ms, end_ms)
        self.place.slots_left = slot

    def _visitors(self) -> "list[Neighbour]":
        """Those whose slots we listen in, children first."""
        if self.thrift.level != NORMAL:
            return []
        everyone = self.neighbours.all
        guests = [(-one.snr_256th_db, one.address, one) for one in everyone if one.role == GUEST]
        nearest = [guest[2] for guest in sorted(guests)[:_MAX_GUESTS]]
        return [one for one in everyone if one.role == CHILD] + nearest

    def _read_letter(self, sealed: bytes) -> "Steps[None]":
        letter = letters.open_letter(self.own_cipher, sealed, self.settings.epoch)
        if letter is None:
            return
        if letter.kind == letters.RECEIPT:
            yield from self.log.confirm(letter.first, letter.second)
            # The gateway waits for numbers that a reset skipped until it is told not to.
            if letter.first < min(letter.second, self.log.oldest):
                self.place.is_status_due = True
            return
        before = self.orders.dump()
        if self.orders.obey(letter):
            if not (yield from self.vault.save()):
                self.orders.load(Reader(before))  # unacknowledged, it will come again
                return
            self.follow_orders()
            if letter.kind == letters.PARENT:
                self.router.follow_plan()
            if letter.kind == letters.TURNS and self.sentry is not None:
                self.sentry.turns = letter.second
            self.place.wants_reboot |= letter.kind == letters.REBOOT
            self.place.is_status_due = True

    def _hibernate(self) -> "Steps[None]":
        yield from switch(self, False)
        if not self.thrift.nap_ms and self.clock.state != UNSET:
            yield from self._put_in_flash()
        self.pass_rounds(self.place.slots_left != BEFORE_BEACONS)
        yield from self._sleeper.sleep(self.meter.now_ms + self.thrift.next_nap_ms())

    def _reboot(self) -> "Steps[None]":
        yield from self._put_in_flash()
        yield Remember(b"")
        yield Reboot()

    def _put_in_flash(self) -> "Steps[None]":
        yield from self.log.spill()
        yield from self.vault.save()
