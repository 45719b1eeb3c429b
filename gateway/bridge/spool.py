"""The batches that the sink has let go of and the gateway has not yet confirmed."""

import re
import secrets
import socket
import sqlite3
import threading
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import NamedTuple

from planner.errors import InputError

_APPLICATION_ID = int.from_bytes(b"smsp")
_FORMAT = 1
# AUTOINCREMENT, because a reader that has seen a number never looks at or below it again.
_CREATE = """CREATE TABLE batches (
    number INTEGER PRIMARY KEY AUTOINCREMENT,
    sink INTEGER NOT NULL,
    time_s INTEGER NOT NULL,
    records BLOB NOT NULL
)"""
_DISK_FAULTS = (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR)
_ANOTHER = "Name another file with --spool."


class SpoolWriteError(OSError):
    """The disk is full or failing. The spool is as it was, and may be tried again."""


class Spooled(NamedTuple):
    number: int
    sink: int
    time_s: int
    records: bytes


class Spool:
    """Threads may share it."""

    def __init__(self, path: Path, connection: sqlite3.Connection, bridge_id: str) -> None:
        self.path = path
        self.bridge_id = bridge_id
        self._connection = connection
        self._lock = threading.Lock()

    def add(self, sink: int, time_s: int, records: bytes) -> None:
        """Returns once they would survive a power cut."""
        with self._writing("FULL"):
            self._connection.execute(
                "INSERT INTO batches VALUES (NULL, ?, ?, ?)", (sink, time_s, records)
            )

    def remove(self, numbers: Iterable[int]) -> None:
        # Not synced, so that no answer to the sink waits for it. At worst a batch is sent again.
        with self._writing("NORMAL"):
            self._connection.executemany(
                "DELETE FROM batches WHERE number = ?", [(number,) for number in numbers]
            )

    def after(self, number: int, most: int) -> list[Spooled]:
        """Oldest first. Numbers start at 1."""
        with self._lock:
            rows = self._connection.execute(
                "SELECT * FROM batches WHERE number > ? ORDER BY number LIMIT ?", (number, most)
            )
            return [Spooled(*row) for row in rows]

    @contextmanager
    def _writing(self, synchronous: str) -> Iterator[None]:
        try:
            with self._lock, self._connection:
                self._connection.execute(f"PRAGMA synchronous = {synchronous}")
                self._connection.execute("BEGIN")
                yield
        except sqlite3.OperationalError as error:
            if _code_of(error) not in _DISK_FAULTS:
                raise
            raise SpoolWriteError(f"{self.path}: {error}") from error


@contextmanager
def open_spool(path: Path) -> Iterator[Spool]:
    """Creates it if need be. Nobody else can open it until the block, or the process, ends."""
    try:
        # Absolute, or SQLite would take ":memory:" at its word.
        connection = sqlite3.connect(
            path.absolute(), timeout=0, isolation_level=None, check_same_thread=False
        )
    except sqlite3.Error as error:
        raise _explain(path, error) from None
    with closing(connection):
        try:
            _claim(connection, path)
            bridge_id = _read_or_make_id(connection)
        except sqlite3.Error as error:
            raise _explain(path, error) from None
        yield Spool(path, connection, bridge_id)


def _claim(connection: sqlite3.Connection, path: Path) -> None:
    connection.execute("PRAGMA locking_mode = EXCLUSIVE")
    connection.execute("PRAGMA fullfsync = ON")  # macOS's plain fsync stops at the drive's cache
    with connection:
        connection.execute("BEGIN EXCLUSIVE")
        (application,) = connection.execute("PRAGMA application_id").fetchone()
        (version,) = connection.execute("PRAGMA user_version").fetchone()
        (tables,) = connection.execute("SELECT count(*) FROM sqlite_master").fetchone()
        # SQLite takes a file of one byte for an empty database.
        if not (application or version or tables or path.stat().st_size == 1):
            connection.execute(_CREATE)
            connection.execute(f"PRAGMA application_id = {_APPLICATION_ID}")
            connection.execute(f"PRAGMA user_version = {_FORMAT}")
        elif application != _APPLICATION_ID:
            raise InputError(f"{path}: this is not a bridge's spool. {_ANOTHER}")
        elif version > _FORMAT:
            raise InputError(
                f"{path}: written by a newer sunmesh (format {version}). Upgrade sunmesh."
            )
    # One sync for each commit. It changes the file, so it waits for the checks.
    connection.execute("PRAGMA journal_mode = WAL")


def _read_or_make_id(connection: sqlite3.Connection) -> str:
    """A host's name helps people to find it, but may be neither unique nor lasting."""
    host = re.sub(r"[^A-Za-z0-9]+", "-", socket.gethostname().partition(".")[0])[:40]
    connection.execute("CREATE TABLE IF NOT EXISTS bridge (id TEXT NOT NULL)")
    connection.execute(
        "INSERT INTO bridge SELECT ? WHERE NOT EXISTS (SELECT * FROM bridge)",
        (f"{host}-{secrets.token_hex(4)}",),
    )
    return str(connection.execute("SELECT id FROM bridge").fetchone()[0])


def _explain(path: Path, error: sqlite3.Error) -> Exception:
    if _code_of(error) in _DISK_FAULTS:
        return SpoolWriteError(f"{path}: {error}. Make room on its disk.")
    if _code_of(error) == sqlite3.SQLITE_BUSY:
        return InputError(f"{path}: in use, and each bridge needs a spool of its own. {_ANOTHER}")
    return InputError(f"{path}: cannot be opened as a spool ({error}). {_ANOTHER}")


def _code_of(error: sqlite3.Error) -> int:
    return error.sqlite_errorcode & 0xFF  # the higher bits only refine it
