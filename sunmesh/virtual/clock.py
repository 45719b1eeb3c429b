"""Virtual time, which passes only when the firmware does something or waits."""


class Clock:
    def __init__(self) -> None:
        self.now_us = 0

    @property
    def now_ms(self) -> int:
        return self.now_us // 1000
