"""What ends a boot. None is an `Exception`, so the firmware's handlers cannot swallow them."""


class Rejected(BaseException):
    """The firmware did something that the real chip would not put up with."""


class Reset(BaseException):
    """The processor stops, and starts again after `sleep_ms` with this `reset_cause()`."""

    def __init__(self, cause: int, sleep_ms: int = 0) -> None:
        self.cause = cause
        self.sleep_ms = sleep_ms


class TimeUp(BaseException):
    """The run has reached its end."""


def require(is_true: object, complaint: str) -> None:
    if not is_true:
        raise Rejected(complaint)
