"""The one reader of tables. A file as a spreadsheet saves it gives what the clean file gives."""

import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path

import numpy as np

from planner.arrays import Bools, Floats
from planner.errors import InputError
from planner.inputs.sheets import Sheet

_HEADER_WITHIN_ROWS = 100
_BLANKS = {"", "na", "n/a", "nan", "null", "none", "#n/a", "-"}
_YES = {"1", "1.0", "1,0", "true", "yes", "y", "x"}
_NO = {"0", "0.0", "0,0", "false", "no", "n"} | _BLANKS
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")

Naming = Callable[[str], str | None]  # from a heading as written to our name for its column


def column_key(heading: str) -> str:
    """'X (m)' and ' x_m' are one heading."""
    return re.sub(r"[\W_]+", "_", heading.lower()).strip("_")


def by_aliases(aliases: Mapping[str, Sequence[str]]) -> Naming:
    """`aliases` gives the other headings for each of our names, as `column_key` spells them."""
    names = {key: name for name, others in aliases.items() for key in (name, *others)}
    return lambda heading: names.get(column_key(heading))


@dataclass(frozen=True)
class Table:
    path: Path
    preamble: list[list[str]]  # the rows above the header
    headings: list[str]  # as written
    columns: dict[str, int]  # by our names, for those that are present
    unknown: list[str]  # the other headings, as written
    rows: list[list[str]]
    lines: list[int]
    allows_decimal_comma: bool
    row_word: str

    def error(self, row: int, message: str) -> InputError:
        return InputError(f"{self.path}, {self.row_word} {self.lines[row]}: {message}")

    def texts(self, name: str) -> list[str]:
        index = self.columns[name]
        return [row[index].strip() if index < len(row) else "" for row in self.rows]

    def numbers(
        self, name: str, low: float = -math.inf, high: float = math.inf, *, required: bool = True
    ) -> Floats:
        """A column of finite numbers in low..high. Blanks are NaN unless it is `required`."""
        if name not in self.columns:
            return np.full(len(self.rows), np.nan)
        texts = self.texts(name)
        try:
            values = np.array([float(text) for text in texts])
            if not np.isfinite(values).all() or "_" in "".join(texts):
                raise ValueError
        except ValueError:
            values = np.array([self._number(name, row, text) for row, text in enumerate(texts)])
        if required and np.isnan(values).any():
            raise self.error(int(np.isnan(values).argmax()), f"'{name}' is empty. Fill it in.")
        outside = (values < low) | (values > high)
        if outside.any():
            row = int(outside.argmax())
            raise self.error(row, f"'{name}' is {texts[row]}. It must be from {low:g} to {high:g}.")
        return values

    def flags(self, name: str) -> Bools:
        if name not in self.columns:
            return np.zeros(len(self.rows), dtype=bool)
        texts = self.texts(name)
        for row, text in enumerate(texts):
            if text.lower() not in _YES and text.lower() not in _NO:
                raise self.error(row, f"'{name}' is '{text[:40]}'. Write yes or no.")
        return np.array([text.lower() in _YES for text in texts])

    def _number(self, name: str, row: int, text: str) -> float:
        if text.lower() in _BLANKS:
            return math.nan
        plain = text.replace("\N{MINUS SIGN}", "-")
        if self.allows_decimal_comma:
            plain = plain.replace(",", ".")
        if not _NUMBER.fullmatch(plain) or not math.isfinite(float(plain)):
            raise self.error(
                row,
                f"'{name}' is '{text[:40]}', which is not a plain number. "
                "Write it like 1234.5, with no unit and no thousands separator.",
            )
        return float(plain)


def read_table(
    path: Path,
    sheets: Iterable[Sheet],
    naming: Naming,
    is_header: Callable[[set[str]], bool],
    expected: str,
) -> Table:
    """The header is the first row whose known columns satisfy `is_header`.

    `expected` describes the columns, for the message when there is no such row.
    """
    first = ""
    for sheet in sheets:
        rows = iter(sheet.rows)
        preamble: list[list[str]] = []
        for line, cells in islice(rows, _HEADER_WITHIN_ROWS):
            known = [naming(heading) for heading in cells]
            if is_header({name for name in known if name}):
                columns = _choose_columns(f"{path}, {sheet.row_word} {line}", cells, known)
                unknown = [h.strip() for h, name in zip(cells, known, strict=True) if not name]
                body = _read_body(path, replace(sheet, rows=rows), cells)
                style = sheet.allows_decimal_comma, sheet.row_word
                return Table(
                    path, preamble, cells, columns, [*filter(None, unknown)], *body, *style
                )
            if "".join(cells).strip():
                preamble.append([cell.strip() for cell in cells])
                first = first or ",".join(preamble[0])
    found = f"it starts with '{first[:60]}'" if first else "it is empty"
    raise InputError(f"{path}: no header row found; {found}. It needs {expected}.")


def _read_body(path: Path, sheet: Sheet, header: list[str]) -> tuple[list[list[str]], list[int]]:
    rows, lines = [], []
    for line, row in sheet.rows:
        if row == header or not "".join(row).strip():
            continue
        if row[0].startswith("#") and not "".join(row[1:]).strip():
            continue
        if "".join(row[len(header) :]).strip():
            raise InputError(
                f"{path}, {sheet.row_word} {line}: {len(row)} values under {len(header)} headings. "
                "Quote any text that holds a comma, and write numbers with a decimal point."
            )
        rows.append(row)
        lines.append(line)
    if not rows:
        raise InputError(f"{path}: there are no rows under the header. Add at least one.")
    return rows, lines


def _choose_columns(place: str, header: list[str], known: list[str | None]) -> dict[str, int]:
    """Our own name wins over an alias, so a table may have both 'id' and 'name'."""
    columns = {}
    for name in filter(None, dict.fromkeys(known)):
        indexes = [index for index, other in enumerate(known) if other == name]
        indexes = [index for index in indexes if column_key(header[index]) == name] or indexes
        if len(indexes) > 1:
            raise InputError(
                f"{place}: both '{header[indexes[0]]}' and '{header[indexes[1]]}' "
                f"could be the '{name}' column. Rename one."
            )
        columns[name] = indexes[0]
    return columns
