"""The gateway's loop: take messages, commit them with any alerts they cause, then confirm them."""

import queue
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import sqlalchemy as sa

from gateway.alerts import Watch
from gateway.ingest import Ingest
from gateway.mqtt.connection import BrokerAddress, Connection
from gateway.mqtt.messages import Topics
from gateway.workers import working
from planner.plans.keys import Keys
from planner.plans.model import Plan
from planner.plans.survey import Survey

_MESSAGES_PER_COMMIT = 64
_POLL_S = 0.1


@contextmanager
def running_gateway(
    plan: Plan,
    survey: Survey,
    keys: Keys,
    database: sa.Engine,
    broker: BrokerAddress,
    failed: threading.Event | None = None,
) -> Iterator[Callable[[], bool]]:
    """Runs in a thread for as long as the block does, and gives a test of its link to the broker.

    A failure in the thread sets `failed`, and is raised on leaving.
    """
    topics, stop = Topics(plan.scenario.name), threading.Event()
    ingest, watch = Ingest(plan, keys), Watch(plan, survey)

    def serve(mqtt: Connection) -> None:
        while not stop.is_set():
            if not (messages := _take_waiting(mqtt.inbox)):
                continue
            answers = []
            with database.begin() as connection:
                for message in messages:
                    answers.append(ingest.take(connection, message))
                    watch.review(connection)
            for stored in filter(None, answers):
                mqtt.publish(topics.stored(stored.sink), stored.model_dump_json().encode())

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
