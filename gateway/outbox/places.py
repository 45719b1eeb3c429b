"""Table `deliveries`: each destination's place among the events. Times are the wall clock's."""

from collections.abc import Iterable

import sqlalchemy as sa

from gateway.outbox.backlog import last_event_id
from gateway.store import queries
from gateway.store.queries import Row
from gateway.store.tables import deliveries


def read_places(connection: sa.Connection) -> dict[str, Row]:
    query = sa.select(deliveries).order_by(deliveries.c.destination)
    return {place["destination"]: place for place in queries.rows(connection, query)}


def call_roll(connection: sa.Connection) -> None:
    """Every running gateway answers by `serve`. Destinations that none was given stay unserved."""
    connection.execute(sa.update(deliveries).values(is_served=False))


def serve(connection: sa.Connection, names: Iterable[str]) -> None:
    """Adds those that are new, and ends the others' back-off."""
    fresh = {"is_served": True, "due_s": 0, "tries": 0}
    new = {"event_id": 0, "dropped_id": 0, "leased_s": 0, "joined_id": last_event_id(connection)}
    for name in names:
        statement = queries.upsert(connection, deliveries).values(destination=name, **fresh, **new)
        connection.execute(
            statement.on_conflict_do_update(index_elements=["destination"], set_=fresh)
        )


def change_place(database: sa.Engine, place: Row, **values: object) -> Row | None:
    """Gives it as changed, or None if another worker has had it since it was read."""
    same = (deliveries.c[name] == place[name] for name in ("destination", "event_id", "leased_s"))
    statement = sa.update(deliveries).where(*same).values(values).returning(deliveries)
    with database.begin() as connection:
        changed = connection.execute(statement).mappings().first()
    return None if changed is None else dict(changed)
