"""The radio as the core sees it: frames sent and heard at times on the board's clock."""

from machine import Pin

from node_agent.actions import Heard
from node_agent.board.pins import SX1262
from node_agent.drivers.deadline import ChipError
from node_agent.wire.airtime import airtime_ms

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from node_agent.board.clock import Clock
    from node_agent.board.pins import RadioPins
    from node_agent.board.port import RadioPort
    from node_agent.board.waiter import Waiter
    from node_agent.drivers.lora import Chip, Tuning

_LOAD_MS = 15  # to wake the chip, start its oscillator and hand it a frame
_SPARE_MS = 100  # beyond a frame's airtime, before the chip counts as stuck
_ASLEEP, _IDLE, _LISTENING = 0, 1, 2


class Radio:
    def __init__(
        self,
        pins: "RadioPins",
        tuning: "Tuning",
        port: "RadioPort",
        clock: "Clock",
        waiter: "Waiter",
    ) -> None:
        self._chip = make_driver(pins, tuning, port)
        self._tuning = tuning
        self._port = port
        self._clock = clock
        self._waiter = waiter
        self._is_started = False
        self._state = _IDLE  # it powers up in standby, and a reset can leave it in any state
        self._end_ms: int | None = None

    def send(self, frame: bytes, at_ms: int) -> None:
        self._start()
        if at_ms - self._clock.now_ms() > 2 * _LOAD_MS:
            self.sleep()
            self._waiter.wait(at_ms - _LOAD_MS)
        self._enter(_IDLE)
        self._chip.load(frame)
        self._waiter.wait(at_ms)
        self._chip.transmit()
        tuning = self._tuning
        on_air_ms = airtime_ms(len(frame), tuning.spreading_factor, tuning.bandwidth_khz)
        # The sleep timer can run several per cent fast.
        limit_ms = on_air_ms + on_air_ms // 8 + _SPARE_MS
        self._waiter.wait(self._clock.now_ms() + limit_ms, self._port.irq.value)
        self._chip.confirm_sent()

    def listen(self, until_ms: int, is_interrupted: "Callable[[], bool]") -> "Heard | None":
        """The receiver stays on afterwards, so a frame that spans two calls is not lost."""
        if self._state != _LISTENING:
            self._start()
            self._enter(_LISTENING)
            self._chip.listen()
        while True:
            self._waiter.wait(until_ms, lambda: self.notice() or is_interrupted())
            end_ms, self._end_ms = self._end_ms, None
            if end_ms is None:
                return None
            packet = self._chip.take()
            if packet is not None:
                return Heard(packet.frame, end_ms, packet.snr_db)
            if self._clock.now_ms() >= until_ms:
                return None

    def notice(self) -> bool:
        """Says whether a frame is waiting. Its end is the time at which this first finds it."""
        if self._state == _LISTENING and self._end_ms is None and self._port.irq.value():
            self._end_ms = self._clock.now_ms()
        return self._end_ms is not None

    def sleep(self) -> None:
        if self._state != _ASLEEP:
            self._enter(_ASLEEP)
            self._chip.sleep()

    def shut_down(self) -> None:
        """A broken radio must not keep the board from its deep sleep."""
        for _ in range(2):
            try:
                self.sleep()
                break
            except ChipError:
                self._port.bus.reset()
                self._state = _IDLE
        self._port.park()

    def _start(self) -> None:
        if not self._is_started:
            self._state = _IDLE
            self._chip.start()
            self._is_started = True

    def _enter(self, state: int) -> None:
        self._state = state
        self._end_ms = None
        self._port.power_antenna(state != _ASLEEP)


def make_driver(pins: "RadioPins", tuning: "Tuning", port: "RadioPort") -> "Chip":
    """Imports only the driver that is needed, as every import is paid for at every wake."""
    if pins.chip == SX1262:
        from node_agent.drivers.sx1262 import Sx1262

        return Sx1262(port.bus, Pin(pins.busy, Pin.IN), tuning)
    from node_agent.drivers.sx1276 import Sx1276

    return Sx1276(port.bus, tuning)
