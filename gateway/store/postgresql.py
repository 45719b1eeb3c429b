"""What PostgreSQL needs to keep the promises of `open_database`."""

import time
from typing import Any, TypeVar

import psycopg
import sqlalchemy as sa
from psycopg.abc import PQGen

ANSWER_S = 120  # the longest wait for any one answer, a turn to write included
_DEFAULTS = {"connect_timeout": "10", "application_name": "sunmesh"}
_WRITERS_LOCK = int.from_bytes(b"sunmesh")
_BEGIN_READING = "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY"
# A writer must see what was committed while it waited. One that hangs, or is cut off, loses its
# turn before the others give up on theirs.
_BEGIN_WRITING = f"""
    SET TRANSACTION ISOLATION LEVEL READ COMMITTED;
    SET LOCAL idle_in_transaction_session_timeout = '60s';
    SELECT set_config('synchronous_commit', 'on', true)
        WHERE current_setting('synchronous_commit') = 'off';
    SELECT pg_advisory_xact_lock({_WRITERS_LOCK})
"""
_Result = TypeVar("_Result")


def make_engine(url: sa.URL) -> sa.Engine:
    url = url.set(query={**_DEFAULTS, **url.query, "client_encoding": "utf8"})
    engine = sa.create_engine(url, pool_pre_ping=True, hide_parameters=True)
    sa.event.listen(engine, "do_connect", _connect)
    sa.event.listen(engine, "begin", _begin)
    return engine


def _connect(_: object, __: object, arguments: list[Any], options: dict[str, Any]) -> Any:
    return _ImpatientConnection.connect(*arguments, **options)


def _begin(connection: sa.Connection) -> None:
    only_reads = connection.get_execution_options().get("only_reads")
    connection.exec_driver_sql(_BEGIN_READING if only_reads else _BEGIN_WRITING)


class _ImpatientConnection(psycopg.Connection[Any]):
    """A server that hangs enforces no timeout of its own, and its host still answers keepalives."""

    def wait(self, gen: PQGen[_Result], *arguments: Any, **options: Any) -> _Result:
        return super().wait(self._until_deadline(gen), *arguments, **options)

    def _until_deadline(self, steps: PQGen[_Result]) -> PQGen[_Result]:
        """psycopg resumes it several times a second, whether or not anything has come."""
        deadline_s = time.monotonic() + ANSWER_S
        try:
            wanted = next(steps)
            while (ready := (yield wanted)) or time.monotonic() < deadline_s:
                wanted = steps.send(ready)
        except StopIteration as done:
            result: _Result = done.value
            return result
        self.pgconn.finish()
        raise psycopg.OperationalError(f"the server did not answer within {ANSWER_S} s")
