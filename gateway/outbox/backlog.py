"""Which events a destination is to be sent next."""

from collections.abc import Sequence
from dataclasses import dataclass

import sqlalchemy as sa

from gateway.alerts.episodes import ACKNOWLEDGED, CLEARED, RAISED
from gateway.outbox.destination import Destination
from gateway.store import queries, tables
from gateway.store.queries import Row

_EVENTS_AT_ONCE = 100


@dataclass(frozen=True)
class Parcel:
    events: Sequence[Row]  # empty if nothing that waits is for this destination
    others: Sequence[Row]
    last_id: int  # where the destination stands once it has them


def last_event_id(connection: sa.Connection) -> int:
    return connection.scalar(sa.select(sa.func.max(tables.events.c.id))) or 0


def next_parcel(connection: sa.Connection, destination: Destination, place: Row) -> Parcel:
    """`place` is its row of `deliveries`."""
    events, after_id = tables.events, max(place["event_id"], place["joined_id"])
    query = sa.select(events).where(events.c.id > after_id).order_by(events.c.id)
    waiting = queries.rows(connection, query.limit(_EVENTS_AT_ONCE))
    if place["event_id"] < place["joined_id"]:  # a newcomer hears only of what was open
        was_open = _open_after(connection, place["joined_id"])
        waiting[:0] = [e | {"change": RAISED} for e in was_open if e["id"] > place["event_id"]]
    wanted = [e for e in waiting if not (destination.is_for_people and e["change"] == ACKNOWLEDGED)]
    if not wanted:
        return Parcel([], [], waiting[-1]["id"] if waiting else after_id)

    group, together = destination.group(wanted[0]["alert"]), dict[tuple[str, str], Row]()
    for event in wanted[:_EVENTS_AT_ONCE]:
        if _key(event) in together or destination.group(event["alert"]) != group:
            break
        together[_key(event)], last_id = event, event["id"]
    others = [
        event
        for event in _open_after(connection, max(last_id, place["joined_id"]))
        if event["id"] < last_id
        and _key(event) not in together
        and destination.group(event["alert"]) == group
    ]
    return Parcel(list(together.values()), others, last_id)


def _key(event: Row) -> tuple[str, str]:
    return event["alert"]["kind"], event["alert"]["subject"]


def _open_after(connection: sa.Connection, event_id: int) -> list[Row]:
    """The last event of each alert that was open then, in its latest words."""
    events, alerts, earlier = tables.events, tables.alerts, tables.events.alias()
    last = sa.select(sa.func.max(earlier.c.id)).where(earlier.c.id <= event_id)
    query = (
        sa.select(events, alerts.c.message, alerts.c.details)
        .join(alerts, alerts.c.id == events.c.alert_id)
        .where(events.c.id.in_(last.group_by(earlier.c.alert_id)), events.c.change != CLEARED)
        .order_by(events.c.id)
    )
    found = queries.rows(connection, query)
    for event in found:
        event["alert"] |= {name: event.pop(name) for name in ("message", "details")}
    return found
