"""Sealed records waiting for the parent, oldest first."""

from node_agent.memory import Kept, Reader
from node_agent.wire.records import record_end

CAPACITY_BYTES = 8192
# Children are refused first, since they can keep their records and the node cannot keep its own.
RELAY_BYTES = 6144


class Queue(Kept):
    LAYOUT = ">H"
    FIELDS = ("dropped",)

    def __init__(self) -> None:
        self._records = b""
        self.dropped = 0

    def __len__(self) -> int:
        return len(self._records)

    def add_own(self, record: bytes) -> None:
        if len(self._records) + len(record) > CAPACITY_BYTES:
            self.dropped = min(self.dropped + 1, 0xFFFF)
        else:
            self._records += record

    def offer(self, bundle: bytes) -> bool:
        """Take all of a child's bundle, or none of it."""
        if len(self._records) + len(bundle) > RELAY_BYTES:
            return False
        self._records += bundle
        return True

    def peek(self, max_bytes: int) -> bytes:
        """As many whole records as fit."""
        end = 0
        while end < len(self._records) and record_end(self._records, end) <= max_bytes:
            end = record_end(self._records, end)
        return self._records[:end]

    def remove(self, bundle: bytes) -> None:
        self._records = self._records[len(bundle) :]

    def dump(self) -> bytes:
        return super().dump() + self._records

    def load(self, reader: Reader) -> None:
        super().load(reader)
        self._records = reader.rest()
