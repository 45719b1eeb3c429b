"""A file as rows of text cells, before any of them is known to be a header."""

import csv
import io
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from planner.errors import InputError
from planner.files import MEGABYTE, read_text

MAX_BYTES = 100 * MEGABYTE
_DELIMITERS = ",;\t|"

Row = tuple[int, list[str]]  # with the number that a message calls it by


@dataclass(frozen=True)
class Sheet:
    rows: Iterable[Row]
    allows_decimal_comma: bool = False
    row_word: str = "line"


def read_sheets(path: Path) -> Iterator[Sheet]:
    """Each way in which the file might hold a table."""
    return text_sheets(path, read_text(path, MAX_BYTES))


def text_sheets(path: Path, text: str) -> Iterator[Sheet]:
    for delimiter in _DELIMITERS:
        yield Sheet(_split(path, text, delimiter), delimiter != ",")


def _split(path: Path, text: str, delimiter: str) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in reader:
            yield reader.line_num, cells
    except csv.Error as error:
        raise InputError(f"{path}: not a CSV table ({error}). Look for a stray quote.") from None
