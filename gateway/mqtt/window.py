"""The batches that are on their way. Each is repeated until the gateway says that it is stored."""

import queue
import secrets
import time

from pydantic import ValidationError

from gateway.mqtt.connection import Connection
from gateway.mqtt.messages import Batch, Stored, Topics

# Under the 20 messages that Mosquitto keeps in flight, so that no broker has to queue ours.
WINDOW_BATCHES = 16
RESEND_S = 3.0


class Window:
    """The caller keeps it to `WINDOW_BATCHES`. Only `wake` may be called from another thread."""

    def __init__(
        self, connection: Connection, topics: Topics, resend_s: float, bridge: str | None = None
    ) -> None:
        self._connection = connection
        self._topics = topics
        self._resend_s = resend_s
        self._bridge = bridge
        self._unconfirmed: dict[str, Batch] = {}
        self._waiting_since_s = 0.0

    def __len__(self) -> int:
        return len(self._unconfirmed)

    def send(self, sink: int, time_s: int, records: bytes) -> str:
        """Gives the id that its confirmation will have."""
        if not self._unconfirmed:
            self._waiting_since_s = time.monotonic()
        batch = self.send_once(sink, time_s, records)
        self._unconfirmed[batch.id] = batch
        return batch.id

    def send_once(self, sink: int, time_s: int, records: bytes) -> Batch:
        """For a batch that may be lost."""
        # Every bridge hears every confirmation, so a counter would not do for an id.
        batch = Batch(
            id=secrets.token_hex(8), sink=sink, time_s=time_s, records=records, bridge=self._bridge
        )
        self._publish(batch)
        return batch

    def resend(self) -> None:
        self._waiting_since_s = time.monotonic()
        for batch in self._unconfirmed.values():
            self._publish(batch)

    def wait(self) -> Stored | None:
        """Waits for one message, a `wake` or a short while. Gives what was confirmed, if any."""
        stored = self._receive()
        if stored is not None:
            # A busy gateway works through them in order. One that it has passed over is lost,
            # and later ones' confirmations must not put off its repeat.
            if stored.id == next(iter(self._unconfirmed)):
                self._waiting_since_s = time.monotonic()
            del self._unconfirmed[stored.id]
        # A sender that was busy elsewhere first reads the confirmations that came meanwhile.
        is_overdue = time.monotonic() - self._waiting_since_s > self._resend_s
        if is_overdue and self._connection.inbox.empty():
            self.resend()
        return stored

    def wake(self) -> None:
        self._connection.inbox.put(b"")

    def _receive(self) -> Stored | None:
        try:
            message = self._connection.inbox.get(timeout=self._resend_s / 4)
            stored = Stored.model_validate_json(message)
        except (queue.Empty, ValidationError):
            return None
        return stored if stored.id in self._unconfirmed else None

    def _publish(self, batch: Batch) -> None:
        self._connection.publish(self._topics.batch(batch.sink), batch.model_dump_json().encode())
