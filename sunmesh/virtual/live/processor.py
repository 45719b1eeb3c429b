"""A processor that the outside world can interrupt, reset and switch off at any moment."""

from sunmesh.virtual.circuit import Circuit
from sunmesh.virtual.live.world import SharedClock
from sunmesh.virtual.processor import Processor


class PowerLost(BaseException):
    """The supply has gone, or the reset line is held, which on an ESP32 is the same thing."""


class LiveProcessor(Processor):
    clock: SharedClock

    def __init__(self, clock: SharedClock, circuit: Circuit) -> None:
        super().__init__(clock, circuit, ticks_start_ms=0)
        self.has_lost_power = False
        self.is_interrupted = False
        self.may_interrupt = False  # MicroPython raises Ctrl-C only between calls into its C
        self.has_new_input = False
        self.is_in_light_sleep = False

    def idle(self, duration_us: int) -> None:
        if not self.has_new_input:
            super().idle(duration_us)
        self.has_new_input = False

    def light_sleep(self, duration_ms: int) -> None:
        self.is_in_light_sleep = True
        try:
            super().light_sleep(duration_ms)
        finally:
            self.is_in_light_sleep = False

    def _advance(self, until_us: int) -> None:
        self._take_news()
        super()._advance(until_us)
        self._take_news()

    def _take_news(self) -> None:
        if self.has_lost_power:
            raise PowerLost
        if self.is_interrupted and self.may_interrupt:
            self.is_interrupted = False
            raise KeyboardInterrupt
