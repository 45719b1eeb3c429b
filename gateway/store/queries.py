"""Every read and write. Each takes the connection of the caller's transaction."""

from collections.abc import Iterable
from typing import Any

import sqlalchemy as sa
from sqlalchemy.dialects.sqlite import insert

from gateway.store import tables

Row = dict[str, Any]
_REJECTS_KEPT = 1000
_REJECT_BYTES = 2048


def add_once(connection: sa.Connection, table: sa.Table, rows: list[Row]) -> None:
    """A record that arrives again, by a retry or by another path, is ignored."""
    if rows:
        connection.execute(insert(table).on_conflict_do_nothing(), rows)


def set_aside(connection: sa.Connection, reason: str, body: bytes) -> None:
    """The newest are kept for a look; the last id counts them all."""
    rejects = tables.rejects
    statement = sa.insert(rejects).values(reason=reason, body=body[:_REJECT_BYTES])
    newest = connection.execute(statement.returning(rejects.c.id)).scalar_one()
    connection.execute(sa.delete(rejects).where(rejects.c.id <= newest - _REJECTS_KEPT))


def note_heard(
    connection: sa.Connection, addresses: Iterable[int], time_s: int, gap_s: int
) -> None:
    """Being heard after more than `gap_s` starts a new unbroken run."""
    stations = tables.stations
    statement = insert(stations)
    now_s = statement.excluded.heard_s
    since_s = sa.case((now_s - stations.c.heard_s > gap_s, now_s), else_=stations.c.since_s)
    connection.execute(
        statement.on_conflict_do_update(
            index_elements=[stations.c.address],
            set_={"heard_s": now_s, "since_s": since_s},
            where=now_s > stations.c.heard_s,
        ),
        [{"address": address, "since_s": time_s, "heard_s": time_s} for address in addresses],
    )


def stations(connection: sa.Connection) -> dict[int, Row]:
    return {row["address"]: row for row in _rows(connection, sa.select(tables.stations))}


def latest(connection: sa.Connection, table: sa.Table) -> dict[int, Row]:
    """Each node's last record in one of `tables.RECORDS`."""
    address, other = tables.stations.c.address, table.alias()
    last = sa.select(sa.func.max(other.c.sequence)).where(other.c.node == address)
    is_last = (table.c.node == address) & (table.c.sequence == last.scalar_subquery())
    # An outer join makes it two look-ups for each station, however long the history is.
    query = sa.select(table).select_from(tables.stations.outerjoin(table, is_last))
    return {row["node"]: row for row in _rows(connection, query) if row["node"] is not None}


def alerts(connection: sa.Connection, *, only_open: bool = False) -> list[Row]:
    query = sa.select(tables.alerts).order_by(tables.alerts.c.id)
    return _rows(
        connection, query.where(tables.alerts.c.cleared_s.is_(None)) if only_open else query
    )


def change_alert(connection: sa.Connection, alert_id: int, values: Row) -> None:
    connection.execute(
        sa.update(tables.alerts).where(tables.alerts.c.id == alert_id).values(values)
    )


def health_history(connection: sa.Connection) -> list[Row]:
    health = tables.health
    return _rows(connection, sa.select(health).order_by(health.c.taken_s, health.c.node))


def count(connection: sa.Connection, table: sa.Table) -> int:
    return connection.execute(sa.select(sa.func.count()).select_from(table)).scalar_one()


def _rows(connection: sa.Connection, query: sa.Select[Any]) -> list[Row]:
    return [dict(row) for row in connection.execute(query).mappings()]
