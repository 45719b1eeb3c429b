"""Sending a test alert the way that real ones go, and seeing how it fares."""

import time
from dataclasses import dataclass

import sqlalchemy as sa

from gateway.alerts import kinds
from gateway.alerts.episodes import settle
from gateway.outbox.backlog import last_event_id
from gateway.outbox.places import call_roll, read_places
from gateway.store.database import snapshot
from gateway.store.queries import Row

_ROLL_CALL_S = 5
_POLL_S = 0.05
_MESSAGE = "This is a test alert, sent by `sunmesh test-alert`. Nothing is wrong."


@dataclass(frozen=True)
class Verdict:
    destination: str
    is_delivered: bool
    error: str | None = None


def send_test_alert(database: sa.Engine, wait_s: float) -> list[Verdict]:
    """Empty if no gateway answers. No alert is made then, to go out at some later start."""
    with database.begin() as connection:
        call_roll(connection)
    started_s = time.monotonic()
    while not _served(database):
        if time.monotonic() - started_s > min(wait_s, _ROLL_CALL_S):
            return []
        time.sleep(_POLL_S)

    now_s, finding = int(time.time()), kinds.Finding(kinds.TEST, kinds.NETWORK, _MESSAGE)
    with database.begin() as connection:  # as one, so that no interruption leaves it open
        first_id = last_event_id(connection) + 1
        settle(connection, [kinds.TEST], [finding], now_s)
        settle(connection, [kinds.TEST], [], now_s)
        last_id = last_event_id(connection)

    verdicts: dict[str, Verdict] = {}
    while True:
        places = _served(database)
        for name, place in places.items():
            if name not in verdicts and (verdict := _judge(place, first_id, last_id)):
                verdicts[name] = verdict
        if places.keys() <= verdicts.keys() or time.monotonic() - started_s > wait_s:
            late = f"no answer in {wait_s:g} s; the gateway keeps trying"
            return [verdicts.get(name, Verdict(name, False, late)) for name in places]
        time.sleep(_POLL_S)


def _served(database: sa.Engine) -> dict[str, Row]:
    with snapshot(database) as connection:
        return {name: p for name, p in read_places(connection).items() if p["is_served"]}


def _judge(place: Row, first_id: int, last_id: int) -> Verdict | None:
    name = place["destination"]
    if place["dropped_id"] >= first_id:
        return Verdict(name, False, place["error"] or "it refused the message")
    if place["event_id"] >= last_id:
        return Verdict(name, True)
    if place["tries"]:  # counted since the roll call
        return Verdict(name, False, f"{place['error']}; the gateway keeps trying")
    return None
