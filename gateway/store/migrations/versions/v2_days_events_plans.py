"""Roll-ups, the alerts' history and outbox, and what is known of plans.

The gateway fills `days` and `totals` from the records when it next starts.
"""

import sqlalchemy as sa
from alembic import op

revision = "2"
down_revision = "1"


def upgrade() -> None:
    # These carry no work order. One that still holds is raised again, with its order.
    op.execute(
        "UPDATE alerts SET cleared_s = raised_s WHERE kind = 'redeploy' AND cleared_s IS NULL"
    )
    op.create_index("health_by_arrival", "health", ["received_s"])
    op.add_column("stations", sa.Column("arrived_s", sa.BigInteger))
    op.add_column("stations", sa.Column("bridge", sa.Text))
    op.add_column("alerts", sa.Column("acknowledged_s", sa.BigInteger))
    op.create_table(
        "days",
        sa.Column("day_s", sa.BigInteger, primary_key=True, autoincrement=False),
        sa.Column("node", sa.Integer, primary_key=True, autoincrement=False),
        sa.Column("name", sa.Text, primary_key=True),
        sa.Column("count", sa.BigInteger, nullable=False),
        *(sa.Column(name, sa.Double, nullable=False) for name in ("total", "low", "high")),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "totals",
        sa.Column("name", sa.Text, primary_key=True),
        sa.Column("count", sa.BigInteger, nullable=False),
    )
    op.create_table(
        "nodes",
        sa.Column("node", sa.Integer, primary_key=True, autoincrement=False),
        sa.Column("site", sa.Text, nullable=False),
        sa.Column("budget_uw", sa.BigInteger, nullable=False),
        sa.Column("parent", sa.Integer, nullable=False),
        sa.Column("cut_off_s", sa.BigInteger),
        sa.Column("battery_fitted_days", sa.Integer),
    )
    op.create_table(
        "settings",
        sa.Column("name", sa.Text, primary_key=True),
        sa.Column("value", sa.Text, nullable=False),
    )
    op.create_table(
        "events",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("alert_id", sa.Integer, nullable=False, index=True),
        sa.Column("change", sa.Text, nullable=False),
        sa.Column("time_s", sa.BigInteger, nullable=False),
        sa.Column("alert", sa.JSON, nullable=False),
    )
    op.create_table(
        "deliveries",
        sa.Column("destination", sa.Text, primary_key=True),
        sa.Column("event_id", sa.Integer, nullable=False),
        sa.Column("due_s", sa.Double, nullable=False),
        sa.Column("tries", sa.Integer, nullable=False),
        sa.Column("error", sa.Text),
        sa.Column("joined_id", sa.Integer, nullable=False),
        sa.Column("dropped_id", sa.Integer, nullable=False),
        sa.Column("leased_s", sa.Double, nullable=False),
        sa.Column("is_served", sa.Boolean, nullable=False),
    )
