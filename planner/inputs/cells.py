"""The text of a cell: values written as text, and text read as a number."""

import math
import re
from collections.abc import Iterable

# Starts a cell that holds a formula with no value. No text that is read can hold it.
UNCOMPUTED = "\0"
BLANKS = {"", "na", "n/a", "nan", "null", "none", "#n/a", "-"}

_NUMBER = re.compile(r"[+-]?(\d+([.,]\d*)?|[.,]\d+)([eE][+-]?\d+)?")
_GROUPED = re.compile(
    r"(?P<whole>[+-]?[1-9]\d{0,2}(?P<gap>[,.'\u2019 \xa0\u202f])\d{3}((?P=gap)\d{3})*)"
    r"((?!(?P=gap))[.,](?P<part>\d+))?"
)
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")  # a little over one, or over a thousand
_DECIMAL = re.compile(r"[+-]?\d+([.,])\d+")


def value_text(value: object) -> str:
    """As a spreadsheet shows it, so that the id 7 is not 7.0."""
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return "" if value is None else str(value)


def with_plain_minus(text: str) -> str:
    return text.replace("\N{MINUS SIGN}", "-").replace("\N{EN DASH}", "-")


def parse_number(text: str) -> float | None:
    """NaN for a blank, and None if it is no number. A lone comma or point is the decimal mark."""
    if text.lower() in BLANKS:
        return math.nan
    plain = with_plain_minus(text)
    if _NUMBER.fullmatch(plain):
        value = float(plain.replace(",", "."))
    elif grouped := _GROUPED.fullmatch(plain):
        value = float(f"{grouped['whole'].replace(grouped['gap'], '')}.{grouped['part'] or 0}")
    else:
        return None
    return value if math.isfinite(value) else None


def as_thousands(text: str) -> float:
    """The other reading of a number such as 1,234 or 1.234. NaN if it has only one."""
    plain = with_plain_minus(text)
    return float(plain[:-4] + plain[-3:]) if _EITHER.fullmatch(plain) else math.nan


def decimal_marks(texts: Iterable[str]) -> set[str]:
    """The decimal marks that these cells show beyond doubt."""
    marks = set()
    for text in map(with_plain_minus, set(texts)):
        if _EITHER.fullmatch(text):
            continue
        if number := _DECIMAL.fullmatch(text):
            marks.add(number[1])
        elif (number := _GROUPED.fullmatch(text)) and number["gap"] in ".,":
            marks.add("," if number["gap"] == "." else ".")
    return marks
