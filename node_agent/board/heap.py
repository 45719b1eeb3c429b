"""MicroPython collects only when its heap is full, which strews what survives all over it."""

import gc

_THRESHOLD_BYTES = 16_384


def keep_compact() -> None:
    gc.collect()
    gc.threshold(_THRESHOLD_BYTES)
