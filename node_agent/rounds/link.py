"""Frames in and out, for nodes and sinks alike: sealed, numbered, within the law, and metered."""

from node_agent.actions import Heard, Listen, Pause, Send
from node_agent.mesh.ledger import CONTROL_SHARE_PERCENT
from node_agent.mesh.neighbours import Neighbour
from node_agent.mesh.timetable import (
    LONGEST_ANSWER_BYTES,
    SWITCH_MS,
    TRIES,
    TURNAROUND_MS,
    exchange_ms,
)
from node_agent.power.meter import Meter
from node_agent.settings import Settings
from node_agent.state.stats import Stats
from node_agent.state.vault import Vault
from node_agent.wire import frames
from node_agent.wire.airtime import airtime_ms
from node_agent.wire.frames import Frame

TYPE_CHECKING = False
if TYPE_CHECKING:
    from node_agent.actions import Steps, Typed
    from node_agent.wire.ccm import Cipher

# What `ask` gives in place of an answer: nobody answered, or there was no time or airtime to ask.
UNANSWERED, NOT_ASKED = -1, -2


class Link:
    def __init__(
        self, settings: Settings, cipher: "Cipher", meter: Meter, vault: Vault, stats: Stats
    ) -> None:
        self._settings = settings
        self._cipher = cipher
        self._vault = vault
        self._stats = stats
        self.meter = meter
        self.round = 0
        self._clear_ms = 0

    def airtime_ms(self, size_bytes: int) -> int:
        return airtime_ms(size_bytes, self._settings.spreading_factor, self._settings.bandwidth_khz)

    def exchange_ms(self, size_bytes: int) -> int:
        return exchange_ms(self.airtime_ms(size_bytes), self.airtime_ms(LONGEST_ANSWER_BYTES))

    def seal(self, kind: int, destination: int, body: bytes) -> "Steps[bytes]":
        """Empty if no number could be reserved for it."""
        yield from self._vault.reserve(self.airtime_ms(frames.OVERHEAD_BYTES + len(body)))
        settings, counter = self._settings, self._vault.counters.next_frame()
        if counter is None:
            return b""
        frame = Frame(kind, settings.address, destination, settings.epoch, counter, body)
        return frames.seal_frame(self._cipher, frame, self.round)

    def send(self, sealed: bytes, at_ms: int = 0, keep_ms: int = 0) -> "Steps[bool]":
        """False if the duty cycle forbids it, or would be left with less than `keep_ms`."""
        settings, meter, duration_ms = self._settings, self.meter, self.airtime_ms(len(sealed))
        if not sealed or not self._vault.ledger.spend(meter.now_ms, duration_ms, keep_ms):
            return False
        now_ms, _ = yield Send(sealed, max(at_ms, self._clear_ms))
        self._stats.frames_sent += 1
        meter.advance(now_ms, settings.light_sleep_ua)
        meter.add(duration_ms + settings.frame_ms, settings.awake_ua - settings.light_sleep_ua)
        meter.add(duration_ms, settings.send_ua)
        return True

    def wait(self, until_ms: int) -> "Steps[Heard | Typed | None]":
        """Whatever comes first, unchecked."""
        settings, meter = self._settings, self.meter
        if meter.now_ms >= until_ms:
            return None
        now_ms, result = yield Listen(until_ms)
        event: Heard | Typed | None = result
        meter.advance(now_ms, settings.light_sleep_ua + settings.listen_ua)
        return event

    def open(self, heard: Heard) -> "Frame | None":
        settings = self._settings
        self.meter.add(settings.frame_ms, settings.awake_ua - settings.light_sleep_ua)
        frame = frames.open_frame(self._cipher, heard.frame, self.round)
        if frame is None or frame.sender == settings.address:
            self._stats.frames_rejected += 1
            return None
        self._clear_ms = heard.end_ms + SWITCH_MS
        return frame

    def listen(self, until_ms: int) -> "Steps[tuple[Frame, Heard] | None]":
        """The next authentic frame, whoever it is for, or None at `until_ms`."""
        while True:
            heard = yield from self.wait(until_ms)
            if not isinstance(heard, Heard):
                return None
            frame = self.open(heard)
            if frame is not None:
                return frame, heard

    def pause(self, until_ms: int) -> "Steps[None]":
        if self.meter.now_ms < until_ms:
            now_ms, _ = yield Pause(until_ms)
            self.meter.advance(now_ms, self._settings.light_sleep_ua)

    def ask(
        self, kind: int, neighbour: Neighbour, body: bytes, end_ms: int
    ) -> "Steps[tuple[int, bytes]]":
        """Send a frame until it is answered. Gives the answer's kind, and the rest of its body."""
        sealed = yield from self.seal(kind, neighbour.address, body)
        echo = frames.echo(self._vault.counters.frames)
        keep_ms = self._settings.airtime_ms_per_hour * CONTROL_SHARE_PERCENT // 100
        for retries in range(TRIES):
            if self.meter.now_ms + self.exchange_ms(len(sealed)) > end_ms:
                return NOT_ASKED, b""
            yield from self._vault.reserve(self.airtime_ms(len(sealed)))
            if not (yield from self.send(sealed, 0, keep_ms)):
                return NOT_ASKED, b""
            self._stats.retries += retries > 0
            answer = yield from self._await_answer(neighbour, echo)
            neighbour.rate(answer is not None)
            if answer is not None:
                return answer.kind, answer.body[len(echo) :]
        return UNANSWERED, b""

    def _await_answer(self, neighbour: Neighbour, echo: bytes) -> "Steps[Frame | None]":
        until_ms = self.meter.now_ms + TURNAROUND_MS + self.airtime_ms(LONGEST_ANSWER_BYTES)
        while True:
            received = yield from self.listen(until_ms)
            if received is None:
                return None
            frame = received[0]
            if (
                frame.kind >= frames.ACK
                and (frame.sender, frame.destination) == (neighbour.address, self._settings.address)
                and frame.body.startswith(echo)
            ):
                neighbour.accept(frame)
                return frame
