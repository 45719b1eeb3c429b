"""Airtime spent in the last hour, so that a node stays within its region's duty cycle."""

import struct

from node_agent.state.memory import Kept, Reader

# Data stops this far short of the duty cycle, and answers this far, so that beacons never do.
CONTROL_SHARE_PERCENT, BEACON_SHARE_PERCENT = 10, 3
# The twelve whole buckets span 63 minutes: an hour even on a clock that runs 5 % fast.
_BUCKETS = 13
_BUCKET_MS = 315_000
_STEPS = 32
_SPENT = ">13I"
SPAN_MS = _BUCKETS * _BUCKET_MS


class Ledger(Kept):
    """A reset loses the buckets, so flash holds a ceiling that their sum never passes."""

    LAYOUT = ">II"
    FIELDS = ("bucket", "ceiling_ms")

    def __init__(self, airtime_ms_per_hour: int) -> None:
        self._allowed_ms = airtime_ms_per_hour
        self._spent_ms = [0] * _BUCKETS
        self.bucket = self.ceiling_ms = 0

    def spend(self, now_ms: int, airtime_ms: int, keep_ms: int = 0) -> bool:
        """Book the airtime if `keep_ms` would still be left. False means: do not send."""
        total_ms = self._total_ms(now_ms) + airtime_ms
        if total_ms + keep_ms > self._allowed_ms or total_ms > self.ceiling_ms:
            return False
        self._spent_ms[self.bucket % _BUCKETS] += airtime_ms
        return True

    def is_ceiling_due(self, now_ms: int, airtime_ms: int) -> bool:
        """It is too near, or so far above that a reset would forfeit airtime for nothing."""
        least_ms = self.ceiling_for(now_ms, airtime_ms, 1)
        return not least_ms <= self.ceiling_ms <= least_ms + self._allowed_ms // 3

    def ceiling_for(self, now_ms: int, airtime_ms: int, spare_steps: int = 2) -> int:
        spare_ms = spare_steps * self._allowed_ms // _STEPS
        return min(self._total_ms(now_ms) + airtime_ms + spare_ms, self._allowed_ms)

    def resume(self, now_ms: int, ceiling_ms: int) -> None:
        """Assume the worst: that all of it was spent just now."""
        self._spent_ms = [0] * _BUCKETS
        self.bucket, self.ceiling_ms = now_ms // _BUCKET_MS, ceiling_ms
        self._spent_ms[self.bucket % _BUCKETS] = ceiling_ms

    def _total_ms(self, now_ms: int) -> int:
        bucket = now_ms // _BUCKET_MS
        for passed in range(self.bucket, min(bucket, self.bucket + _BUCKETS)):
            self._spent_ms[(passed + 1) % _BUCKETS] = 0
        self.bucket = max(bucket, self.bucket)
        return sum(self._spent_ms)

    def dump(self) -> bytes:
        return super().dump() + struct.pack(_SPENT, *self._spent_ms)

    def load(self, reader: Reader) -> None:
        super().load(reader)
        self._spent_ms = list(reader.take(_SPENT))
