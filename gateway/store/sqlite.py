"""What SQLite needs to keep the promises of `open_database`."""

import sqlite3
import time
from contextlib import closing
from pathlib import Path
from typing import Any

import sqlalchemy as sa

_TURN_S = 60  # the longest wait for another writer
_RETRY_S = 0.02


def make_engine(url: sa.URL) -> sa.Engine:
    engine = sa.create_engine(url, connect_args={"timeout": _TURN_S}, hide_parameters=True)
    sa.event.listen(engine, "connect", _prepare)
    sa.event.listen(engine, "begin", _begin)
    return engine


def use_write_ahead_log(engine: sa.Engine) -> None:
    """So that readers never hold up ingest. It changes the file, so it comes after the checks."""
    deadline_s = time.monotonic() + _TURN_S
    with closing(engine.raw_connection()) as connection:
        while True:
            try:
                connection.cursor().execute("PRAGMA journal_mode = WAL")
                return
            except sqlite3.OperationalError as error:
                # If another worker is writing, this fails without waiting.
                if error.sqlite_errorname != "SQLITE_BUSY" or time.monotonic() > deadline_s:
                    raise
                time.sleep(_RETRY_S)


def is_database(path: Path) -> bool:
    return _header(path).startswith(b"SQLite format 3\0")


def has_write_ahead_log(path: Path) -> bool:
    """As every database has that a gateway has opened, and no backup."""
    return is_database(path) and _header(path)[18:19] == b"\2"


def _header(path: Path) -> bytes:
    """Not for a database that this process has open: closing the file would drop its locks."""
    if not path.is_file():
        return b""
    with path.open("rb") as file:
        return file.read(100)


def _prepare(driver_connection: Any, _: object) -> None:
    driver_connection.isolation_level = None
    # A bridge forgets what we confirm, so a commit must survive a power cut.
    driver_connection.execute("PRAGMA synchronous = FULL")
    driver_connection.execute("PRAGMA fullfsync = ON")  # on macOS, fsync stops at the disk's cache
    # The log grows for as long as an export reads, and would otherwise stay that large.
    driver_connection.execute("PRAGMA journal_size_limit = 64000000")


def _begin(connection: sa.Connection) -> None:
    """Python's driver would leave schema changes outside the transaction.

    A writer waits for its turn here. After it has read, SQLite would fail it without waiting.
    """
    only_reads = connection.get_execution_options().get("only_reads")
    connection.exec_driver_sql("BEGIN" if only_reads else "BEGIN IMMEDIATE")
