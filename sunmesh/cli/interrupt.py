"""Ctrl-C as a request to finish early."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from sunmesh.cli.output import note


@contextmanager
def stop_on_interrupt(stop: threading.Event) -> Iterator[None]:
    """The first Ctrl-C sets `stop`, and a second one ends the program."""

    def request_stop(*_: object) -> None:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        stop.set()
        note("Stopping with the best so far. Press Ctrl-C again to give that up.")

    before = signal.signal(signal.SIGINT, request_stop)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)
