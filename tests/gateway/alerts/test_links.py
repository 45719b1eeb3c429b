import pytest

from gateway.alerts.links import Link, review_links


def review(script, link, after_s):
    with script.database.begin() as connection:
        review_links(connection, script.network.plan, link, script.now_s + after_s)
    return script.told(only_open=True)


@pytest.mark.parametrize(("bridges", "kind"), [({"barn"}, "sink_offline"), ((), "bridge_offline")])
def test_ten_silent_minutes_are_laid_to_the_sink_or_to_its_bridge(script, bridges, kind):
    script.rounds(2)
    assert review(script, Link(True, 0, bridges), 599) == []
    assert review(script, Link(True, 0, bridges), 600) == [(kind, "g")]
    restarted = Link(True, script.now_s + 700)
    assert review(script, restarted, 701) == [(kind, "g")]
    script.now_s += 1200
    script.rounds(1)
    assert (review(script, restarted, 1), len(script.alerts())) == ([], 1)


def test_a_lost_broker_is_not_laid_to_the_bridges(script):
    script.rounds(2)
    assert review(script, Link(False, script.now_s), 599) == []
    assert review(script, Link(False, script.now_s), 7200) == [("broker_offline", "network")]
    assert review(script, Link(True, script.now_s + 7200), 7210) == []


def test_a_sink_that_never_comes_is_told(script):
    assert review(script, Link(True, script.now_s), 599) == []
    assert review(script, Link(True, script.now_s), 600) == [("bridge_offline", "g")]
