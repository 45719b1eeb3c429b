"""Opening a database, and bringing it up to this release's schema."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Any

import sqlalchemy as sa
from alembic import command
from alembic.config import Config
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory

from planner.errors import InputError


@contextmanager
def open_database(path: Path | str) -> Iterator[sa.Engine]:
    engine = sa.create_engine(sa.URL.create("sqlite", database=str(path)))
    sa.event.listen(engine, "connect", _prepare)
    sa.event.listen(engine, "begin", _begin)
    try:
        try:
            with engine.begin() as connection:
                _migrate(connection, path)
            _use_write_ahead_log(engine)
        except sa.exc.DBAPIError as error:
            raise InputError(
                f"{path}: cannot be opened as a database ({error.orig}). Name another file."
            ) from None
        yield engine
    finally:
        engine.dispose()


def snapshot(database: sa.Engine) -> AbstractContextManager[sa.Connection]:
    """A transaction that only reads, and so neither waits for a writer nor holds one up."""
    return database.execution_options(only_reads=True).begin()


def _begin(connection: sa.Connection) -> None:
    """Python's driver would leave schema changes outside the transaction.

    A writer waits for its turn here. After it has read, SQLite would fail it without waiting.
    """
    only_reads = connection.get_execution_options().get("only_reads")
    connection.exec_driver_sql("BEGIN" if only_reads else "BEGIN IMMEDIATE")


def _prepare(driver_connection: Any, _: object) -> None:
    driver_connection.isolation_level = None
    # A bridge forgets what we confirm, so a commit must survive a power cut.
    driver_connection.execute("PRAGMA synchronous = FULL")


def _use_write_ahead_log(engine: sa.Engine) -> None:
    """So that readers never hold up ingest. It changes the file, so it waits for the checks."""
    connection = engine.raw_connection()
    try:
        connection.cursor().execute("PRAGMA journal_mode = WAL")
    finally:
        connection.close()


def _migrate(connection: sa.Connection, path: Path | str) -> None:
    config = Config(attributes={"connection": connection})
    location = str(Path(__file__).with_name("migrations"))
    config.set_main_option("script_location", location.replace("%", "%%"))
    known = {script.revision for script in ScriptDirectory.from_config(config).walk_revisions()}
    version = MigrationContext.configure(connection).get_current_revision()
    if version is None and sa.inspect(connection).get_table_names():
        raise InputError(f"{path}: this is another program's database. Name another file.")
    if version is not None and version not in known:
        raise InputError(f"{path}: written by a newer sunmesh (schema {version}). Upgrade sunmesh.")
    command.upgrade(config, "head")
