"""The demo's story, told from what reached the gateway's database."""

from dataclasses import dataclass
from datetime import UTC, datetime

from gateway.alerts.kinds import REDEPLOY
from gateway.store.queries import Row
from node_agent.mesh.neighbours import ONE
from node_agent.mesh.routing import CHEAPER, PARENT_LOST
from node_agent.wire.frames import NOBODY, unpack_cost
from planner.errors import list_some
from planner.plans.model import Plan
from sunmesh.simulator.conditions import Conditions


@dataclass(frozen=True)
class Move:
    time_s: int
    node: int
    old_parent: int
    new_parent: int
    reason: int


def find_moves(health: list[Row]) -> list[Move]:
    parents: dict[int, int] = {}
    moves = []
    for row in health:
        node, parent = row["node"], row["parent"]
        if parent == NOBODY:
            continue
        if parents.setdefault(node, parent) != parent:
            moves.append(Move(row["taken_s"], node, parents[node], parent, row["parent_reason"]))
            parents[node] = parent
    return moves


def tell(
    plan: Plan, conditions: Conditions, health: list[Row], alerts: list[Row]
) -> list[tuple[str, str]]:
    """Lines, each with a one-word heading."""
    moves = find_moves(health)
    names = {n.id: f"node {n.id}" for n in plan.nodes} | {g.address: g.id for g in plan.gateways}
    lines = _tell_heat(plan, conditions, health, moves, names)
    for victim, day in conditions.deaths.items():
        text = f"{_when(conditions.day_s(day))}: node {victim} was stopped."
        for move in moves:
            if (
                move.old_parent == victim
                and move.reason == PARENT_LOST
                and move.time_s >= conditions.day_s(day)
            ):
                minutes = (move.time_s - conditions.day_s(day)) / 60
                text += (
                    f" Node {move.node} turned to {names[move.new_parent]} after {minutes:.0f} min."
                )
        lines.append(("Death", text))
    raised = [f"{_when(a['raised_s'])}: {a['message']}" for a in alerts if a["kind"] == REDEPLOY]
    return lines + [("Alert", text) for text in raised or ["No redeployment was called for."]]


def _tell_heat(
    plan: Plan, conditions: Conditions, health: list[Row], moves: list[Move], names: dict[int, str]
) -> list[tuple[str, str]]:
    spell = conditions.hot_spell
    if spell is None:
        return []
    start_s, end_s = conditions.day_s(spell.start_day), conditions.day_s(spell.end_day)
    centre = min(plan.nodes, key=lambda node: node.position.distance_m(spell.centre))
    heat = f"{_when(start_s)}: a hot spell added {spell.extra_c:g} °C around node {centre.id}"
    temps = [row["temp_deci_c"] for row in health if row["node"] == centre.id]
    lines = [
        ("Heat", heat + (f", whose enclosure reached {max(temps) / 10:.0f} °C." if temps else "."))
    ]

    def report(node: int, time_s: float) -> Row | None:
        earlier = (
            row for row in reversed(health) if row["node"] == node and row["taken_s"] <= time_s
        )
        return next(earlier, None)

    # Of the moves to a cheaper route, the one whose old parent had lost most ageing margin.
    explained = [
        (before["ageing_margin_mw"] - then["ageing_margin_mw"], move, before, then)
        for move in moves
        if move.reason == CHEAPER and start_s <= move.time_s <= end_s
        if (before := report(move.old_parent, start_s))
        and (then := report(move.old_parent, move.time_s + 3600))
    ]
    if not explained:
        return [*lines, ("Route", "No route moved during the hot spell.")]
    left = max(explained, key=lambda item: item[0])[1].old_parent
    (_, move, before, then), *later = (item for item in explained if item[1].old_parent == left)
    text = (
        f"{_when(move.time_s)}: node {move.node} left {names[left]} for {names[move.new_parent]}. "
        f"The ageing margin of {names[left]} had gone from {before['ageing_margin_mw']:+d} to "
        f"{then['ageing_margin_mw']:+d} mW, and so its route's cost from "
        f"{unpack_cost(before['cost']) / ONE:.1f} to {unpack_cost(then['cost']) / ONE:.1f}."
    )
    if others := sorted({item[1].node for item in later} - {move.node}):
        text += f" {'Nodes' if others[1:] else 'Node'} {list_some(map(str, others))} left it too."
    return [*lines, ("Route", text)]


def _when(time_s: float) -> str:
    return f"{datetime.fromtimestamp(time_s, UTC):%b %d %H:%M} UTC"
