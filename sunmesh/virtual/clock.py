"""Virtual time, which passes only when the firmware does something or waits."""


class Clock:
    def __init__(self) -> None:
        self.now_us = 0

    def advance(self, until_us: int) -> None:
        """A clock that boards share may stop short, when one of the others has news."""
        self.now_us = max(self.now_us, until_us)

    @property
    def now_ms(self) -> int:
        return self.now_us // 1000
