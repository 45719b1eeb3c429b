"""What the demo does to its network. It is chosen from the plan, so any plan will do."""

import numpy as np

from planner.models.radio import range_m
from planner.plans.model import Plan, PlannedNode
from planner.plans.survey import Survey
from sunmesh.simulator.climate import times_in_simulated_year_s
from sunmesh.simulator.conditions import DAY_S, Conditions, HotSpell

_DAYS = 4
_HOT_DAYS = (1.5, 3.5)
_EXTRA_C = 15
_DEATH_DAY = 3.25
_STRETCH = 1.2  # a link this much past the planned range still has most of its fade margin


def choose_conditions(plan: Plan, survey: Survey, seed: int) -> Conditions:
    """The year's hottest days, extra heat on a relay that could be spared, and one death."""
    weather = survey.stations[0]
    rows = _DAYS * DAY_S // weather.step_s
    hottest = int(np.convolve(weather.temp_air_c, np.ones(rows), "valid").argmax())
    start_s = int(times_in_simulated_year_s(weather)[hottest]) // DAY_S * DAY_S

    hot = max(plan.nodes, key=lambda node: _flow_with_another_way(plan, node))
    spell = HotSpell(*_HOT_DAYS, hot.position, range_m(plan.scenario.radio) / 2, _EXTRA_C)
    # A sensor that relays, so that both a target and a route are lost.
    victims = [node for node in plan.nodes if node.role == "sensor" and node is not hot]
    victim = max(victims, key=lambda node: (_is_spare(plan, node), node.flow, node.hops))
    return Conditions(_DAYS, start_s, seed=seed, hot_spell=spell, deaths={victim.id: _DEATH_DAY})


def _children(plan: Plan, parent: PlannedNode) -> list[PlannedNode]:
    return [node for node in plan.nodes if node.routes[0].to == parent.site]


def _has_another_way(plan: Plan, child: PlannedNode) -> bool:
    """Whether it hears a node no deeper than itself, whose own route avoids its parent."""
    reach_m = _STRETCH * range_m(plan.scenario.radio)
    parents = {node.site: node.routes[0].to for node in plan.nodes}

    def avoids_parent(site: str) -> bool:
        return site != parents[child.site] and (site not in parents or avoids_parent(parents[site]))

    return any(
        node.hops <= child.hops
        and avoids_parent(node.site)
        and node.position.distance_m(child.position) <= reach_m
        for node in plan.nodes
    )


def _flow_with_another_way(plan: Plan, relay: PlannedNode) -> float:
    return sum(child.flow for child in _children(plan, relay) if _has_another_way(plan, child))


def _is_spare(plan: Plan, node: PlannedNode) -> bool:
    return all(_has_another_way(plan, child) for child in _children(plan, node))
