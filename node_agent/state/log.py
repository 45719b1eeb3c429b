"""A node's own records, kept until the gateway's receipt for them arrives.

The newest are in RTC memory. They spill, a batch at a time, into a ring of files in flash.
Batches are numbered for ever, and the one at `head` is the one in RTC memory.
"""

import struct

from node_agent.state.flash import Flash
from node_agent.state.memory import Kept, Reader, sized
from node_agent.state.stats import Stats
from node_agent.wire.records import record_end, sequence_of, split_records

TYPE_CHECKING = False
if TYPE_CHECKING:
    from node_agent.actions import Steps

RECENT_BYTES = 384
FILES = 128


class Log(Kept):
    LAYOUT = ">7I"
    FIELDS = ("head", "tail", "cursor", "oldest", "unsent", "resend_from", "resend_to")

    def __init__(self, flash: Flash, stats: Stats) -> None:
        self._flash = flash
        self._stats = stats
        self._recent = b""
        self.head = self.tail = 0
        self.cursor = 0  # no batch before this one holds anything to send
        self.oldest = 0  # this and the next three are sequence numbers
        self.unsent = self.resend_from = self.resend_to = 0

    def oldest_kept(self, otherwise: int) -> int:
        return self.oldest if self._recent or self.tail < self.head else otherwise

    def add(self, record: bytes) -> "Steps[None]":
        self.oldest = self.oldest_kept(sequence_of(record))
        self._recent += record
        if len(self._recent) > RECENT_BYTES:
            yield from self.spill()
        while len(self._recent) > RECENT_BYTES:  # flash would not take them
            self._recent = self._recent[record_end(self._recent, 0) :]
            self._stats.dropped += 1

    def spill(self) -> "Steps[None]":
        if not self._recent or not self._flash.may_write():
            return
        if self.head - self.tail >= FILES:
            for record in (yield from self._batch(self.tail)):
                if sequence_of(record) >= self.oldest:
                    self.oldest = sequence_of(record) + 1
                    self._stats.dropped += 1
            self.tail += 1
        if (yield from self._flash.write(_name(self.head), _number(self.head) + self._recent)):
            self.head += 1
            self._recent = b""

    def take(self, max_bytes: int) -> "Steps[bytes]":
        """The next records to send. They are kept, and given again only if a receipt asks."""
        bundle = b""
        self.cursor = max(self.cursor, self.tail)
        while True:
            for record in (yield from self._batch(self.cursor)):
                sequence = sequence_of(record)
                if sequence < self.unsent and not self.resend_from <= sequence < self.resend_to:
                    continue
                if len(bundle) + len(record) > max_bytes:
                    return bundle
                bundle += record
                self.unsent = max(self.unsent, sequence + 1)
                self.resend_from = sequence + 1
            if self.cursor == self.head:
                return bundle
            self.cursor += 1

    def confirm(self, missing_from: int, missing_to: int) -> "Steps[None]":
        """Let go of all before `missing_from`, and send those up to `missing_to` again."""
        # The gateway is behind until our next status reaches it, and that is last in the log.
        # To start again at each such receipt would be never to get there.
        is_behind = missing_from < self.oldest
        missing_from = max(missing_from, self.oldest)
        self._recent = b"".join(_from(split_records(self._recent) or [], missing_from))
        while True:
            kept = _from((yield from self._batch(self.tail)), missing_from)
            if kept or self.tail == self.head:
                break
            self.tail += 1
        self.oldest = sequence_of(kept[0]) if kept else missing_from
        if missing_to > self.oldest and not is_behind:
            self.resend_from, self.resend_to, self.cursor = self.oldest, missing_to, self.tail

    def recover(self) -> "Steps[None]":
        """After a reset: find the batches that were written since these positions were."""
        while True:
            records = yield from self._read(self.head)
            if not records:
                break
            self.head += 1
            after = sequence_of(records[-1]) + 1
            self._recent = b"".join(_from(split_records(self._recent) or [], after))
        self.tail = max(self.tail, self.head - FILES)
        yield from self.confirm(0, 0)

    def dump(self) -> bytes:
        return super().dump() + sized(self._recent)

    def load(self, reader: Reader) -> None:
        super().load(reader)
        self._recent = reader.take_sized()

    def dump_positions(self) -> bytes:
        return struct.pack(">III", self.head, self.tail, self.oldest)

    def load_positions(self, saved: Reader, last_sequence: int) -> None:
        """What was sent is forgotten. Most of it was, and the gateway will ask for the rest."""
        self.head, self.tail, self.oldest = saved.take(">III")
        self.unsent = last_sequence + 1

    def _batch(self, number: int) -> "Steps[list[bytes]]":
        if number == self.head:
            return split_records(self._recent) or []
        return (yield from self._read(number))

    def _read(self, number: int) -> "Steps[list[bytes]]":
        reader = yield from self._flash.read(_name(number))
        if reader is None or reader.take(">I")[0] != number:
            return []
        return split_records(reader.rest()) or []


def _name(number: int) -> str:
    return "log" + str(number % FILES)


def _number(number: int) -> bytes:
    return struct.pack(">I", number)


def _from(records: "list[bytes]", sequence: int) -> "list[bytes]":
    return [record for record in records if sequence_of(record) >= sequence]
