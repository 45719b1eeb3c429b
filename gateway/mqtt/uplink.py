"""Sending from memory, for a caller that can wait until the gateway has stored its batches."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from gateway.mqtt.connection import BrokerAddress, Connection
from gateway.mqtt.messages import Topics
from gateway.mqtt.window import RESEND_S, WINDOW_BATCHES, Window


class Uplink:
    def __init__(
        self, connection: Connection, topics: Topics, resend_s: float, patience_s: float
    ) -> None:
        self._window = Window(connection, topics, resend_s)
        self._patience_s = patience_s
        self._letters: dict[int, bytes] = {}

    def send(self, sink: int, time_s: int, records: bytes) -> None:
        self._wait_until_at_most(WINDOW_BATCHES - 1)
        self._window.send(sink, time_s, records)

    def take_letters(self, sink: int) -> bytes:
        return self._letters.pop(sink, b"")

    def flush(self) -> None:
        self._wait_until_at_most(0)

    def _wait_until_at_most(self, unconfirmed: int) -> None:
        progress_s = time.monotonic()
        while len(self._window) > unconfirmed:
            if stored := self._window.wait():
                self._letters[stored.sink] = self.take_letters(stored.sink) + stored.letters
                progress_s = time.monotonic()
            elif time.monotonic() - progress_s > self._patience_s:
                raise ConnectionError(
                    f"no gateway has confirmed a message for {self._patience_s:g} s. "
                    "Check that one is running, with this plan and this broker."
                )


@contextmanager
def open_uplink(
    broker: BrokerAddress, topics: Topics, resend_s: float = RESEND_S, patience_s: float = 120
) -> Iterator[Uplink]:
    """On leaving, waits until everything sent is confirmed."""
    with Connection(broker, topics.all_stored) as connection:
        uplink = Uplink(connection, topics, resend_s, patience_s)
        yield uplink
        uplink.flush()
