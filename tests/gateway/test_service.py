"""Over real MQTT connections, through the embedded broker."""

import threading

import pytest
import sqlalchemy as sa

from gateway.ingest import Ingest
from gateway.mqtt.broker import embedded_broker
from gateway.mqtt.connection import Connection
from gateway.mqtt.messages import Batch, Topics
from gateway.mqtt.uplink import open_uplink
from gateway.service import running_gateway
from gateway.store import tables
from node_agent.settings import FIRST_SINK

TOPICS = Topics("field")


@pytest.fixture
def broker():
    with embedded_broker() as address:
        yield address


@pytest.fixture
def gateway(ladder, database, broker):
    return running_gateway(ladder.deployment, database, broker)


def rows(database, *columns):
    with database.connect() as connection:
        return [tuple(row) for row in connection.execute(sa.select(*columns))]


def test_a_reading_is_stored_once_with_the_time_it_was_taken(gateway, broker, database, reading):
    with gateway, open_uplink(broker, TOPICS) as uplink:
        uplink.send(FIRST_SINK, 9000, reading(1, 7, taken_s=600))
        uplink.send(FIRST_SINK, 9600, reading(1, 7, taken_s=600) + reading(2, 7, taken_s=9000))
    assert rows(database, tables.readings) == [
        (1, 7, 600, 9000, b"21.5"),
        (2, 7, 9000, 9600, b"21.5"),
    ]


def test_bad_messages_are_set_aside_and_hold_nothing_up(gateway, broker, database, reading):
    with gateway, Connection(broker, TOPICS.all_stored) as stranger:
        stranger.publish(TOPICS.batch(FIRST_SINK), b"\xff not json")
        with open_uplink(broker, TOPICS) as uplink:
            uplink.send(FIRST_SINK, 1, reading(1, 1)[:-1])
            uplink.send(FIRST_SINK, 2, reading(2, 1, key_of=1) + reading(1, 2))
    assert rows(database, tables.readings.c.node, tables.readings.c.sequence) == [(1, 2)]
    assert sorted(reason for (reason,) in rows(database, tables.rejects.c.reason)) == [
        "not a batch",
        "not sealed with its node's key",
        "records cut short",
    ]


def test_what_was_sent_before_the_gateway_started_is_not_lost(gateway, broker, database, reading):
    with open_uplink(broker, TOPICS, resend_s=0.2) as uplink:
        uplink.send(FIRST_SINK, 1, reading(1, 1))
        threading.Event().wait(0.2)
        with gateway:
            uplink.flush()
    assert len(rows(database, tables.readings)) == 1


def test_an_uplink_with_no_gateway_says_so(broker, reading):
    with (
        pytest.raises(ConnectionError, match="no gateway has confirmed"),
        open_uplink(broker, TOPICS, resend_s=0.1, patience_s=0.3) as uplink,
    ):
        uplink.send(FIRST_SINK, 1, reading(1, 1))


def test_the_embedded_broker_is_on_loopback(broker):
    assert broker.host == "127.0.0.1"


def test_a_name_cannot_change_the_shape_of_a_topic():
    assert Topics("north/#/+ field").batch(1) == "sunmesh/north-field/batch/1"


def test_the_worst_message_costs_a_few_statements(ladder, database, reading):
    forged = b"".join(reading(node, 1, key_of=1) for node in range(2, 8002))
    message = Batch(id="1", sink=FIRST_SINK, time_s=1, records=forged).model_dump_json().encode()
    statements = []
    sa.event.listen(database, "before_cursor_execute", lambda *_: statements.append(None))
    (taken,) = Ingest(ladder.deployment).take(database, [message, message + b" " * 99_999], 0)
    assert (len(taken.answers), len(statements) < 20) == (1, True)
    kept = rows(database, *tables.rejects.c["id", "reason"])
    assert (len(kept), max(kept)) == (1000, (8001, "too long"))
