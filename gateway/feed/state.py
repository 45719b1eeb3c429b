"""How the network stands now, read from the database so that all workers agree on it."""

from collections.abc import Collection
from functools import cache
from typing import Any

import sqlalchemy as sa

from gateway.alerts import kinds
from gateway.outbox.wording import rfc3339
from gateway.store import tables
from gateway.store.queries import Row
from node_agent.power.thrift import FRUGAL_ROUNDS
from node_agent.wire.records import HEALTH_INTERVAL_S
from planner.plans.model import Plan

_MISSED_REPORTS = 3


def latest_records(connection: sa.Connection, table: sa.Table, nodes: list[int]) -> list[Row]:
    return [dict(row) for row in connection.execute(_latest(table), {"nodes": nodes}).mappings()]


def online_nodes(plan: Plan, stations: dict[int, Row], alerts: list[Row], now_s: int) -> set[int]:
    """Those that no alert calls silent or cut off, and that have not missed several reports."""
    silent = {alert["subject"] for alert in alerts if alert["kind"] == kinds.NODE_SILENT}
    silent |= {str(node) for alert in alerts for node in alert["details"].get("behind", ())}
    # The network's time may be a simulation's. Between messages it runs on by our own clock.
    sinks = [stations[each.address] for each in plan.gateways if each.address in stations]
    network_s = max(
        (sink["heard_s"] + now_s - (sink["arrived_s"] or sink["heard_s"]) for sink in sinks),
        default=now_s,
    )
    report_s = max(HEALTH_INTERVAL_S, FRUGAL_ROUNDS * plan.scenario.sensing.interval_s)
    return {
        node.id
        for node in plan.nodes
        if node.id in stations
        and str(node.id) not in silent
        and network_s - stations[node.id]["heard_s"] <= _MISSED_REPORTS * report_s
    }


def summary(plan: Plan, alerts: list[Row], online: Collection[int]) -> dict[str, Any]:
    visits = [visit for alert in alerts for visit in alert["details"].get("visits", ())]
    visit = min(visits, key=lambda visit: visit["due_s"], default=None)
    return {
        "nodes": len(plan.nodes),
        "nodes_online": len(online),
        "open_alerts": len(alerts),
        "next_visit": visit and rfc3339(visit["due_s"]),
        "next_visit_site": visit and visit["site"],
    }


@cache
def _latest(table: sa.Table) -> sa.Select[Any]:
    other, address = table.alias(), tables.stations.c.address
    last = sa.select(sa.func.max(other.c.sequence)).where(other.c.node == address)
    keys = sa.select(address, last.scalar_subquery()).where(address.in_(sa.bindparam("nodes")))
    return sa.select(table).where(sa.tuple_(table.c.node, table.c.sequence).in_(keys))
