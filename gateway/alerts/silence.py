"""Which nodes are silent, and which of them is the cause.

Time is each node's own sink's, and silence counts only while that sink was listening. So a backlog,
or an outage of a sink, a bridge or the gateway, accuses no node.
"""

from collections.abc import Container, Iterator, Mapping
from dataclasses import dataclass, replace

from gateway.alerts import kinds
from gateway.alerts.episodes import OpenAlerts
from gateway.alerts.kinds import Finding
from gateway.alerts.routes import children_of, when_left_s
from gateway.store.queries import Row
from node_agent.power.thrift import FRUGAL, HIBERNATING, SHEDDING
from node_agent.wire.records import HEALTH_INTERVAL_S, NO_READING
from planner.errors import count_of, list_some
from planner.plans.model import Plan, PlannedGateway, PlannedNode

KINDS = (kinds.NODE_SILENT, kinds.RELAY_SHEDDING, kinds.SINK_DEAF)
RELAY_ROUNDS = 3  # missed by a node that others depend on
LEAF_ROUNDS = 6
_REJOIN_ROUNDS = 40  # a node that has lost the network may listen for it only one round in 32
_BACK_ROUNDS = 2  # beyond its first, in a row, before a sensor counts as back


@dataclass(frozen=True)
class Heard:
    stations: Mapping[int, Row]
    health: Mapping[int, Row]  # each node's latest
    lately: list[Row]  # the health reports of the last hour or two, in order for each node
    cut_off_s: Mapping[int, int]  # when a node was last behind a silent one
    slowed: Container[int]  # told to read less than once a round

    def not_back_for(self, span_s: int) -> set[int]:
        """Those that were cut off, and have not been heard this long after."""
        heard_s = {node: station["heard_s"] for node, station in self.stations.items()}
        return {n for n, time_s in self.cut_off_s.items() if heard_s.get(n, 0) <= time_s + span_s}


@dataclass(frozen=True)
class Silences:
    findings: list[Finding]
    cut_off: set[int]
    absent: set[int]  # still to be placed, with no node standing in


def awaited_nodes(plan: Plan, stations: Container[int]) -> dict[int, int | None]:
    """Those that the plan's work order adds and that have never been heard, each with the node
    that is to be moved there.
    """
    return {
        visit.node: visit.moved_from.node if visit.moved_from else None
        for visit in (plan.order.visits if plan.order else ())
        if visit.action != "replace" and visit.node not in stations
    }


def find_silences(plan: Plan, heard: Heard, alerts: OpenAlerts) -> Silences:
    awaited = awaited_nodes(plan, heard.stations)
    # Until it is moved, a node does the work of the one that it will become.
    moving = {new: old for new, old in awaited.items() if old is not None and old in heard.stations}
    stand_ins = {new: heard.stations[old] for new, old in moving.items()}
    heard = replace(heard, stations={**heard.stations, **stand_ins})
    dead = {int(subject) for kind, subject in alerts if kind == kinds.NODE_SILENT}
    children, left_s = children_of(plan, heard.health, dead), when_left_s(heard.lately)
    found = Silences([], set(), set())
    for gateway in plan.gateways:
        tree = _Tree(plan, gateway, children, left_s, heard, alerts, awaited.keys() - moving.keys())
        for finding in tree.findings():
            found.cut_off.update(finding.details["behind"])
            if finding.details.get("node") in awaited:
                found.absent.add(finding.details["node"])
            else:
                found.findings.append(finding)
    found.absent.update(found.cut_off & awaited.keys())
    return found


class _Tree:
    """The nodes that were last known to report through one sink. Times are numbers of rounds."""

    def __init__(
        self,
        plan: Plan,
        gateway: PlannedGateway,
        children: Mapping[int, list[PlannedNode]],
        left_s: Mapping[int, int],
        heard: Heard,
        alerts: OpenAlerts,
        unplaced: Container[int],
    ) -> None:
        self._gateway, self._children, self._left_s = gateway, children, left_s
        self._heard, self._alerts, self._unplaced = heard, alerts, unplaced
        self._round_s = round(plan.scenario.sensing.interval_s)
        self._hour = -(-HEALTH_INTERVAL_S // self._round_s)
        sink = heard.stations.get(gateway.address, {"heard_s": 0, "since_s": 0})
        self._now = sink["heard_s"] // self._round_s  # the end of the last whole round
        self._since = self._round(sink["since_s"])
        sinks = (heard.stations.get(one.address, sink) for one in plan.gateways)
        self._newest = max(self._round(one["heard_s"]) for one in sinks)
        self._nodes = self._below(gateway.address)
        self._missing: dict[int, int] = {}  # those that should have been heard since then
        self._silent: set[int] = set()
        for node in reversed(self._nodes):
            self._judge(node)

    def findings(self) -> Iterator[Finding]:
        nodes = self._nodes
        if self._is_deaf():
            nodes = [node for node in nodes if self._alert(node)]
            yield _deaf(self._gateway, [node.id for node in self._nodes if not self._alert(node)])
        explained: set[int] = set()
        for node in nodes:
            health, behind = self._heard.health.get(node.id), []
            if node.id in explained:
                continue
            if node.id in self._silent:
                behind = self._cut_off_by(node)
                heard_s = self._heard.stations.get(node.id, {}).get("heard_s")
                yield _silent(node, heard_s, health, behind)
            elif health and health["thrift"] >= SHEDDING and (behind := self._cut_off_by(node)):
                yield _shedding(node, behind)
            explained.update(behind)

    def _judge(self, node: PlannedNode) -> None:
        """Its children have been judged."""
        last, children = self._last(node.id), self._children[node.id]
        is_regular = self._reads_each_round(node)
        # A relay speaks up when a child goes missing, or leaves it.
        owed = [self._missing[child.id] for child in children if child.id in self._missing]
        owed = [since for since in owed if last <= since <= self._now - RELAY_ROUNDS]
        if self._is_mute_since_left(node.id, is_regular):
            owed.append(last)
        start = max(self._since, self._cut_off(node.id))
        is_rejoining = last < start
        if is_rejoining:
            is_silent = self._now - start >= self._hour + _REJOIN_ROUNDS
        else:
            patience = LEAF_ROUNDS + (0 if is_regular else self._hour)
            is_carrying = any(self._last(child.id) >= self._now for child in children)
            is_silent = self._now - last >= patience or (bool(owed) and not is_carrying)
        if is_silent or node.id in self._unplaced or self._is_not_back(node):
            self._silent.add(node.id)
            self._missing[node.id] = max([last, *owed])
        elif is_regular and not is_rejoining and self._now - last >= RELAY_ROUNDS:
            self._missing[node.id] = last

    def _is_mute_since_left(self, node: int, is_regular: bool) -> bool:
        if node not in self._left_s:
            return False
        last, left = self._last(node), self._left_s[node] // self._round_s - 1
        # Where slots are out of order, its records are a round or more on their way.
        health = self._heard.health.get(node)
        lag = self._round(health["received_s"] - health["taken_s"]) - 1 if health else 0
        due = max(left + RELAY_ROUNDS, last + RELAY_ROUNDS - 1) + (0 if is_regular else lag)
        return last - lag <= left and self._now >= due

    def _is_not_back(self, node: PlannedNode) -> bool:
        if (alert := self._alert(node)) is None:
            return False
        station = self._heard.stations.get(node.id)
        if station is None or station["heard_s"] == alert["details"]["last_heard_s"]:
            return True
        run = self._round(station["heard_s"]) - self._round(station["since_s"])
        return self._reads_each_round(node) and run < _BACK_ROUNDS

    def _cut_off_by(self, cause: PlannedNode) -> list[int]:
        """One that fell silent earlier has its own alert, and one heard since has another way."""
        # Once the cause is heard again, its alert is only waiting to clear: it cuts off no more.
        is_heard = self._last(cause.id) >= self._now - 1
        lost = 0 if is_heard else self._missing.get(cause.id, 0) + 1

        def is_unheard(node: int) -> bool:
            since = max(lost, self._cut_off(node))
            return node in self._missing or self._last(node) <= since

        behind = [cause.id]
        for node in behind:
            behind += [
                c.id for c in self._children[node] if is_unheard(c.id) and not self._alert(c)
            ]
        return sorted(behind[1:])

    def _is_deaf(self) -> bool:
        """Several of its neighbours do not die at once."""
        if any(self._last(node.id) > self._now - RELAY_ROUNDS for node in self._nodes):
            return False
        nearest = self._children[self._gateway.address]
        missing = [node for node in nearest if node.id in self._missing and not self._alert(node)]
        return len(missing) > 1 or (kinds.SINK_DEAF, self._gateway.id) in self._alerts

    def _reads_each_round(self, node: PlannedNode) -> bool:
        health = self._heard.health.get(node.id, {"flags": 0, "thrift": 0})
        is_able = not health["flags"] & NO_READING and health["thrift"] < FRUGAL
        return node.role == "sensor" and is_able and node.id not in self._heard.slowed

    def _alert(self, node: PlannedNode) -> Row | None:
        return self._alerts.get((kinds.NODE_SILENT, str(node.id)))

    def _last(self, node: int) -> int:
        station = self._heard.stations.get(node)
        # A time after every sink's is from before a clock was set back.
        last = -1 if station is None else self._round(station["heard_s"])
        return last if last <= self._newest + _REJOIN_ROUNDS else -1

    def _cut_off(self, node: int) -> int:
        return self._round(self._heard.cut_off_s.get(node, 0))

    def _round(self, time_s: int) -> int:
        return -(-time_s // self._round_s)

    def _below(self, address: int) -> list[PlannedNode]:
        """Parents first."""
        nodes = list(self._children[address])
        for node in nodes:
            nodes += self._children[node.id]
        return nodes


def _silent(
    node: PlannedNode, heard_s: int | None, health: Row | None, behind: list[int]
) -> Finding:
    state = "has never been heard" if heard_s is None else "has fallen silent"
    message = f"Node {node.id} at site {node.site} ({node.position.describe()}) {state}."
    if health and health["thrift"] == HIBERNATING:
        message += " Its battery is flat."
    if behind:
        message += _cuts_off(behind)
    details = {"node": node.id, "site": node.site, "last_heard_s": heard_s, "behind": behind}
    return Finding(kinds.NODE_SILENT, str(node.id), message, details)


def _shedding(node: PlannedNode, behind: list[int]) -> Finding:
    message = f"Node {node.id} at site {node.site} has stopped relaying, to spare its battery."
    details = {"node": node.id, "site": node.site, "behind": behind}
    return Finding(kinds.RELAY_SHEDDING, str(node.id), message + _cuts_off(behind), details)


def _cuts_off(behind: list[int]) -> str:
    return f" It cuts off {count_of(len(behind), 'node')}: {list_some(map(str, behind))}."


def _deaf(gateway: PlannedGateway, behind: list[int]) -> Finding:
    message = (
        f"The sink at {gateway.id} answers its bridge, but hears none of its "
        f"{count_of(len(behind), 'node')}. Check its antenna, and then the nodes nearest to it."
    )
    return Finding(
        kinds.SINK_DEAF, gateway.id, message, {"gateway": gateway.id, "behind": sorted(behind)}
    )
