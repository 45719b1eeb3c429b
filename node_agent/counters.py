"""The two counters that make nonces unique, whenever the power fails."""

import struct

from node_agent.memory import Kept, Reader

# A block is reserved in flash before any of it is used, and a cold boot skips what is left.
# At these sizes a busy relay writes about once a day.
_FRAME_BLOCK = 4096
_RECORD_BLOCK = 256
_LAST_RECORD = 0xFFFFFF


class Counters(Kept):
    LAYOUT = ">IIII"
    FIELDS = ("frames", "records", "reserved_frames", "reserved_records")

    def __init__(self, epoch: int) -> None:
        self._epoch = epoch
        self.frames = self.records = self.reserved_frames = self.reserved_records = 0

    def must_reserve(self) -> bool:
        return self.frames >= self.reserved_frames or self.records >= self.reserved_records

    def reserve(self) -> bytes:
        """Bytes that must be in flash before the next number is taken."""
        self.reserved_frames = self.frames + _FRAME_BLOCK
        self.reserved_records = self.records + _RECORD_BLOCK
        return struct.pack(">II", self.reserved_frames, self.reserved_records)

    def resume(self, saved: Reader) -> None:
        frames, records = saved.take(">II")
        self.frames = self.reserved_frames = frames
        self.records = self.reserved_records = records

    def next_frame(self) -> int:
        self.frames += 1
        return self.frames

    def next_record(self) -> int:
        if self.records >= _LAST_RECORD:
            raise OverflowError("record numbers are used up: flash the board again")
        self.records += 1
        return self._epoch << 24 | self.records
