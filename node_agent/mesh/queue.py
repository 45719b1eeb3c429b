"""Sealed records waiting for the next hop, oldest first."""

from node_agent.wire.records import record_end

# Children are refused past this. They keep their records, so a full queue loses nothing.
RELAY_BYTES = 6144
# MicroPython never moves an object, so a heap that is a third free may have no larger gap.
_PIECE_BYTES = 1024


class Queue:
    def __init__(self) -> None:
        self.pieces: list[bytes] = []  # each of whole records

    def __len__(self) -> int:
        return sum([len(piece) for piece in self.pieces])

    def add(self, bundle: bytes) -> None:
        if self.pieces and len(self.pieces[-1]) + len(bundle) <= _PIECE_BYTES:
            self.pieces[-1] += bundle
        elif bundle:
            self.pieces.append(bundle)

    def offer(self, records: "list[bytes]") -> bool:
        """Take all of a child's records, or none. Those already here are not taken twice."""
        new = b"".join([one for one in records if not any(one in piece for piece in self.pieces)])
        if new and len(self) + len(new) > RELAY_BYTES:
            return False
        self.add(new)
        return True

    def peek(self, max_bytes: int) -> bytes:
        """As many whole records as fit."""
        bundle = b""
        for piece in self.pieces:
            end = 0
            while end < len(piece) and len(bundle) + record_end(piece, end) <= max_bytes:
                end = record_end(piece, end)
            bundle += piece[:end]
            if end < len(piece):
                break
        return bundle

    def remove(self, bundle: bytes) -> None:
        size = len(bundle)
        while self.pieces and size >= len(self.pieces[0]):
            size -= len(self.pieces.pop(0))
        if size:
            self.pieces[0] = self.pieces[0][size:]
