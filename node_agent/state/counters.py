"""The two counters that make nonces unique, whenever the power fails."""

from node_agent.state.memory import Kept

# A block is reserved in flash before any of it is used, and a reset skips what is left. The next
# is asked for half way, so that a write may fail or wait for the battery without stopping the node.
_FRAME_BLOCK = 8192
_RECORD_BLOCK = 256
_LAST_FRAME, _LAST_RECORD = 0xFFFFFFFF, 0xFFFFFF


class Counters(Kept):
    LAYOUT = ">IIII"
    FIELDS = ("frames", "records", "reserved_frames", "reserved_records")

    def __init__(self, epoch: int) -> None:
        self.epoch = epoch
        self.frames = self.records = self.reserved_frames = self.reserved_records = 0

    def is_low(self) -> bool:
        return (
            self.reserved_frames - self.frames < _FRAME_BLOCK // 2
            or self.reserved_records - self.records < _RECORD_BLOCK // 2
        )

    def next_blocks(self) -> "tuple[int, int]":
        frames, records = self.frames + _FRAME_BLOCK, self.records + _RECORD_BLOCK
        if frames > _LAST_FRAME or records > _LAST_RECORD:
            raise OverflowError("the counters are used up: flash the board again")
        return frames, records

    def resume(self, frames: int, records: int) -> None:
        self.frames = self.reserved_frames = frames
        self.records = self.reserved_records = records

    def next_frame(self) -> "int | None":
        """None if no number is safe to use."""
        if self.frames >= self.reserved_frames:
            return None
        self.frames += 1
        return self.frames

    def next_record(self) -> "int | None":
        if self.records >= self.reserved_records:
            return None
        self.records += 1
        return self.last_record()

    def last_record(self) -> int:
        return self.epoch << 24 | self.records
