"""Opening a database, which behaves alike on SQLite and PostgreSQL.

`database.begin()` is a write transaction. Writers take turns, and a commit is durable.
"""

import sqlite3
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path

import sqlalchemy as sa

from gateway.store import schema, sqlite
from gateway.store.address import database_name, file_of, parse_address
from planner.errors import InputError

__all__ = ["database_name", "open_database", "read_database", "snapshot"]

# Full, locked, unreachable, or a standby that only reads. Any other failure is a fault of ours.
PASSING = (sa.exc.OperationalError, sa.exc.InterfaceError, sa.exc.InternalError)
# libpq gives no code for a failure to connect.
_WRONG_ADDRESS = ("does not exist", "authentication", "no password", "pg_hba.conf", "invalid")


@contextmanager
def open_database(db: Path | str, create: bool = True) -> Iterator[sa.Engine]:
    """Brings it up to this release's schema."""
    url = parse_address(db)
    with connected(url, create) as (database, version):
        if version < schema.VERSION:
            with database.begin() as connection:
                schema.version_of(connection)  # another worker may have had its turn first
                schema.migrate(connection)
        if file_of(url):
            sqlite.use_write_ahead_log(database)
        yield database


@contextmanager
def read_database(db: Path | str) -> Iterator[sa.Connection]:
    """A snapshot in the schema that it has, since an older gateway may still be using it."""
    with connected(parse_address(db), create=False) as (database, _), snapshot(database) as reader:
        yield reader


def snapshot(database: sa.Engine) -> AbstractContextManager[sa.Connection]:
    """A transaction that only reads, and so neither waits for a writer nor holds one up."""
    return database.execution_options(only_reads=True).begin()


@contextmanager
def connected(url: sa.URL, create: bool) -> Iterator[tuple[sa.Engine, int]]:
    """Changes nothing, and gives its schema's version too. Its failures leave as `OSError`."""
    name, path = database_name(url), file_of(url)
    if path and not create and not path.exists():
        raise InputError(f"{name}: no such database. Give the gateway's --db.")
    database = sqlite.make_engine(url) if path else _postgresql_engine(url)
    try:
        version = _check(database)
        if not version and not create:
            raise InputError(f"{name}: no gateway has used this database. Give the gateway's --db.")
        with failures_of(name):
            yield database, version
    finally:
        database.dispose()


@contextmanager
def failures_of(name: str) -> Iterator[None]:
    try:
        yield
    except (sa.exc.DBAPIError, sqlite3.Error) as error:
        raise OSError(f"{name}: {reason_of(error)}. Try again once that is put right.") from error


def reason_of(error: Exception) -> str:
    """In the driver's words, without the statement."""
    return str(getattr(error, "orig", error)).partition("\n")[0].rstrip(".")


def _postgresql_engine(url: sa.URL) -> sa.Engine:
    try:
        from gateway.store import postgresql
    except ImportError:
        raise InputError(
            "PostgreSQL needs psycopg. In sunmesh's folder, run: pip install '.[postgresql]'"
        ) from None
    try:
        return postgresql.make_engine(url)
    except sa.exc.ArgumentError:
        raise InputError(f"{database_name(url)}: cannot read its hosts. Check the URL.") from None


def _check(database: sa.Engine) -> int:
    try:
        with snapshot(database) as connection:
            return schema.version_of(connection)
    except sa.exc.DBAPIError as error:
        reason = reason_of(error)
    problem = f"{database_name(database.url)}: cannot be opened as a database ({reason})."
    if file_of(database.url):
        raise InputError(f"{problem} Name another file.")
    if any(words in reason for words in _WRONG_ADDRESS):
        raise InputError(f"{problem} Check the URL. `createdb` makes a new database.")
    raise OSError(f"{problem} Check that the server is running.")
