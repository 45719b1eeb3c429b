"""Resets the board if the core, a driver or the user's sensor hangs."""

from machine import WDT

TIMEOUT_MS = 20_000
_RELAXED_MS = 3_600_000


class Watchdog:
    def __init__(self) -> None:
        self._timer: WDT | None = None

    def feed(self) -> None:
        """The first call starts it."""
        if self._timer is None:
            self._timer = WDT(timeout=TIMEOUT_MS)
        self._timer.feed()


def allow_a_visit() -> None:
    """A board left at the REPL, by its owner or by accident, starts again within an hour."""
    WDT(timeout=_RELAXED_MS).feed()
