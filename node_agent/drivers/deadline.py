"""Waiting for a chip, but never for ever."""

import time

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_POLL_US = 100


class ChipError(Exception):
    """A chip does not answer, or its answer makes no sense."""


def wait_for(is_ready: "Callable[[], object]", timeout_ms: int, complaint: str) -> None:
    started = time.ticks_ms()
    while True:
        # The time is read first, so that a garbage collection cannot fail a chip that is ready.
        is_late = time.ticks_diff(time.ticks_ms(), started) > timeout_ms
        if is_ready():
            return
        if is_late:
            raise ChipError(complaint)
        time.sleep_us(_POLL_US)
