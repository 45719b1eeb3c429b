"""Today's schema. A test holds it equal to what the migrations build. Times are Unix seconds."""

from sqlalchemy import JSON, BigInteger, Column, Index, Integer, LargeBinary, MetaData, Table, Text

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

status = Table(
    "status", metadata, *_record_columns(), *(Column(name, BigInteger) for name in Status._fields)
)

RECORDS = (readings, health, status)

# Each of a node's records before `missing_from` is stored, or the node no longer has it.
receipts = Table(
    "receipts",
    metadata,
    Column("node", Integer, primary_key=True, autoincrement=False),
    Column("missing_from", BigInteger, nullable=False),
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

# Nodes and sinks. `since_s` is when a sink's present unbroken run of messages began.
stations = Table(
    "stations",
    metadata,
    Column("address", Integer, primary_key=True, autoincrement=False),
    Column("since_s", BigInteger, nullable=False),
    Column("heard_s", BigInteger, nullable=False),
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
)
Index(
    "one_open_alert",
    alerts.c.kind,
    alerts.c.subject,
    unique=True,
    sqlite_where=alerts.c.cleared_s.is_(None),
    postgresql_where=alerts.c.cleared_s.is_(None),
)

rejects = Table(
    "rejects",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("reason", Text, nullable=False),
    Column("body", LargeBinary, nullable=False),
)
