"""Reads and writes that several parts share. Each takes the caller's transaction."""

from collections.abc import Iterable, Mapping
from typing import Any

import sqlalchemy as sa
from sqlalchemy.dialects import postgresql, sqlite

from gateway.store import tables
from gateway.store.pruned import without_pruned

Row = dict[str, Any]
_REJECTS_KEPT = 1000
_REJECT_BYTES = 2048
_CLOCK_RESET_S = 86_400  # batches are never this far out of order


def upsert(connection: sa.Connection, table: sa.Table) -> postgresql.Insert | sqlite.Insert:
    """An insert that can be told what to do on a conflict."""
    return (sqlite if connection.dialect.name == "sqlite" else postgresql).insert(table)  # type: ignore[no-any-return]


def add_once(connection: sa.Connection, table: sa.Table, records: list[Row]) -> list[Row]:
    """Gives those that are new. One that comes again, by a retry or another path, is ignored."""
    if not records or not (records := without_pruned(connection, records)):
        return []
    by_key = {(record["node"], record["sequence"]): record for record in reversed(records)}
    statement = upsert(connection, table).on_conflict_do_nothing()
    added = connection.execute(statement.returning(table.c.node, table.c.sequence), records)
    return [by_key[key] for key in sorted(map(tuple, added))]


def add_to_totals(connection: sa.Connection, counts: Mapping[str, int]) -> None:
    totals, statement = tables.totals, upsert(connection, tables.totals)
    if values := [{"name": name, "count": count} for name, count in counts.items() if count]:
        added = {"count": totals.c.count + statement.excluded.count}
        connection.execute(
            statement.on_conflict_do_update(index_elements=["name"], set_=added), values
        )


def setting(connection: sa.Connection, name: str) -> str | None:
    settings = tables.settings
    query = sa.select(settings.c.value).where(settings.c.name == name)
    value: str | None = connection.scalar(query)
    return value


def put_setting(connection: sa.Connection, name: str, value: str) -> None:
    statement = upsert(connection, tables.settings).values(name=name, value=value)
    connection.execute(
        statement.on_conflict_do_update(index_elements=["name"], set_={"value": value})
    )


def set_aside(connection: sa.Connection, reason: str, body: bytes) -> None:
    """The newest are kept for a look; the last id counts them all."""
    rejects = tables.rejects
    statement = sa.insert(rejects).values(reason=reason, body=body[:_REJECT_BYTES])
    newest = connection.execute(statement.returning(rejects.c.id)).scalar_one()
    connection.execute(sa.delete(rejects).where(rejects.c.id <= newest - _REJECTS_KEPT))


def note_heard(connection: sa.Connection, heard: Iterable[Row], gap_s: int) -> None:
    """Each has `address` and `heard_s`. A silence of more than `gap_s` starts a new run."""
    stations, statement = tables.stations, upsert(connection, tables.stations)
    new = statement.excluded
    step_s = new.heard_s - stations.c.heard_s
    # Were time only to go forward, one wrong clock would stop it for good.
    is_reset = step_s < -_CLOCK_RESET_S
    changes = {
        "heard_s": sa.case(((step_s > 0) | is_reset, new.heard_s), else_=stations.c.heard_s),
        "since_s": sa.case(((step_s > gap_s) | is_reset, new.heard_s), else_=stations.c.since_s),
        "arrived_s": new.arrived_s,
        "bridge": new.bridge,
    }
    blank = {"arrived_s": None, "bridge": None}
    if values := [blank | row | {"since_s": row["heard_s"]} for row in heard]:
        connection.execute(
            statement.on_conflict_do_update(index_elements=["address"], set_=changes), values
        )


def stations(connection: sa.Connection, first_address: int = 0) -> dict[int, Row]:
    query = sa.select(tables.stations).where(tables.stations.c.address >= first_address)
    return {row["address"]: row for row in rows(connection, query)}


def latest(connection: sa.Connection, table: sa.Table) -> dict[int, Row]:
    """Each node's last record in one of `tables.RECORDS`."""
    address, other = tables.stations.c.address, table.alias()
    last = sa.select(sa.func.max(other.c.sequence)).where(other.c.node == address)
    # Two look-ups for each station, however long the history is.
    keys = (
        sa.select(address, last.scalar_subquery().label("sequence"))
        .cte()
        .prefix_with("MATERIALIZED")
    )
    is_last = (table.c.node == keys.c.address) & (table.c.sequence == keys.c.sequence)
    query = sa.select(table).select_from(keys.outerjoin(table, is_last))
    return {row["node"]: row for row in rows(connection, query) if row["node"] is not None}


def alerts(connection: sa.Connection, *, only_open: bool = False) -> list[Row]:
    query = sa.select(tables.alerts).order_by(tables.alerts.c.id)
    return rows(
        connection, query.where(tables.alerts.c.cleared_s.is_(None)) if only_open else query
    )


def health_history(connection: sa.Connection) -> list[Row]:
    health = tables.health
    return rows(connection, sa.select(health).order_by(health.c.taken_s, health.c.node))


def count(connection: sa.Connection, table: sa.Table) -> int:
    return connection.execute(sa.select(sa.func.count()).select_from(table)).scalar_one()


def rows(connection: sa.Connection, query: sa.Select[Any]) -> list[Row]:
    result = connection.execute(query)
    names = list(result.keys())
    return [dict(zip(names, row, strict=True)) for row in result.all()]
