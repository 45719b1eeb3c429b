"""The lives that lifetimes are fitted to. Those under way are taken up at their present wear."""

import sqlalchemy as sa
from alembic import op

revision = "4"
down_revision = "3"


def upgrade() -> None:
    op.create_table(
        "lives",
        sa.Column("node", sa.Integer, primary_key=True, autoincrement=False),
        sa.Column("first_sequence", sa.BigInteger, primary_key=True, autoincrement=False),
        sa.Column("last_sequence", sa.BigInteger, nullable=False),
        sa.Column("began_s", sa.BigInteger, nullable=False),
        sa.Column("first_wear", sa.Double, nullable=False),
        sa.Column("last_wear", sa.Double, nullable=False),
        sa.Column("silent_s", sa.BigInteger),
    )
