"""Records, receipts, commands, stations, alerts and rejects."""

import sqlalchemy as sa
from alembic import op

revision = "1"
down_revision = None

_HEALTH = (
    "temp_deci_c battery_mv harvest_uw draw_uw budget_uw margin_uw ageing_margin_mw parent cost "
    "hops link_quality snr_db parent_reason thrift flags"
)
_STATUS = (
    "oldest_kept command_serial battery_age_days electronics_age_days reset_cause resets dropped "
    "dropped_relayed frames_sent retries refusals frames_rejected"
)


def upgrade() -> None:
    contents: dict[str, list[sa.Column[object]]] = {
        "readings": [sa.Column("payload", sa.LargeBinary, nullable=False)],
        "health": [sa.Column(name, sa.BigInteger) for name in _HEALTH.split()],
        "status": [sa.Column(name, sa.BigInteger) for name in _STATUS.split()],
    }
    for table, columns in contents.items():
        op.create_table(
            table,
            sa.Column("node", sa.Integer, primary_key=True, autoincrement=False),
            sa.Column("sequence", sa.BigInteger, primary_key=True, autoincrement=False),
            *(sa.Column(name, sa.BigInteger, nullable=False) for name in ("taken_s", "received_s")),
            *columns,
        )
    op.create_table(
        "receipts",
        sa.Column("node", sa.Integer, primary_key=True, autoincrement=False),
        sa.Column("missing_from", sa.BigInteger, nullable=False),
    )
    op.create_table(
        "commands",
        sa.Column("node", sa.Integer, primary_key=True, autoincrement=False),
        sa.Column("serial", sa.BigInteger, primary_key=True, autoincrement=False),
        sa.Column("kind", sa.Text, nullable=False),
        *(sa.Column(name, sa.BigInteger, nullable=False) for name in ("value", "issued_s")),
        *(sa.Column(name, sa.BigInteger) for name in ("sent_s", "acknowledged_s")),
    )
    op.create_table(
        "stations",
        sa.Column("address", sa.Integer, primary_key=True, autoincrement=False),
        *(sa.Column(name, sa.BigInteger, nullable=False) for name in ("since_s", "heard_s")),
    )
    op.create_table(
        "alerts",
        sa.Column("id", sa.Integer, primary_key=True),
        *(sa.Column(name, sa.Text, nullable=False) for name in ("kind", "subject", "message")),
        sa.Column("raised_s", sa.BigInteger, nullable=False),
        sa.Column("cleared_s", sa.BigInteger),
        sa.Column("details", sa.JSON, nullable=False),
    )
    is_open = sa.text("cleared_s IS NULL")
    op.create_index(
        "one_open_alert",
        "alerts",
        ["kind", "subject"],
        unique=True,
        sqlite_where=is_open,
        postgresql_where=is_open,
    )
    op.create_table(
        "rejects",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("reason", sa.Text, nullable=False),
        sa.Column("body", sa.LargeBinary, nullable=False),
    )
