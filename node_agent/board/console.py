"""A sink's USB port."""

import select
import sys

_MAX_WAITING_BYTES = 4096


class Console:
    def __init__(self) -> None:
        self._poll = select.poll()
        self._poll.register(sys.stdin, select.POLLIN)
        self._waiting = bytearray()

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
