"""The gateway's loop: take messages, commit them with any alerts they cause, then confirm them."""

import queue
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import sqlalchemy as sa

from gateway.alerts.watch import Watch
from gateway.deployment import Deployment, take_up
from gateway.ingest import Ingest
from gateway.mqtt.connection import BrokerAddress, Connection
from gateway.mqtt.messages import Topics
from gateway.workers import working

_MESSAGES_PER_COMMIT = 64
_POLL_S = 0.1


@contextmanager
def running_gateway(
    deployment: Deployment,
    database: sa.Engine,
    broker: BrokerAddress,
    failed: threading.Event | None = None,
) -> Iterator[Callable[[], bool]]:
    """Runs in a thread for as long as the block does, and gives a test of its link to the broker.

    A failure in the thread sets `failed`, and is raised on leaving.
    """
    topics, stop = Topics(deployment.plan.scenario.name), threading.Event()
    ingest, watch = Ingest(deployment), Watch(deployment)
    with database.begin() as connection:
        take_up(connection, deployment, int(time.time()))

    def serve(mqtt: Connection) -> None:
        while not stop.is_set():
            for taken in ingest.take(database, _take_waiting(mqtt.inbox), int(time.time())):
                for stored in taken.answers:
                    mqtt.publish(topics.stored(stored.sink), stored.model_dump_json().encode())
                watch.review(database)

    with (
        Connection(broker, topics.all_batches) as mqtt,
        working("storing records", lambda: serve(mqtt), stop.set, failed),
    ):
        yield lambda: mqtt.is_up


def _take_waiting(inbox: queue.Queue[bytes]) -> list[bytes]:
    messages: list[bytes] = []
    try:
        messages.append(inbox.get(timeout=_POLL_S))
        while len(messages) < _MESSAGES_PER_COMMIT:
            messages.append(inbox.get_nowait())
    except queue.Empty:
        pass
    return messages
