"""Run a placement method on a survey, have the result verified, and describe it as a plan."""

import math
from dataclasses import dataclass

import numpy as np

from node_agent.wire.frames import FIRST_SINK
from planner.arrays import Floats, Ints
from planner.errors import InputError, list_some, suggest
from planner.inputs.field import Points
from planner.models.profile import BoardProfile
from planner.models.radio import range_m
from planner.network.draw import Costs, Tree, predict_power_w
from planner.network.rounds import SPARE_SLOTS, Rounds, assign_slots, size_rounds
from planner.network.traffic import Traffic
from planner.placement.baselines import r_tsh
from planner.placement.bounds import quick_bound
from planner.placement.problem import Placement, Problem
from planner.placement.verify import Verdict, verify
from planner.plans.model import Plan, PlannedGateway, PlannedNode, Position, Route, Summary
from planner.plans.problem import build_problem, most_sensors
from planner.plans.survey import Survey

METHODS = ("r-tsh",)
# A first guess at the slots of a large network: beyond this, distant nodes share them.
_USUAL_SLOTS = 64


@dataclass(frozen=True)
class _Solved:
    problem: Problem
    placement: Placement
    verdict: Verdict
    lower_bound: int


def make_plan(survey: Survey, method: str = METHODS[0]) -> Plan:
    """Raises `NoSolution` when no plan is found, with the reason in its message."""
    if method not in METHODS:
        raise InputError(f"unknown method '{method}'. {suggest(method, METHODS)}")
    if not isinstance(survey.profile, BoardProfile):
        solved = _solve(survey, None, method)
        return _describe(survey, method, solved, solved.verdict.used[0][solved.placement.sites])

    # Slots cost power and airtime, but their number is known only once the nodes are placed.
    traffic, sensors = Traffic.of(survey.scenario), most_sensors(survey)
    slots = min(sensors, _USUAL_SLOTS) + 1 + SPARE_SLOTS
    while True:
        solved = _solve(survey, size_rounds(traffic, slots, sensors), method)
        tree = _tree(survey, solved)
        needed = int(tree.slot.max()) + 1 + SPARE_SLOTS
        if needed <= slots:
            break
        slots = needed
    rounds = size_rounds(traffic, needed, sensors)
    power_w = predict_power_w(Costs(survey.profile, traffic, rounds), tree)
    return _describe(survey, method, solved, power_w, rounds, tree.slot)


def position_of(points: Points, index: int) -> Position:
    (x_m, y_m), (lat, lon) = points.xy_m[index].tolist(), points.lat_lon[index].tolist()
    if math.isnan(lat):
        return Position(x_m=x_m, y_m=y_m)
    return Position(x_m=round(x_m, 2), y_m=round(y_m, 2), lat=lat, lon=lon)


def _solve(survey: Survey, rounds: Rounds | None, method: str) -> _Solved:
    problem = build_problem(survey, rounds)
    rules = survey.scenario.placement
    placement = r_tsh(problem, rules.node_weight, rules.power_weight)
    verdict = verify(problem, placement)
    if verdict.faults:
        raise RuntimeError(f"{method} made a faulty plan: {list_some(verdict.faults)}")
    return _Solved(problem, placement, verdict, quick_bound(problem))


def _tree(survey: Survey, solved: _Solved) -> Tree:
    problem, placement, field = solved.problem, solved.placement, survey.field
    stations = np.concatenate(
        [placement.sites, np.arange(problem.site_count, problem.station_count)]
    )
    parent = np.full(len(stations), -1)
    parent[np.searchsorted(stations, placement.source)] = np.searchsorted(
        stations, placement.destination
    )
    xy_m = np.vstack([field.sites.xy_m, field.gateways.xy_m])[stations]
    hops = solved.verdict.hops[stations].astype(np.int64)
    slot = assign_slots(xy_m, parent, hops, range_m(survey.scenario.radio))
    return Tree(xy_m, parent, hops, slot, np.isin(stations, placement.sensors))


def _describe(
    survey: Survey,
    method: str,
    solved: _Solved,
    power_w: Floats,
    rounds: Rounds | None = None,
    slot: Ints | None = None,
) -> Plan:
    """`power_w` is by node, and `slot` by node and then by gateway."""
    problem, placement, verdict = solved.problem, solved.placement, solved.verdict
    routes: dict[int, list[Route]] = {}
    for site, to, share in zip(
        placement.source, placement.destination, placement.share, strict=True
    ):
        routes.setdefault(site, []).append(Route(to=problem.station_ids[to], share=share))
    is_sensor = problem.mask(placement.sensors)
    nodes = [
        PlannedNode(
            id=index + 1,
            site=problem.site_ids[site],
            role="sensor" if is_sensor[site] else "relay",
            power_w=round(power_w[index], 9),
            budget_w=round(survey.budgets.budget_w[site], 9),
            routes=routes[site],
            hops=int(verdict.hops[site]),
            flow=round(verdict.sent[site], 6),
            position=position_of(survey.field.sites, site),
            slot=None if slot is None else int(slot[index]),
        )
        for index, site in enumerate(placement.sites)
    ]
    gateways = [
        PlannedGateway(
            id=name,
            address=FIRST_SINK + index,
            position=position_of(survey.field.gateways, index),
            slot=None if slot is None else int(slot[len(nodes) + index]),
        )
        for index, name in enumerate(problem.gateway_ids)
    ]
    tightest = max(nodes, key=lambda node: node.power_w / max(node.budget_w, 1e-9))
    summary = Summary(
        method=method,
        nodes=len(nodes),
        sensors=len(placement.sensors),
        relays=len(nodes) - len(placement.sensors),
        targets=len(problem.target_ids),
        max_hops=max(node.hops for node in nodes),
        over_budget=len({breach.site for breach in verdict.breaches}),
        tightest_site=tightest.site,
        tightest_margin=round(1 - tightest.power_w / max(tightest.budget_w, 1e-9), 6),
    )
    return Plan(
        lower_bound=solved.lower_bound,
        summary=summary,
        breaches=verdict.breaches,
        nodes=nodes,
        gateways=gateways,
        rounds=rounds,
        scenario=survey.scenario,
        profile=survey.profile,
    )
