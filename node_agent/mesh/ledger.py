"""Airtime spent in the last hour, so that a node stays within its region's duty cycle."""

import struct

from node_agent.memory import Kept, Reader

# Data stops this far short of the duty cycle, so that beacons and acknowledgements never do.
CONTROL_SHARE_PERCENT = 10
# The twelve whole buckets span 62 minutes: an hour even on a clock that runs 3 % fast.
_BUCKETS = 13
_BUCKET_MS = 310_000
_SPENT = ">13I"
SPAN_MS = _BUCKETS * _BUCKET_MS


class Ledger(Kept):
    LAYOUT = ">I"
    FIELDS = ("bucket",)

    def __init__(self, airtime_ms_per_hour: int) -> None:
        self._allowed_ms = airtime_ms_per_hour
        self._spent_ms = [0] * _BUCKETS
        self.bucket = 0

    def spend(self, now_ms: int, airtime_ms: int, keep_ms: int = 0) -> bool:
        """Book the airtime if `keep_ms` would still be left. False means: do not send."""
        bucket = now_ms // _BUCKET_MS
        for passed in range(self.bucket, min(bucket, self.bucket + _BUCKETS)):
            self._spent_ms[(passed + 1) % _BUCKETS] = 0
        self.bucket = max(bucket, self.bucket)
        if sum(self._spent_ms) + airtime_ms + keep_ms > self._allowed_ms:
            return False
        self._spent_ms[self.bucket % _BUCKETS] += airtime_ms
        return True

    def dump(self) -> bytes:
        return super().dump() + struct.pack(_SPENT, *self._spent_ms)

    def load(self, reader: Reader) -> None:
        super().load(reader)
        self._spent_ms = list(reader.take(_SPENT))
