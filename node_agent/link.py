"""Frames in and out, for nodes and sinks alike: sealed, numbered, within the law, and metered."""

from node_agent.actions import Heard, Listen, Pause, Save, Send
from node_agent.counters import Counters
from node_agent.memory import wrap
from node_agent.mesh.ledger import Ledger
from node_agent.mesh.neighbours import Neighbours
from node_agent.power.meter import Meter
from node_agent.settings import Settings
from node_agent.wire import frames
from node_agent.wire.airtime import airtime_ms
from node_agent.wire.frames import Frame
from node_agent.wire.records import split_records

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from node_agent.actions import Steps
    from node_agent.wire.ccm import Cipher


class Link:
    """`also_save` gives what else goes to flash whenever the counters do."""

    def __init__(
        self, settings: Settings, cipher: "Cipher", now_ms: int, also_save: "Callable[[], bytes]"
    ) -> None:
        self._settings = settings
        self._cipher = cipher
        self._also_save = also_save
        self.counters = Counters(settings.epoch)
        self.ledger = Ledger(settings.airtime_ms_per_hour)
        self.meter = Meter(settings, now_ms)
        self.round = 0
        self._last_accepted = (frames.NOBODY, 0, False)

    def airtime_ms(self, size_bytes: int) -> int:
        return airtime_ms(size_bytes, self._settings.spreading_factor, self._settings.bandwidth_khz)

    def reserve(self) -> "Steps[None]":
        """Make sure that the next frame and record numbers are safe to use."""
        if self.counters.must_reserve():
            now_ms, _ = yield Save(wrap(self.counters.reserve() + self._also_save()))
            self.meter.advance(now_ms, self._settings.awake_ua)

    def seal(self, kind: int, destination: int, body: bytes) -> "Steps[bytes]":
        yield from self.reserve()
        settings, counter = self._settings, self.counters.next_frame()
        frame = Frame(kind, settings.address, destination, settings.epoch, counter, body)
        return frames.seal_frame(self._cipher, frame, self.round)

    def send(self, sealed: bytes, at_ms: int = 0, keep_ms: int = 0) -> "Steps[bool]":
        """False if the duty cycle forbids it, or would be left with less than `keep_ms`."""
        settings, duration_ms = self._settings, self.airtime_ms(len(sealed))
        if not self.ledger.spend(max(at_ms, self.meter.now_ms), duration_ms, keep_ms):
            return False
        now_ms, _ = yield Send(sealed, at_ms)
        self.meter.advance(now_ms, settings.light_sleep_ua)
        self.meter.add(duration_ms + settings.frame_ms, settings.awake_ua - settings.light_sleep_ua)
        self.meter.add(duration_ms, settings.send_ua)
        return True

    def listen(self, until_ms: int) -> "Steps[tuple[Frame, Heard] | None]":
        """The next authentic frame meant for this node, or None at `until_ms`."""
        settings, meter = self._settings, self.meter
        while meter.now_ms < until_ms:
            now_ms, heard = yield Listen(until_ms)
            meter.advance(now_ms, settings.light_sleep_ua + settings.listen_ua)
            if heard is None:
                break
            meter.add(settings.frame_ms, settings.awake_ua - settings.light_sleep_ua)
            frame = frames.open_frame(self._cipher, heard.frame, self.round)
            if frame is None or frame.sender == settings.address:
                continue
            if frame.destination in (settings.address, frames.EVERYBODY):
                return frame, heard
        return None

    def pause(self, until_ms: int) -> "Steps[None]":
        if self.meter.now_ms < until_ms:
            now_ms, _ = yield Pause(until_ms)
            self.meter.advance(now_ms, self._settings.light_sleep_ua)

    def answer(
        self, frame: Frame, neighbours: Neighbours, keep: "Callable[[bytes], Steps[bool]]"
    ) -> "Steps[bool]":
        """Acknowledge a data frame once `keep` has its records. False if it was not one."""
        if frame.kind not in (frames.DATA, frames.LAST_DATA):
            return False
        child = neighbours.find(frame.sender)
        if child is None or split_records(frame.body) is None:
            return False
        if child.is_fresh(frame):
            child.accept(frame)
            child.heard_round, child.is_child = self.round, True
            self._last_accepted = (frame.sender, frame.counter, (yield from keep(frame.body)))
        # A repeat means our acknowledgement was lost: give the same answer, and keep nothing twice.
        sender, counter, accepted = self._last_accepted
        if (sender, counter) != (frame.sender, frame.counter):
            return False
        ack = yield from self.seal(frames.ACK, sender, frames.pack_ack(counter, accepted))
        yield from self.send(ack)
        return True
