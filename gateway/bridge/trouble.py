"""Saying once that something is wrong, and once that it is over."""

from collections.abc import Callable

Tell = Callable[[str], None]


class Trouble:
    def __init__(self, tell: Tell) -> None:
        self._tell = tell
        self._is_on = False

    def begin(self, message: str) -> None:
        if not self._is_on:
            self._is_on = True
            self._tell(f"warning: {message}")

    def end(self, message: str) -> None:
        if self._is_on:
            self._is_on = False
            self._tell(message)
