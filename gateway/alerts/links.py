"""Whether the way from each sink to the gateway is open. This alone goes by the wall clock."""

from collections.abc import Container
from dataclasses import dataclass

import sqlalchemy as sa

from gateway.alerts import kinds
from gateway.alerts.episodes import OpenAlerts, open_alerts, settle
from gateway.alerts.kinds import Finding
from gateway.store import queries
from gateway.store.queries import Row
from node_agent.settings import FIRST_SINK
from planner.plans.model import Plan, PlannedGateway

OFFLINE_S = 600  # a sink reports every minute, and a restart takes less than this
_UNHEARD: Row = {"arrived_s": 0, "heard_s": 0, "bridge": None}
_OF_SINKS = (kinds.SINK_OFFLINE, kinds.BRIDGE_OFFLINE)


@dataclass(frozen=True)
class Link:
    """The gateway's own, to its broker."""

    is_up: bool
    since_s: int  # that it has been so
    bridges: Container[str] = ()  # those that the broker says are online


def review_links(connection: sa.Connection, plan: Plan, link: Link, now_s: int) -> None:
    alerts, has_lasted = open_alerts(connection), now_s - link.since_s >= OFFLINE_S
    if not link.is_up:
        if has_lasted:
            message = "The gateway cannot reach its MQTT broker. Records wait at the bridges."
            lost = Finding(kinds.BROKER_OFFLINE, kinds.NETWORK, message)
            settle(connection, [kinds.BROKER_OFFLINE], [lost], now_s)
        return  # nothing is known of the sinks
    sinks = queries.stations(connection, FIRST_SINK)
    findings = [
        finding
        for gateway in plan.gateways
        if (finding := _judge(gateway, sinks.get(gateway.address, _UNHEARD), link, alerts, now_s))
    ]
    settle(connection, [kinds.BROKER_OFFLINE, *_OF_SINKS], findings, now_s)


def _judge(
    gateway: PlannedGateway, sink: Row, link: Link, alerts: OpenAlerts, now_s: int
) -> Finding | None:
    arrived_s = sink["arrived_s"] or sink["heard_s"]
    for kind in _OF_SINKS:
        if (alert := alerts.get((kind, gateway.id))) and arrived_s < alert["raised_s"]:
            return Finding(kind, gateway.id, alert["message"], alert["details"])
    if now_s - max(arrived_s, link.since_s) < OFFLINE_S:
        return None
    details = {"gateway": gateway.id, "last_heard_s": arrived_s or None}
    if sink["bridge"] in link.bridges:
        message = (
            f"The sink at {gateway.id} is silent, though its bridge is running. "
            "Check its USB cable, or reset it. Its nodes keep their records."
        )
        return Finding(kinds.SINK_OFFLINE, gateway.id, message, details)
    state = "is offline" if arrived_s else "has never been heard"
    message = (
        f"The bridge at {gateway.id} {state}. Check its computer, its power and its network. "
        "Its nodes keep their records."
    )
    return Finding(kinds.BRIDGE_OFFLINE, gateway.id, message, details)
