"""Which records retention has removed, so that one that comes again is still known as a repeat.

They are kept as runs of sequences. A record that never came is in no run, however late it is.
"""

from collections.abc import Collection, Iterable
from typing import Any

import sqlalchemy as sa

from gateway.store.tables import pruned, settings

BEFORE = "pruned_before_s"  # the setting: no record that was taken since then has been removed
_BEFORE = sa.select(settings.c.value).where(settings.c.name == BEFORE)


def without_pruned(
    connection: sa.Connection, records: list[dict[str, Any]]
) -> list[dict[str, Any]]:
    before_s = int(connection.scalar(_BEFORE) or 0)
    old = {(row["node"], row["sequence"]) for row in records if row["taken_s"] < before_s}
    gone = {key for key in old if _is_pruned(connection, *key)}
    return [row for row in records if (row["node"], row["sequence"]) not in gone]


def note_pruned(connection: sa.Connection, node: int, sequences: Collection[int]) -> None:
    touching = sa.delete(pruned).where(
        pruned.c.node == node,
        pruned.c.first <= max(sequences) + 1,
        pruned.c.last >= min(sequences) - 1,
    )
    old = connection.execute(touching.returning(pruned.c.first, pruned.c.last))
    runs = _joined([*((first, last) for first, last in old), *((one, one) for one in sequences)])
    connection.execute(
        sa.insert(pruned), [{"node": node, "first": first, "last": last} for first, last in runs]
    )


def _is_pruned(connection: sa.Connection, node: int, sequence: int) -> bool:
    runs = sa.select(pruned.c.last).where(pruned.c.node == node, pruned.c.first <= sequence)
    last: int | None = connection.scalar(runs.order_by(pruned.c.first.desc()).limit(1))
    return last is not None and sequence <= last


def _joined(runs: Iterable[tuple[int, int]]) -> list[tuple[int, int]]:
    joined: list[tuple[int, int]] = []
    for first, last in sorted(runs):
        if joined and first <= joined[-1][1] + 1:
            joined[-1] = (joined[-1][0], max(last, joined[-1][1]))
        else:
            joined.append((first, last))
    return joined
