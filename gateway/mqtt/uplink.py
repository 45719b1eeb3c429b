"""The sending end. A batch is let go only when the gateway says that it is stored."""

import queue
import secrets
import time
from collections.abc import Iterator
from contextlib import contextmanager

from pydantic import ValidationError

from gateway.mqtt.connection import BrokerAddress, Connection
from gateway.mqtt.messages import Batch, Stored, Topics

# Under the 20 messages that Mosquitto keeps in flight, so that no broker has to queue ours.
_WINDOW = 16


class Uplink:
    def __init__(
        self, connection: Connection, topics: Topics, resend_s: float, patience_s: float
    ) -> None:
        self._connection = connection
        self._topics = topics
        self._resend_s = resend_s
        self._patience_s = patience_s
        self._unconfirmed: dict[str, Batch] = {}
        self._letters: dict[int, bytes] = {}

    def send(self, sink: int, time_s: int, records: bytes) -> None:
        self._wait_until_at_most(_WINDOW - 1)
        batch = Batch(id=secrets.token_hex(8), sink=sink, time_s=time_s, records=records)
        self._unconfirmed[batch.id] = batch
        self._publish(batch)

    def take_letters(self, sink: int) -> bytes:
        return self._letters.pop(sink, b"")

    def flush(self) -> None:
        self._wait_until_at_most(0)

    def _wait_until_at_most(self, unconfirmed: int) -> None:
        progress_s = resent_s = time.monotonic()
        while len(self._unconfirmed) > unconfirmed:
            try:
                stored = Stored.model_validate_json(
                    self._connection.inbox.get(timeout=self._resend_s / 4)
                )
            except (queue.Empty, ValidationError):
                stored = None
            now_s = time.monotonic()
            if stored and self._unconfirmed.pop(stored.id, None):
                self._letters[stored.sink] = self.take_letters(stored.sink) + stored.letters
                progress_s = resent_s = now_s
            elif now_s - progress_s > self._patience_s:
                raise ConnectionError(
                    f"no gateway has confirmed a message for {self._patience_s:g} s. "
                    "Check that one is running, with this plan and this broker."
                )
            elif now_s - resent_s > self._resend_s:
                resent_s = now_s
                for batch in self._unconfirmed.values():
                    self._publish(batch)

    def _publish(self, batch: Batch) -> None:
        self._connection.publish(self._topics.batch(batch.sink), batch.model_dump_json().encode())


@contextmanager
def open_uplink(
    broker: BrokerAddress, topics: Topics, resend_s: float = 3, patience_s: float = 120
) -> Iterator[Uplink]:
    """On leaving, waits until everything sent is confirmed."""
    with Connection(broker, topics.all_stored) as connection:
        uplink = Uplink(connection, topics, resend_s, patience_s)
        yield uplink
        uplink.flush()
