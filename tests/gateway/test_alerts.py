import pytest

from gateway.alerts import Watch
from gateway.ingest import Ingest
from gateway.mqtt.messages import Batch
from gateway.store import queries
from node_agent.settings import FIRST_SINK


@pytest.fixture
def hours(ladder, database, reading):
    """Play some hours in which all but the `silent` sites report, to a gateway just restarted."""

    def play(start_h, end_h, silent=()):
        ingest, watch = Ingest(ladder.plan, ladder.keys), Watch(ladder.plan, ladder.survey)
        nodes = [node.id for node in ladder.plan.nodes if node.site not in silent]
        with database.begin() as connection:
            for time_s in range(3600 * start_h, 3600 * end_h, 600):
                records = b"".join(reading(node, time_s) for node in nodes)
                batch = Batch(id="b", sink=FIRST_SINK, time_s=time_s, records=records)
                ingest.take(connection, batch.model_dump_json().encode())
                watch.review(connection)
            return queries.alerts(connection)

    return play


def test_a_silent_sensor_raises_one_redeploy_that_says_where(hours, ladder):
    assert hours(0, 3) == []
    hours(3, 6, silent={"a3"})
    silence, redeploy = hours(6, 9, silent={"a3"})
    assert (silence["kind"], redeploy["kind"], redeploy["cleared_s"]) == (
        "node_silent",
        "redeploy",
        None,
    )
    assert redeploy["details"]["targets"] == ["a3"]
    assert redeploy["details"]["visits"] == [
        {"site": "a3", "role": "sensor", "replaces": ladder.address("a3"), "x_m": 2200, "y_m": 300}
    ]
    assert "site a3 (x 2200 m, y 300 m)" in redeploy["message"]


def test_the_alerts_clear_when_the_node_is_heard_again(hours):
    hours(0, 4, silent={"a3"})
    assert [alert["cleared_s"] for alert in hours(4, 5)] == [4 * 3600] * 2


def test_a_short_silence_raises_nothing(hours):
    hours(0, 1)
    hours(1, 2, silent={"a3"})
    assert hours(2, 6) == []


def test_an_outage_of_the_gateway_neither_raises_nor_clears(hours):
    before = hours(0, 4, silent={"a3"})
    assert hours(30, 31, silent={"a3", "b3"}) == before


def test_nodes_that_are_only_cut_off_are_not_replaced(hours):
    redeploy = hours(0, 4, silent={"a2", "b2", "a3", "b3"})[-1]
    assert redeploy["details"]["targets"] == ["a2", "b2", "a3", "b3"]
    assert sorted(visit["site"] for visit in redeploy["details"]["visits"]) == ["a2", "b2"]
