"""A node counts its battery's age, and cannot know that it has been given a new one."""

from collections.abc import Mapping

import sqlalchemy as sa

from gateway.store import queries, tables
from gateway.store.queries import Row
from planner.errors import InputError


def note_new_battery(connection: sa.Connection, node: int) -> None:
    status = queries.latest(connection, tables.status).get(node)
    if status is None:
        raise InputError(f"--node: node {node} has never told its battery's age. Check the id.")
    change = sa.update(tables.nodes).where(tables.nodes.c.node == node)
    connection.execute(change.values(battery_fitted_days=status["battery_age_days"]))


def fitted_at_days(connection: sa.Connection, status: Mapping[int, Row]) -> dict[int, int]:
    """By node. One that has become younger has a new board, and its entry is forgotten."""
    nodes, fitted = tables.nodes, {}
    for row in connection.execute(sa.select(nodes).where(nodes.c.battery_fitted_days > 0)).all():
        if row.node in status and status[row.node]["battery_age_days"] >= row.battery_fitted_days:
            fitted[row.node] = row.battery_fitted_days
        else:
            change = sa.update(nodes).where(nodes.c.node == row.node)
            connection.execute(change.values(battery_fitted_days=None))
    return fitted
