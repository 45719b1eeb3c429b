"""`sunmesh replan` and `sunmesh command`."""

import shutil
from dataclasses import replace

import pytest

import planner
from gateway.deployment import read_deployment, take_up
from gateway.store import queries, tables
from gateway.store.database import open_database
from node_agent.wire.records import THROTTLED
from tests.gateway.alerts.script import Script


@pytest.fixture
def site(ladder, tmp_path):
    """A copy of the plan, whose gateway has just started."""
    path = shutil.copytree(ladder.path.parent, tmp_path / "plan") / "plan.json"
    with open_database(tmp_path / "gateway.db") as database:
        yield Script(replace(ladder, path=path), database), (path, "--db", tmp_path / "gateway.db")


def commands(script):
    with script.database.begin() as connection:
        rows = queries.rows(connection, tables.commands.select())
    return [(row["node"], row["kind"], row["value"]) for row in rows]


def test_replan_writes_the_order_and_the_gateway_sends_the_budget_that_changed(sunmesh, site):
    script, arguments = site
    path, shaded = arguments[0], script.id["b1"]
    for name in script.health:
        script.change(name, flags=0 if name == "b1" else THROTTLED)  # 50 mW of July's 150
    script.hours(4 * 24)
    script.rounds(2)
    script.rounds(14, silent={"a3"})
    before = {file.name: file.read_bytes() for file in path.parent.iterdir()}

    trial = sunmesh("replan", *arguments, "--dry-run", "--json").json
    assert trial["order"] == script.alerts("redeploy")[0]["details"]
    assert {file.name: file.read_bytes() for file in path.parent.iterdir()} == before

    done = sunmesh("replan", *arguments)
    assert f"replace node {script.id['a3']} at site a3" in done.out
    assert f"sunmesh flash {path} --node {script.id['a3']}" in done.out
    assert (path.parent / "revisions/1/plan.json").read_bytes() == before["plan.json"]
    assert (path.parent / "keys.json").read_bytes() == before["keys.json"]
    assert "already there" in (path.parent / "report.html").read_text()
    old, new = script.network.plan, planner.read_plan(path)[0]
    assert [(node.id, node.site) for node in new.nodes] == [
        (node.id, node.site) for node in old.nodes
    ]

    for _ in range(2):  # a restart sends nothing again
        with script.database.begin() as connection:
            take_up(connection, read_deployment(path), script.now_s)
    budget_w, was_w = (
        next(n.budget_w for n in plan.nodes if n.id == shaded) for plan in (new, old)
    )
    assert (commands(script), budget_w < was_w) == (
        [(shaded, "budget", round(1e6 * budget_w))],
        True,
    )


def test_a_plan_with_other_sites_under_the_same_ids_is_refused(sunmesh, site):
    script, arguments = site
    assert "no sink has been heard" in sunmesh("replan", *arguments).err
    script.rounds(1)
    with script.database.begin() as connection:
        connection.execute(tables.nodes.update().values(site="elsewhere"))
    for done in (
        sunmesh("replan", *arguments),
        sunmesh("gateway", *arguments, "--http=127.0.0.1:0"),
    ):
        assert (done.status, "stands at site elsewhere" in done.err) == (2, True)


def test_a_command_is_queued_and_a_senseless_one_is_not(sunmesh, site):
    script, arguments = site
    for words in (["interval"], ["rebot"], ["new-battery"], ["parent", 99]):
        done = sunmesh("command", *arguments, "--node", 1, *words)
        assert (done.status, done.err.count("\n")) == (2, 1)
    assert sunmesh("command", *arguments, "--node", 1, "interval", 1800).status == 0
    assert commands(script) == [(1, "interval", 1800)]
