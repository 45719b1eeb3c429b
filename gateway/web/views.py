"""The plan and the store, joined into what the pages and the API show."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property

import sqlalchemy as sa
from fastapi import HTTPException

from gateway.alerts import episodes, kinds
from gateway.deployment import Deployment
from gateway.forecast.stored import LiveForecast, read_forecast
from gateway.store import browsing, queries, tables
from gateway.store.database import snapshot
from gateway.store.queries import Row
from gateway.web import models
from planner.plans.model import PlannedNode

# A gateway's id may be a number too, so a subject alone does not show that it is a node's.
OF_SINKS = (kinds.SINK_DEAF, kinds.SINK_OFFLINE, kinds.BRIDGE_OFFLINE)
_LISTENING_S = 180  # a sink reports every minute
_AT_ONCE = 3  # so that readers never take all of the pool's connections from ingest


class Source:
    def __init__(self, deployment: Callable[[], Deployment], database: sa.Engine) -> None:
        self._deployment, self._database = deployment, database
        self._turn = threading.Semaphore(_AT_ONCE)

    @contextmanager
    def view(self, *, writes: bool = False) -> Iterator["View"]:
        with self._turn, self._database.begin() if writes else snapshot(self._database) as opened:
            yield View(opened, self._deployment(), time.time_ns() // 10**9)


class View:
    """One plan and one transaction, so that all that a request shows belongs together."""

    def __init__(self, connection: sa.Connection, deployment: Deployment, wall_s: int) -> None:
        self.connection, self.deployment, self.wall_s = connection, deployment, wall_s
        self.plan = deployment.plan
        self.planned = {node.id: node for node in self.plan.nodes}

    @cached_property
    def stations(self) -> dict[int, Row]:
        return queries.stations(self.connection)

    @cached_property
    def latest_s(self) -> int:
        """The network's time when it last spoke. A simulation's is far from the wall's."""
        return self._last_sink["heard_s"] if self._last_sink else self.wall_s

    @cached_property
    def now_s(self) -> int:
        """The network's time, run on through a silence so that old news does not look fresh."""
        quiet_s = self.wall_s - _arrived_s(self._last_sink) if self._last_sink else 0
        return self.latest_s + max(quiet_s, 0)

    @cached_property
    def alerts(self) -> list[models.Alert]:
        """The open ones, oldest first."""
        return [models.Alert(**row) for row in queries.alerts(self.connection, only_open=True)]

    @cached_property
    def cut_off_by(self) -> dict[int, models.Alert]:
        return {node: alert for alert in self.alerts for node in alert.details.get("behind", ())}

    @cached_property
    def alerts_of(self) -> dict[int, list[models.Alert]]:
        """The open ones, by node."""
        found: dict[int, list[models.Alert]] = {}
        for alert in self.alerts:
            if alert.kind not in OF_SINKS and alert.subject.isdecimal():
                found.setdefault(int(alert.subject), []).append(alert)
        return found

    @cached_property
    def order(self) -> models.Order | None:
        due = (alert for alert in self.alerts if alert.kind == kinds.REDEPLOY)
        return next((models.Order(**alert.details, alert_id=alert.id) for alert in due), None)

    @cached_property
    def forecast(self) -> LiveForecast | None:
        return read_forecast(self.connection)

    @cached_property
    def sinks(self) -> list[models.Sink]:
        return [
            models.Sink(
                id=sink.id,
                address=sink.address,
                position=sink.position,
                is_listening=bool(row) and abs(self.wall_s - _arrived_s(row)) <= _LISTENING_S,
                heard_s=row.get("heard_s"),
            )
            for sink in self.plan.gateways
            for row in [self.stations.get(sink.address, {})]
        ]

    @cached_property
    def nodes(self) -> list[models.Node]:
        """The plan's, by id."""
        readings = queries.latest(self.connection, tables.readings)
        health = queries.latest(self.connection, tables.health)
        return [
            models.Node(**self._node(n, node.site, node, readings.get(n), health.get(n)))
            for n, node in sorted(self.planned.items())
        ]

    def dropped(self) -> dict[int, str]:
        """The sites of nodes that only earlier plans had."""
        known = browsing.matching(self.connection, tables.nodes)
        return {row["node"]: row["site"] for row in known if row["node"] not in self.planned}

    def site(self, node: int) -> str:
        site = self.planned[node].site if node in self.planned else self.dropped().get(node)
        if site is None:
            raise HTTPException(404, f"No plan has had a node {node}.")
        return site

    def node(self, node: int) -> models.NodeInFull:
        site = self.site(node)
        reading, health, status = (
            next(iter(browsing.newest(self.connection, table, node, 1)), None)
            for table in tables.RECORDS
        )
        values = self._node(node, site, self.planned.get(node), reading, health)
        return models.NodeInFull.model_validate(values | {"status": status})

    def reading(self, row: Row) -> Row:
        payload = row["payload"]
        return row | {"hex": payload.hex(), "values": self.deployment.layout.decode(payload)}

    def alert(self, alert_id: int) -> models.AlertInFull:
        found = browsing.matching(self.connection, tables.alerts, id=alert_id)
        if not found:
            raise HTTPException(404, f"There is no alert {alert_id}.")
        events = browsing.matching(self.connection, tables.events, alert_id=alert_id)
        history = [models.Event(**event, message=event["alert"]["message"]) for event in events]
        return models.AlertInFull(**found[0], history=history)

    def acknowledge(self, alert_id: int) -> models.AlertInFull:
        episodes.acknowledge(self.connection, alert_id, self.wall_s)
        return self.alert(alert_id)

    @cached_property
    def _last_sink(self) -> Row | None:
        heard = [self.stations[g.address] for g in self.plan.gateways if g.address in self.stations]
        return max(heard, key=lambda sink: (_arrived_s(sink), sink["heard_s"]), default=None)

    def _node(
        self,
        node: int,
        site: str,
        planned: PlannedNode | None,
        reading: Row | None,
        health: Row | None,
    ) -> Row:
        return {
            "id": node,
            "site": site,
            "role": planned and planned.role,
            "position": planned and planned.position,
            "state": self._state(node),
            "heard_s": self.stations.get(node, {}).get("heard_s"),
            "reading": reading and self.reading(reading),
            "health": health,
        }

    def _state(self, node: int) -> models.State:
        if node not in self.stations:
            return "never_heard"
        alerts = self.alerts_of.get(node)
        if alerts and any(alert.kind == kinds.NODE_SILENT for alert in alerts):
            return "silent"
        return "cut_off" if node in self.cut_off_by else "heard"


def _arrived_s(sink: Row) -> int:
    return int(sink["arrived_s"] or sink["heard_s"])
