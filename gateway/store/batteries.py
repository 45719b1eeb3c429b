"""A node counts its battery's age, and cannot know that it has been given a new one."""

import sqlalchemy as sa

from gateway.store import queries, tables
from planner.errors import InputError


def note_new_battery(connection: sa.Connection, node: int) -> None:
    status = queries.latest(connection, tables.status).get(node)
    if status is None:
        raise InputError(f"--node: node {node} has never told its battery's age. Check the id.")
    change = sa.update(tables.nodes).where(tables.nodes.c.node == node)
    connection.execute(change.values(battery_fitted_days=status["battery_age_days"]))
