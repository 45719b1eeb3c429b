"""Standing in for the sinks and their bridges, towards a real gateway."""

import time

from gateway.mqtt.uplink import Uplink
from node_agent.wire import letters, records

_CHUNKS_PER_S = 10
_MOST_RECORDS = 500  # well inside a message's limit, even at the longest payload


class Publisher:
    def __init__(self, uplink: Uplink, readings_per_s: float | None) -> None:
        self._uplink = uplink
        self._readings_per_s = readings_per_s
        self._ready_s = time.monotonic()

    def __call__(self, sink: int, time_s: int, bundle: bytes) -> bytes:
        rate, waiting = self._readings_per_s, records.split_records(bundle) or []
        size = min(max(1, int(rate / _CHUNKS_PER_S)), _MOST_RECORDS) if rate else _MOST_RECORDS
        for start in range(0, max(len(waiting), 1), size):
            chunk = waiting[start : start + size]
            if rate:
                # Time spent simulating counts, but is never saved up for a burst.
                readings = sum(records.kind_of(record) == records.READING for record in chunk)
                self._ready_s = max(self._ready_s + readings / rate, time.monotonic())
                time.sleep(max(0.0, self._ready_s - time.monotonic()))
            # The gateway judges a round once it hears of its end.
            is_last = start + size >= len(waiting)
            self._uplink.send(sink, time_s - (not is_last), b"".join(chunk))
        # Receipts from outside would come late and at random, and a seed would not repeat a run.
        mail = letters.split_letters(self._uplink.take_letters(sink))
        return b"".join(letter for letter in mail if letter[2] != letters.RECEIPT)
