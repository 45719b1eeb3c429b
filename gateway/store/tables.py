"""Today's schema. A test holds it equal to what the migrations build. Times are Unix seconds."""

from sqlalchemy import (
    JSON,
    BigInteger,
    Boolean,
    Column,
    Double,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
)

from node_agent.wire.records import Health, Status

metadata = MetaData()


def _record_columns() -> list[Column[int]]:
    return [
        Column("node", Integer, primary_key=True, autoincrement=False),
        Column("sequence", BigInteger, primary_key=True, autoincrement=False),
        Column("taken_s", BigInteger, nullable=False),
        Column("received_s", BigInteger, nullable=False),
    ]


readings = Table(
    "readings", metadata, *_record_columns(), Column("payload", LargeBinary, nullable=False)
)

health = Table(
    "health", metadata, *_record_columns(), *(Column(name, BigInteger) for name in Health._fields)
)

Index("health_by_arrival", health.c.received_s)

status = Table(
    "status", metadata, *_record_columns(), *(Column(name, BigInteger) for name in Status._fields)
)

RECORDS = (readings, health, status)

# Roll-ups, by the UTC day on which records were taken. The day comes first in the key, so that a
# commit touches few pages.
days = Table(
    "days",
    metadata,
    Column("day_s", BigInteger, primary_key=True, autoincrement=False),
    Column("node", Integer, primary_key=True, autoincrement=False),
    Column("name", Text, primary_key=True),
    Column("count", BigInteger, nullable=False),
    *(Column(name, Double, nullable=False) for name in ("total", "low", "high")),
    sqlite_with_rowid=False,
)

# Counts that retention does not lower: records by table, and "repeats".
totals = Table(
    "totals",
    metadata,
    Column("name", Text, primary_key=True),
    Column("count", BigInteger, nullable=False),
)

# Every node that a plan has had. An id is never given to another site.
nodes = Table(
    "nodes",
    metadata,
    Column("node", Integer, primary_key=True, autoincrement=False),
    Column("site", Text, nullable=False),
    Column("budget_uw", BigInteger, nullable=False),
    Column("parent", Integer, nullable=False),
    Column("cut_off_s", BigInteger),  # when it was last behind a silent node
    Column("battery_fitted_days", Integer),  # the node's battery age when it was given a new one
)

# Each board that has been watched at a node, from one status report to another. `silent_s` is when
# it fell silent, if it has not been heard since.
lives = Table(
    "lives",
    metadata,
    Column("node", Integer, primary_key=True, autoincrement=False),
    Column("first_sequence", BigInteger, primary_key=True, autoincrement=False),
    Column("last_sequence", BigInteger, nullable=False),
    Column("began_s", BigInteger, nullable=False),
    Column("first_wear", Double, nullable=False),
    Column("last_wear", Double, nullable=False),
    Column("silent_s", BigInteger),
)

# What all workers must agree on: the "plan" in force, the "layout" of a reading, the "forecast".
settings = Table(
    "settings",
    metadata,
    Column("name", Text, primary_key=True),
    Column("value", Text, nullable=False),
)

# Each of a node's records before `missing_from` is stored, or the node no longer has it.
receipts = Table(
    "receipts",
    metadata,
    Column("node", Integer, primary_key=True, autoincrement=False),
    Column("missing_from", BigInteger, nullable=False),
)

# Runs of a node's sequences, `last` included, whose records retention has removed.
pruned = Table(
    "pruned",
    metadata,
    Column("node", Integer, primary_key=True, autoincrement=False),
    Column("first", BigInteger, primary_key=True, autoincrement=False),
    Column("last", BigInteger, nullable=False),
)

commands = Table(
    "commands",
    metadata,
    Column("node", Integer, primary_key=True, autoincrement=False),
    Column("serial", BigInteger, primary_key=True, autoincrement=False),
    Column("kind", Text, nullable=False),
    Column("value", BigInteger, nullable=False),
    Column("issued_s", BigInteger, nullable=False),
    Column("sent_s", BigInteger),
    Column("acknowledged_s", BigInteger),
)

# Nodes and sinks, in the bridges' time. `since_s` is when a sink's present unbroken run of
# messages began, and `arrived_s` is when the last of them came by the gateway's own clock.
stations = Table(
    "stations",
    metadata,
    Column("address", Integer, primary_key=True, autoincrement=False),
    Column("since_s", BigInteger, nullable=False),
    Column("heard_s", BigInteger, nullable=False),
    Column("arrived_s", BigInteger),
    Column("bridge", Text),
)

alerts = Table(
    "alerts",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("kind", Text, nullable=False),
    Column("subject", Text, nullable=False),
    Column("raised_s", BigInteger, nullable=False),
    Column("cleared_s", BigInteger),
    Column("message", Text, nullable=False),
    Column("details", JSON, nullable=False),
    Column("acknowledged_s", BigInteger),
)
Index(
    "one_open_alert",
    alerts.c.kind,
    alerts.c.subject,
    unique=True,
    sqlite_where=alerts.c.cleared_s.is_(None),
    postgresql_where=alerts.c.cleared_s.is_(None),
)

# The alerts' history, which is also the outbox. `alert` is the whole row, as the change left it.
events = Table(
    "events",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("alert_id", Integer, nullable=False, index=True),
    Column("change", Text, nullable=False),
    Column("time_s", BigInteger, nullable=False),
    Column("alert", JSON, nullable=False),
)

# How far through the events each destination has got.
deliveries = Table(
    "deliveries",
    metadata,
    Column("destination", Text, primary_key=True),
    Column("event_id", Integer, nullable=False),
    Column("due_s", Double, nullable=False),
    Column("tries", Integer, nullable=False),
    Column("error", Text),
    Column("joined_id", Integer, nullable=False),  # the last event before it was first given
    Column("dropped_id", Integer, nullable=False),  # the last that it refused for good
    Column("leased_s", Double, nullable=False),  # until when a worker is sending to it
    Column("is_served", Boolean, nullable=False),  # false if the gateway is no longer given it
)

rejects = Table(
    "rejects",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("reason", Text, nullable=False),
    Column("body", LargeBinary, nullable=False),
)
