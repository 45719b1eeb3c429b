"""The plan and the store, joined into what the page and the API show. Times are Unix seconds."""

from typing import Any, Literal

import sqlalchemy as sa
from pydantic import BaseModel

from gateway.alerts.kinds import NODE_SILENT
from gateway.readings import Layout
from gateway.store import queries, tables
from gateway.store.queries import Row
from planner.plans.model import Plan

_LISTENING_S = 180  # a sink reports every minute


class Reading(BaseModel):
    sequence: int
    taken_s: int
    hex: str
    values: dict[str, float]


class Health(BaseModel):
    taken_s: int
    battery_mv: int | None
    margin_uw: int
    parent: int


class Node(BaseModel):
    id: int
    site: str
    role: Literal["sensor", "relay"]
    state: Literal["heard", "silent", "never_heard"]
    heard_s: int | None
    reading: Reading | None
    health: Health | None


class Sink(BaseModel):
    id: str
    address: int
    is_listening: bool
    heard_s: int | None


class Alert(BaseModel):
    id: int
    kind: str
    subject: str
    raised_s: int
    cleared_s: int | None
    message: str
    details: dict[str, Any]


def nodes(connection: sa.Connection, plan: Plan) -> list[Node]:
    heard_s = _heard_s(connection)
    readings = queries.latest(connection, tables.readings)
    health = queries.latest(connection, tables.health)
    silent = {a.subject for a in alerts(connection, only_open=True) if a.kind == NODE_SILENT}
    return [
        Node(
            id=node.id,
            site=node.site,
            role=node.role,
            state=_state(node.id in heard_s, str(node.id) in silent),
            heard_s=heard_s.get(node.id),
            reading=_reading(readings[node.id]) if node.id in readings else None,
            health=Health(**health[node.id]) if node.id in health else None,
        )
        for node in sorted(plan.nodes, key=lambda node: node.id)
    ]


def sinks(connection: sa.Connection, plan: Plan, now_s: int) -> list[Sink]:
    heard_s = _heard_s(connection)
    return [
        Sink(
            id=sink.id,
            address=sink.address,
            is_listening=abs(now_s - heard_s.get(sink.address, 0)) <= _LISTENING_S,
            heard_s=heard_s.get(sink.address),
        )
        for sink in plan.gateways
    ]


def alerts(connection: sa.Connection, *, only_open: bool) -> list[Alert]:
    return [Alert(**row) for row in queries.alerts(connection, only_open=only_open)]


def _heard_s(connection: sa.Connection) -> dict[int, int]:
    return {address: row["heard_s"] for address, row in queries.stations(connection).items()}


def _state(was_heard: bool, is_silent: bool) -> Literal["heard", "silent", "never_heard"]:
    if not was_heard:
        return "never_heard"
    return "silent" if is_silent else "heard"


def _reading(row: Row) -> Reading:
    payload = row["payload"]
    return Reading(**row, hex=payload.hex(), values=Layout().decode(payload))
