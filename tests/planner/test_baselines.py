import json

import pytest

import planner
from tests.fields import paper_scenario


def routes(plan):
    return {node.site: node.routes[0].to for node in plan.nodes}


def test_r_tsh_prefers_a_rich_sensor_and_a_rich_relay(tmp_path):
    sites = {
        "poor sensor": (160, 1, 0.05),
        "rich sensor": (160, 0, 0.06),
        "poor relay": (80, 50, 0.03),
        "rich relay": (80, -60, 0.09),
    }
    survey = planner.read_survey(paper_scenario(tmp_path, sites, {"t": (250, 0)}))
    assert routes(planner.make_plan(survey, "r-tsh")) == {
        "rich sensor": "rich relay",
        "rich relay": "g",
    }


@pytest.mark.parametrize("number", range(1, 7))
def test_r_tsh_has_no_faults_and_owns_up_to_its_breaches(
    shared, check_plan, sunmesh, tmp_path, number
):
    case = shared / "cases" / "placement" / f"small-{number}"
    done = sunmesh("plan", case / "scenario.toml", "--out", tmp_path, "--method", "r-tsh")
    plan = json.loads((tmp_path / "plan.json").read_text())
    verdict = check_plan(case, plan)
    assert (done.status, verdict.faults) == (0, [])
    assert verdict.over_budget == [
        f"{breach['site']} draws {breach['used']:.5f} W of {breach['limit']:.5f} W"
        for breach in plan["breaches"]
    ]
    assert ("over budget" in done.err) == bool(verdict.over_budget)
