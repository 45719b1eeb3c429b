"""Whose a database is, and bringing it up to this release's schema."""

from pathlib import Path

import sqlalchemy as sa

from gateway.store import tables
from gateway.store.address import database_name
from planner.errors import InputError

VERSION = 4  # the last of the migrations
_MARKS = sa.text("SELECT * FROM alembic_version")


def version_of(connection: sa.Connection) -> int:
    """0 if it is empty. Refuses a database that this release cannot use."""
    name, inspector = database_name(connection.engine.url), sa.inspect(connection)
    present = {*inspector.get_table_names(), *inspector.get_view_names()}
    if not present:
        return 0
    # Other programs use Alembic too.
    marks = connection.scalars(_MARKS).all() if "alembic_version" in present else []
    version = int(marks[0]) if len(marks) == 1 and _is_ours(str(marks[0])) else 0
    if version > VERSION:
        raise InputError(f"{name}: written by a newer sunmesh (schema {version}). Upgrade sunmesh.")
    if not version or not present >= {table.name for table in tables.RECORDS}:
        raise InputError(f"{name}: this is another program's database. Name another.")
    return version


def stored_tables(connection: sa.Connection) -> dict[str, sa.Table]:
    """Ours, as this database has them, which may be as an earlier release made them."""
    found = sa.MetaData()
    found.reflect(connection, only=lambda name, _: name in tables.metadata.tables)
    return dict(sorted(found.tables.items()))


def migrate(connection: sa.Connection, version: int = VERSION) -> None:
    """In the caller's transaction, so that it is all or nothing."""
    from alembic import command  # slow to load, and seldom needed
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    location = str(Path(__file__).with_name("migrations"))
    config.set_main_option("script_location", location.replace("%", "%%"))
    command.upgrade(config, str(version))


def _is_ours(mark: str) -> bool:
    return mark.isdecimal() and len(mark) <= 3 and not mark.startswith("0")
