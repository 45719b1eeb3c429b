"""A mean over the last day: harvest is zero every night, and an afternoon's heat is not a day's."""

import struct

from node_agent.state.memory import Reader

BUCKET_S = 3 * 3600
_BUCKETS = 8
_LAYOUT = ">8IQH"


class DayMean:
    def __init__(self, expected: int) -> None:
        """Starts from what the plan expects, which readings replace over the first day."""
        self._means = [expected] * _BUCKETS
        self._total = self._count = 0

    def add(self, value: int) -> None:
        self._total += value
        self._count += 1

    def close(self, bucket: int) -> None:
        """A bucket without readings keeps the day before's, so a failed sensor is survived."""
        if self._count:
            self._means[bucket % _BUCKETS] = self._total // self._count
        self._total = self._count = 0

    def mean(self) -> int:
        return sum(self._means) // _BUCKETS

    def dump(self) -> bytes:
        values = self._means + [self._total, self._count]
        return struct.pack(_LAYOUT, *values)

    def load(self, reader: Reader) -> None:
        values = reader.take(_LAYOUT)
        self._means = list(values[:_BUCKETS])
        self._total, self._count = values[_BUCKETS:]
