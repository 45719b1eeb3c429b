"""An ESP32's time, sleep, watchdog, RTC memory and USB port."""

import os

from sunmesh.virtual.halts import Reset, TimeUp, require

TYPE_CHECKING = False
if TYPE_CHECKING:
    from sunmesh.virtual.circuit import Circuit
    from sunmesh.virtual.clock import Clock

POWER_ON, HARD_RESET, WATCHDOG, DEEP_SLEEP, SOFT_RESET = 1, 2, 3, 4, 5
_LEAVING_SLEEP_US = 700
_USB_BUFFER_BYTES = 260


class Processor:
    def __init__(self, clock: "Clock", circuit: "Circuit", ticks_start_ms: int) -> None:
        self.clock = clock
        self.circuit = circuit
        self.ticks_start_ms = ticks_start_ms
        self.unique_id = os.urandom(6)
        self.die_temp_c = 31
        self.end_us: int | None = None
        self.light_sleep_us = 0
        self.printed = bytearray()
        self.arriving: list[tuple[int, bytes]] = []  # what is yet to arrive, and when
        self.memory = b""
        self.powered_us = clock.now_us
        self.restart(POWER_ON)

    def restart(self, cause: int) -> None:
        self.cause = cause
        self.started_us = self.clock.now_us
        self.watchdog_ms: int | None = None
        self.fed_us = 0
        self.holds_all_pins = False
        self.ext0_pin: int | None = None
        self.gpio_wake_pins: list[int] = []
        self.typed = bytearray()
        self._drop_arrivals()
        self.circuit.reset_pins()

    def spend(self, duration_us: int) -> None:
        """Time passes with the processor awake."""
        until_us = self.clock.now_us + duration_us
        while self.arriving and self.arriving[0][0] <= until_us:
            self._advance(self.arriving[0][0])
            text = self.arriving.pop(0)[1]
            if b"\x03" in text:
                raise KeyboardInterrupt
            self.typed.extend(text[: _USB_BUFFER_BYTES - len(self.typed)])
        self._advance(until_us)
        while self.clock.now_us < until_us:
            self._advance(until_us)

    def idle(self, duration_us: int) -> None:
        """As `spend`, but only until the port or the radio has something new."""
        ends_us = [self.clock.now_us + duration_us] + [entry[0] for entry in self.arriving[:1]]
        event_us = self.circuit.radio.next_event_us()
        self._advance(min(ends_us + ([] if event_us is None else [event_us])))
        self.spend(0)

    def has_input(self) -> bool:
        return bool(self.typed)

    def light_sleep(self, duration_ms: int) -> None:
        require(duration_ms > 0, "a light sleep with no timer")
        circuit, from_us = self.circuit, self.clock.now_us
        circuit.fall_asleep(False, self.holds_all_pins)
        irq = circuit.wiring.gpio["irq"]
        is_armed = irq == self.ext0_pin or irq in self.gpio_wake_pins
        until_us = from_us + 1000 * duration_ms
        while self.clock.now_us < until_us and not (is_armed and circuit.radio.irq()):
            self._advance(min(until_us, circuit.radio.next_event_us() or until_us))
        self.light_sleep_us += self.clock.now_us - from_us
        if self.ext0_pin is not None:
            circuit.taken_by_rtc.add(self.ext0_pin)
        self._drop_arrivals()
        self.spend(_LEAVING_SLEEP_US)

    def deep_sleep(self, duration_ms: int) -> None:
        require(0 < duration_ms < 1 << 31, "a deep sleep with no usable timer")
        if self.gpio_wake_pins:
            raise ValueError("this chip cannot end a deep sleep by wake_on_gpio")
        self.circuit.fall_asleep(True, self.holds_all_pins)
        raise Reset(DEEP_SLEEP, duration_ms)

    def _advance(self, until_us: int) -> None:
        """The watchdog is taken to count through light sleep, which is the harder case."""
        halt: BaseException | None = None
        if self.watchdog_ms is not None and self.fed_us + 1000 * self.watchdog_ms <= until_us:
            until_us, halt = self.fed_us + 1000 * self.watchdog_ms, Reset(WATCHDOG)
        if self.end_us is not None and self.end_us <= until_us:
            until_us, halt = self.end_us, TimeUp()
        self.clock.advance(until_us)
        if halt is not None and self.clock.now_us >= until_us:
            raise halt

    def _drop_arrivals(self) -> None:
        """Nothing reads the port during a sleep."""
        self.arriving = [entry for entry in self.arriving if entry[0] >= self.clock.now_us]
