"""Passing time, with the watchdog fed."""

import time

from node_agent.board.watchdog import TIMEOUT_MS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from node_agent.board.clock import Clock
    from node_agent.board.console import Console
    from node_agent.board.port import RadioPort
    from node_agent.board.watchdog import Watchdog

_SLICE_MS = TIMEOUT_MS // 2
_WAKE_MS = 2  # a light sleep ends this early, as leaving it takes time
_TICK_MS = 10  # of the ESP32's system


class Waiter:
    """Waits in light sleep, unless there is a `console`, whose USB port would not survive that."""

    def __init__(
        self, clock: "Clock", watchdog: "Watchdog", port: "RadioPort", console: "Console | None"
    ) -> None:
        self._clock = clock
        self._watchdog = watchdog
        self._port = port
        self._console = console

    def wait(self, until_ms: int, is_over: "Callable[[], object] | None" = None) -> None:
        """`is_over` can end the wait early. It is asked when the radio's IRQ pin rises."""
        while True:
            self._watchdog.feed()
            if is_over is not None and is_over():
                return
            left_ms = until_ms - self._clock.now_ms()
            if left_ms <= 0:
                return
            if self._console is not None:
                if left_ms > _TICK_MS:
                    self._console.idle(min(left_ms - _TICK_MS, _SLICE_MS), is_over is not None)
                else:
                    time.sleep_ms(1)
                self._console.collect()
            elif left_ms > 2 * _WAKE_MS:
                self._port.light_sleep(min(left_ms - _WAKE_MS, _SLICE_MS), is_over is not None)
            else:
                time.sleep_us(250)
