"""A sink's USB port."""

import io
import select
import sys

from machine import Pin

_MAX_WAITING_BYTES = 4096
_POLL_REQUEST = 3


class Console:
    def __init__(self, irq: Pin) -> None:
        self._irq = _PinStream(irq)
        self._poll, self._either = select.poll(), select.poll()
        self._poll.register(sys.stdin, select.POLLIN)
        self._either.register(sys.stdin, select.POLLIN)
        self._either.register(self._irq, select.POLLIN)
        self._waiting = bytearray()

    def idle(self, duration_ms: int, wake_on_irq: bool) -> None:
        """Ends early at a byte from the port, and up to one tick of the system late."""
        self._irq.is_watched = wake_on_irq
        self._either.poll(duration_ms)

    def collect(self) -> bool:
        """Empty the port's small buffer into ours, and say whether anything is waiting."""
        # A read blocks until it has all it asked for, so it asks for one byte at a time.
        while len(self._waiting) < _MAX_WAITING_BYTES and self._poll.poll(0):
            byte = sys.stdin.buffer.read(1)
            if not byte:
                break
            self._waiting.extend(byte)
        return bool(self._waiting)

    def take(self) -> bytes:
        text, self._waiting = bytes(self._waiting), bytearray()
        return text


class _PinStream(io.IOBase):
    """Readable while the pin is high, so that it can be polled together with the port."""

    def __init__(self, pin: Pin) -> None:
        self._pin = pin
        self.is_watched = False
        # A poll looks once a tick, and at once after an interrupt.
        pin.irq(lambda _: None, Pin.IRQ_RISING)

    def ioctl(self, request: int, flags: int) -> int:
        if request != _POLL_REQUEST:
            return -1
        return flags if self.is_watched and self._pin.value() else 0
