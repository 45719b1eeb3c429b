"""The pins between the processor and the radio, and what becomes of them in sleep."""

import time

import esp32
import machine
from machine import SPI, Pin

from node_agent.drivers.lora import Bus

TYPE_CHECKING = False
if TYPE_CHECKING:
    from node_agent.board.pins import RadioPins

_SPI_HZ = 2_000_000
_POLL_MS = 4  # between looks at an IRQ pin that cannot end a light sleep
_SWITCH_US = 100


class RadioPort:
    def __init__(self, pins: "RadioPins") -> None:
        self._pins = pins
        select, reset = _output(pins.select, 1), _output(pins.reset, 1)
        self._antenna = None if pins.antenna is None else _output(pins.antenna, 0)
        self._controls = [pin for pin in (select, reset, self._antenna) if pin is not None]
        self._spi = SPI(
            1,
            baudrate=_SPI_HZ,
            sck=_output(pins.sck, 0),
            mosi=_output(pins.mosi, 0),
            miso=Pin(pins.miso),
        )
        self.bus = Bus(self._spi, select, reset)
        self.irq = Pin(pins.irq, Pin.IN)

    def power_antenna(self, is_on: bool) -> None:
        if self._antenna is not None:
            self._antenna.value(is_on)
            time.sleep_us(_SWITCH_US)

    def light_sleep(self, duration_ms: int, wake_on_irq: bool) -> None:
        """May end early."""
        _hold(self._controls, True)  # an S3 lets its pins float in light sleep
        try:
            if wake_on_irq and not self._arm(True):
                duration_ms = min(duration_ms, _POLL_MS)
            machine.lightsleep(duration_ms)
        finally:
            self._arm(False)
            self.irq.init(Pin.IN)  # the RTC keeps a wake pin until it is set up again
            _hold(self._controls, False)

    def park(self) -> None:
        """For deep sleep: a floating line would wake the radio, or leak through it."""
        self._spi.deinit()
        _hold(self._controls + [_output(self._pins.sck, 0), _output(self._pins.mosi, 0)], True)
        if hasattr(esp32, "gpio_deep_sleep_hold"):  # MicroPython 1.29 has only each pin's own hold
            esp32.gpio_deep_sleep_hold(True)

    def _arm(self, is_armed: bool) -> bool:
        """Says whether the IRQ pin is able to end a light sleep."""
        if self._pins.is_irq_rtc:
            esp32.wake_on_ext0(self.irq if is_armed else None, esp32.WAKEUP_ANY_HIGH)
        elif hasattr(esp32, "wake_on_gpio"):  # since MicroPython 1.27
            esp32.wake_on_gpio([self.irq] if is_armed else [], esp32.WAKEUP_ANY_HIGH)
        else:
            return False
        return True


def _output(number: int, level: int) -> Pin:
    """Deep sleep may have left the pin held, so it is given its level before it is let go."""
    pin = Pin(number, Pin.OUT, value=level)
    _hold([pin], False)
    return pin


def _hold(pins: "list[Pin]", is_held: bool) -> None:
    for pin in pins:
        pin.init(hold=is_held)  # type: ignore[call-arg]  # the stubs leave it out
