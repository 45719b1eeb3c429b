"""A few unreadable cells or lines are gaps. Many are a file that is written another way."""

from dataclasses import replace

import numpy as np

from planner.arrays import Bools, Floats
from planner.errors import InputError, count_of
from planner.inputs.cells import parse_number
from planner.inputs.tables import Table

MAX_SHARE = 0.1


def read_numbers(table: Table, name: str) -> tuple[Floats, Bools]:
    """A column with NaN for blanks and for text, and which cells were text."""
    if name not in table.columns:
        return np.full(len(table.rows), np.nan), np.zeros(len(table.rows), dtype=bool)
    index, heading = table.columns[name], table.heading(name)
    # Messages call a column by its key, and the reader knows it by its heading.
    table = replace(table, columns=table.columns | {heading: index})
    try:
        return table.numbers(heading, required=False), np.zeros(len(table.rows), dtype=bool)
    except InputError:
        texts = table.texts(heading)
    words = {text for text in set(texts) if parse_number(text) is None}
    is_text = np.array([text in words for text in texts])
    rows = list(table.rows)
    for row in np.flatnonzero(is_text):
        rows[row] = [*rows[row][:index], "", *rows[row][index + 1 :]]
    return replace(table, rows=rows).numbers(heading, required=False), is_text


def excuse(table: Table, is_unread: Bools, names: list[str], kind: str, example: str) -> list[str]:
    """A note on the rows whose cells under `names` are not a `kind`, or a refusal of many."""
    if not is_unread.any():
        return []
    row, rows = int(is_unread.argmax()), count_of(int(is_unread.sum()), "row")
    text = " ".join(table.texts(name)[row] for name in names).strip()
    headings = ", ".join(table.heading(name) for name in names)
    finding = f"'{text[:40]}' under '{headings[:60]}' is not a {kind}"
    if is_unread.mean() > MAX_SHARE:
        raise table.error(
            row, f"{finding}; that holds for {rows} of {len(is_unread):,}. Write it like {example}."
        )
    return [f"{finding}, and is skipped ({rows}, from {table.row_word} {table.lines[row]})."]
