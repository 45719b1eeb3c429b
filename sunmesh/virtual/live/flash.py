"""A flash chip, for the interpreter's own littlefs. A power cut can tear any write."""

import os
import tempfile
from collections.abc import Callable

BLOCK_BYTES = 4096
# Typical for the boards' serial flash.
_ERASE_US, _PROGRAM_US = 45_000, 700


class FlashChip:
    """`spend` is called in the middle of each write with its duration, and may raise."""

    def __init__(self, size_bytes: int, spend: Callable[[int], None]) -> None:
        self.blocks = size_bytes // BLOCK_BYTES
        self._spend = spend
        self._file = tempfile.TemporaryFile()  # noqa: SIM115  # it lasts as long as the chip
        self._file.truncate(size_bytes)

    def fileno(self) -> int:
        """The interpreter reads the contents for itself, which is quicker than asking."""
        return self._file.fileno()

    def erase(self, block: int) -> None:
        self._write(block * BLOCK_BYTES, b"\xff" * BLOCK_BYTES, _ERASE_US)

    def program(self, offset: int, data: bytes) -> None:
        self._write(offset, data, _PROGRAM_US)

    def dump(self) -> bytes:
        return os.pread(self.fileno(), self.blocks * BLOCK_BYTES, 0)

    def load(self, image: bytes) -> None:
        """Before the board starts."""
        os.pwrite(self.fileno(), image, 0)

    def close(self) -> None:
        self._file.close()

    def _write(self, offset: int, data: bytes, duration_us: int) -> None:
        os.pwrite(self.fileno(), data[: len(data) // 2], offset)
        self._spend(duration_us)
        os.pwrite(self.fileno(), data, offset)
