"""The board's time. Ticks wrap and restart after deep sleep; the system time does neither."""

import time


class Clock:
    def __init__(self) -> None:
        self._latest_ms = 0

    def now_ms(self) -> int:
        # Each wake sets the system time from the sleep timer, which can move it back a little.
        self._latest_ms = max(self._latest_ms, time.time_ns() // 1_000_000)
        return self._latest_ms
