import re
import time
from contextlib import ExitStack

import httpx
import pytest

from gateway.listening import listen
from gateway.store import queries, tables
from gateway.web.app import make_app
from gateway.web.server import serving
from node_agent.settings import FIRST_SINK

NOW_S = 1_800_000_000


@pytest.fixture
def serve(database):
    def start(plan, has_broker=True):
        app = make_app(plan, database, lambda: has_broker)
        url = stack.enter_context(
            serving(app, stack.enter_context(listen("--http", "127.0.0.1", 0)))
        )
        return stack.enter_context(httpx.Client(base_url=url, trust_env=False))

    with ExitStack() as stack:
        yield start


@pytest.fixture
def client(ladder, serve, monkeypatch):
    monkeypatch.setattr(time, "time_ns", lambda: NOW_S * 10**9)
    return serve(ladder.plan)


@pytest.fixture
def history(database):
    def record(node, sequence, **values):
        return {
            "node": node,
            "sequence": sequence,
            "taken_s": NOW_S - 600,
            "received_s": 0,
        } | values

    def alert(subject, cleared_s):
        values = {"kind": "node_silent", "raised_s": NOW_S, "details": {}, "subject": subject}
        return values | {"message": f"<b>{subject}</b> is silent", "cleared_s": cleared_s}

    readings = [record(1, 9, payload=bytes.fromhex("09c41194ffff")), record(1, 8, payload=b"old")]
    health = [record(1, 7, battery_mv=3987, margin_uw=-1500, parent=FIRST_SINK)]
    with database.begin() as connection:
        queries.add_once(connection, tables.readings, readings)
        queries.add_once(connection, tables.health, health)
        connection.execute(tables.alerts.insert(), [alert("1", NOW_S), alert("2", None)])
        queries.note_heard(
            connection, [{"address": a, "heard_s": NOW_S - 120} for a in (1, FIRST_SINK)], 1800
        )
        queries.note_heard(connection, [{"address": 2, "heard_s": NOW_S - 3 * 86_400}], 1800)


def words(html):
    return " ".join(re.sub("<[^>]*>", " ", html).split())


def test_an_empty_gateway_lists_the_plan_and_says_what_to_do(client):
    page = client.get("/").text
    assert "No sink has been heard yet" in page
    assert re.findall(r'<tr id="node-(\d+)"', page) == list("123456")
    assert not re.search("https?://", page)
    assert client.get("/api/v1/alerts").json() == {"items": []}


def test_the_page_shows_the_latest_of_each_node(client, history):
    page = words(client.get("/").text)
    assert "2 min ago 25.0 °C, 45.0 % 09c41194ffff · 10 min ago 3.99 V -1.5 mW sink g" in page
    assert "3 days ago silent" in page
    assert "g is listening" in page
    assert "&lt;b&gt;2&lt;/b&gt; is silent" in page
    assert page.count("is silent") == 1


def test_a_sink_that_stops_reporting_is_shown(client, history, monkeypatch):
    monkeypatch.setattr(time, "time_ns", lambda: (NOW_S + 480) * 10**9)
    assert "g was last heard 10 min ago" in words(client.get("/").text)


def test_names_in_the_plan_are_escaped(ladder, serve):
    plan, name = ladder.plan, "<i>x"
    changes = {
        "scenario": plan.scenario.model_copy(update={"name": name}),
        "nodes": [plan.nodes[0].model_copy(update={"site": name})],
        "gateways": [plan.gateways[0].model_copy(update={"id": name})],
    }
    page = serve(plan.model_copy(update=changes)).get("/").text
    assert (page.count(name), page.count("&lt;i&gt;x")) == (0, 4)


def test_the_api(client, history):
    nodes = client.get("/api/v1/nodes").json()["items"]
    assert [node["state"] for node in nodes] == ["heard", "silent", *["never_heard"] * 4]
    assert nodes[0]["reading"] == {
        "sequence": 9,
        "taken_s": NOW_S - 600,
        "hex": "09c41194ffff",
        "values": {"temp_c": 25, "humidity_percent": 45},
    }
    assert (nodes[0]["health"]["battery_mv"], nodes[1]["health"]) == (3987, None)
    for query, subjects in (("", ["1", "2"]), ("?open=true", ["2"])):
        alerts = client.get("/api/v1/alerts" + query).json()["items"]
        assert [alert["subject"] for alert in alerts] == subjects


def test_health_needs_the_broker_and_the_database(ladder, database, serve, client):
    def health(of):
        return (response := of.get("/healthz")).status_code, response.json()["status"]

    assert health(client) == (200, "ok")
    assert health(serve(ladder.plan, has_broker=False)) == (503, "no_broker")
    tables.stations.drop(database)
    assert health(client) == (503, "no_database")
