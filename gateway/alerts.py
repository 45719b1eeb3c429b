"""What is wrong, and where to go about it. An episode is one alert, from raised to cleared."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import sqlalchemy as sa

from gateway.store import queries, tables
from node_agent.wire.records import HEALTH_INTERVAL_S
from planner.errors import list_some
from planner.placement.repair import plan_repair
from planner.plans.describe import position_of
from planner.plans.model import Plan, PlannedNode
from planner.plans.problem import build_problem
from planner.plans.survey import Survey

NODE_SILENT, REDEPLOY = "node_silent", "redeploy"
# A relay is heard only through its health reports, and a mesh needs some rounds to mend itself.
_GRACE_ROUNDS = 6


@dataclass(frozen=True)
class Finding:
    kind: str
    subject: str
    message: str
    details: dict[str, Any]


class Watch:
    def __init__(self, plan: Plan, survey: Survey) -> None:
        self._plan = plan
        self._field = survey.field
        self._problem = build_problem(survey, plan.rounds)
        self._site_index = {site: index for index, site in enumerate(survey.field.sites.ids)}
        self.silence_s = round(HEALTH_INTERVAL_S + _GRACE_ROUNDS * plan.scenario.sensing.interval_s)
        self._reviewed: list[PlannedNode] | None = None

    def review(self, connection: sa.Connection) -> None:
        """Bring the alerts up to date.

        Time is the sinks', not the wall's, and silence counts only while a sink was listening:
        a backlog or an outage of ours says nothing about the nodes.
        """
        stations = queries.stations(connection)
        sinks = [stations[g.address] for g in self._plan.gateways if g.address in stations]
        if not sinks:
            return
        latest = max(sinks, key=lambda sink: (sink["heard_s"], -sink["since_s"]))
        now_s = latest["heard_s"]
        open_alerts = {
            (a["kind"], a["subject"]): a for a in queries.alerts(connection, only_open=True)
        }

        def is_silent(node: PlannedNode) -> bool:
            heard_s = stations[node.id]["heard_s"] if node.id in stations else 0
            if alert := open_alerts.get((NODE_SILENT, str(node.id))):
                return bool(heard_s < alert["raised_s"])  # only the node can end its silence
            return bool(now_s - max(heard_s, latest["since_s"]) > self.silence_s)

        silent = [node for node in self._plan.nodes if is_silent(node)]
        if silent == self._reviewed:
            return
        self._reviewed = silent
        findings = [_silence(node, stations.get(node.id, {}).get("heard_s")) for node in silent]
        for finding in findings + self._redeployment(silent):
            if alert := open_alerts.pop((finding.kind, finding.subject), None):
                queries.change_alert(connection, alert["id"], vars(finding))
            else:
                queries.add_once(connection, tables.alerts, [vars(finding) | {"raised_s": now_s}])
        for alert in open_alerts.values():
            queries.change_alert(connection, alert["id"], {"cleared_s": now_s})

    def _redeployment(self, silent: list[PlannedNode]) -> list[Finding]:
        nodes, problem = self._plan.nodes, self._problem
        silent_ids = [node.id for node in silent]
        repair = plan_repair(
            problem,
            sensors=self._sites([node for node in nodes if node.role == "sensor"]),
            heard=self._sites([node for node in nodes if node.id not in set(silent_ids)]),
            silent=self._sites(silent),
        )
        if not repair.uncovered:
            return []
        targets = [problem.target_ids[target] for target in repair.uncovered]
        replaces = {node.site: node.id for node in silent}
        visits, steps = [], []
        for role, sites in (("sensor", repair.sensors), ("relay", repair.relays)):
            for site in sites:
                name, position = problem.site_ids[site], position_of(self._field.sites, site)
                visit = {"site": name, "role": role, "replaces": replaces.get(name)}
                visits.append(visit | position.model_dump(exclude_none=True))
                note = f" in place of node {replaces[name]}" if name in replaces else ""
                steps.append(f"a {role} node at site {name} ({position.describe()}){note}")
        lost = f"{'Target' if len(targets) == 1 else 'Targets'} {list_some(targets)}"
        gone = f"{'node' if len(silent) == 1 else 'nodes'} {list_some(map(str, silent_ids))}"
        message = f"{lost} lost cover when {gone} fell silent."
        if steps:
            message += f" Put {list_some(steps)}."
        if repair.hopeless:
            hopeless = list_some(problem.target_ids[target] for target in repair.hopeless)
            message += f" No usable site would cover {hopeless} again."
        details = {"targets": targets, "silent_nodes": silent_ids, "visits": visits}
        return [Finding(REDEPLOY, "coverage", message, details)]

    def _sites(self, nodes: list[PlannedNode]) -> np.ndarray:
        return np.array([self._site_index[node.site] for node in nodes], dtype=np.int64)


def _silence(node: PlannedNode, heard_s: int | None) -> Finding:
    state = "has never been heard" if heard_s is None else "has fallen silent"
    message = f"Node {node.id} at site {node.site} ({node.position.describe()}) {state}."
    details = {"node": node.id, "site": node.site, "last_heard_s": heard_s}
    return Finding(NODE_SILENT, str(node.id), message, details)
