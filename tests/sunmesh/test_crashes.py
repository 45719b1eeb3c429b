"""benchmarks/crashes.py, on a small plan."""

import pytest

from benchmarks import crashes


@pytest.mark.parametrize(("broker", "more"), [("mosquitto", ["all"]), ("embedded", [])])
def test_every_reading_is_stored_once_though_each_process_is_killed(broker, more, ladder, tmp_path):
    sent, on_their_way = crashes.run(tmp_path, ladder.path, broker, 1500, bool(more))
    assert len(set(sent)) == 1500
    assert list(on_their_way) == ["gateway", "bridge", "broker", *more]
    assert sum(on_their_way.values()) > 0
    crashes.check(tmp_path / "gateway.db", sent)
