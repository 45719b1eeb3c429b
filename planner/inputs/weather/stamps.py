"""A table's dates and times, however they are written, as seconds on the file's own clock."""

import re
from collections.abc import Callable
from functools import cache
from typing import TypeVar

import numpy as np

from planner.arrays import Bools, Floats, Ints
from planner.errors import InputError
from planner.inputs.tables import Table
from planner.inputs.weather.columns import STAMPS
from planner.inputs.weather.record import DAY_S

COMMON_YEAR = 2001  # stands in where rows have no year of their own
_YEARS = (1900, 2200)
_SPREADSHEET_DAYS_TO_1970 = 25_569
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = f"(?:{'|'.join(_MONTHS)})[a-z]*"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
_DATE = rf"\d{{8}}|(?:\d{{1,4}}|{_MONTH})[-/. ]+(?:\d{{1,2}}|{_MONTH})[-/., ]+(?:\d{{4}}|\d\d?)"
_STAMP = re.compile(rf"'?{_WEEKDAY}({_DATE})[t_:,. ]*(.*)", re.ASCII)
_OFFSET = re.compile(r"(?:z|utc|gmt)|(?:utc|gmt)? ?([+-])(\d\d?)(?::?(\d\d)|([.,]\d+))?", re.ASCII)
_TIME = re.compile(
    r"(\d\d?)(?:[:.h]?(\d\d)(?:[:.]?(\d\d)(?:[.,]\d+)?)?)?\s*(?:([ap])\.?m\.?)?\s*(.*)", re.ASCII
)

Parsed = TypeVar("Parsed")


def looks_like_stamp(text: str) -> bool:
    """Tells a row of readings from a row of units or a footnote."""
    return bool(re.match(r"\s*\d", text) or _STAMP.match(text.strip().lower()))


def parse_offset_s(text: str) -> int | None:
    """'UTC', '+05:30' or 'GMT-7'."""
    match = _OFFSET.fullmatch(text.strip().lower())
    if match is None:
        return None
    sign, hours, minutes, fraction = (part or "0" for part in match.groups())
    offset_s = round((int(hours) + float(fraction.replace(",", "."))) * 3600) + int(minutes) * 60
    return None if offset_s > 14 * 3600 else -offset_s if sign == "-" else offset_s


def read_stamps(table: Table) -> tuple[Ints, Ints | None]:
    """Each row's clock time, and its offset from UTC if the stamps themselves give one."""
    written = [name for name in STAMPS if name in table.columns]
    of_day = [name for name in written if _is_time_of_day(_sample(table, name))]
    dated = [name for name in written if name not in of_day]
    if dated:
        clock_s, zone_s = _read_dated(table, dated[0])
    else:
        clock_s, zone_s = _read_date_columns(table), np.full(len(table.rows), np.nan)
    if not (clock_s % DAY_S).any():
        if "hour" in table.columns and not _is_clock_time(_sample(table, "hour")):
            minutes = table.numbers("minute", 0, 60) if "minute" in table.columns else 0
            clock_s += np.rint(table.numbers("hour", 0, 24) * 3600 + minutes * 60).astype(np.int64)
        elif names := of_day or ["hour"] * ("hour" in table.columns):
            day_s, zone_s = np.array(_parse_column(table, names[0], cache(_parse_time))).T
            clock_s += day_s.astype(np.int64)
    if np.isnan(zone_s).all():
        return clock_s, None
    if np.isnan(zone_s).any():
        raise table.error(
            int(np.isnan(zone_s).argmax()),
            "this time has no UTC offset, but others do. Write them all alike.",
        )
    return clock_s, zone_s.astype(np.int64)


def midnight_s(year: Ints, month: Ints, day: Ints) -> Ints:
    months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    return (months.astype("datetime64[D]").astype(np.int64) + day - 1) * DAY_S


def date_text(time_s: int) -> str:
    return str(np.datetime64(int(time_s) // DAY_S, "D"))


def _sample(table: Table, name: str) -> str:
    """From the middle, because a logger's first rows may be from before its clock was set."""
    return table.texts(name)[len(table.rows) // 2]


def _is_clock_time(text: str) -> bool:
    return bool(re.match(r"\d\d?(:\d\d|\s*[ap]\.?m)", text.lower()))


def _is_time_of_day(text: str) -> bool:
    return _is_clock_time(text) or bool(re.fullmatch(r"\d{1,4}|\d\d?[.h]\d\d", text))


def _parse_column(table: Table, name: str, parse: Callable[[str], Parsed]) -> list[Parsed]:
    parsed = []
    for row, text in enumerate(table.texts(name)):
        try:
            parsed.append(parse(text.lower()))
        except ValueError:
            raise table.error(
                row, f"'{text[:40]}' is not a date and time. Write it like 2024-01-31 13:00."
            ) from None
    return parsed


def _parse_time(text: str) -> tuple[int, float]:
    """Seconds since midnight, and the offset from UTC or NaN."""
    match = _TIME.fullmatch(text)
    if match is None:
        raise ValueError
    hour, minute, second = (int(part or 0) for part in match.groups()[:3])
    half, zone = match[4], match[5].removesuffix(" utc")
    zone_s = parse_offset_s(zone)
    # An abbreviation such as CST or IST names several zones, so the daylight settles it.
    is_zone = zone_s is not None or re.fullmatch("([a-z]{2,4}t)?", zone)
    if hour > (12 if half else 24) or minute > 59 or second > 60 or not is_zone:
        raise ValueError
    if half:
        hour = hour % 12 + 12 * (half == "p")
    return hour * 3600 + minute * 60 + second, np.nan if zone_s is None else zone_s


def _parse_date(text: str) -> tuple[int, int, int, bool]:
    """Year, month and day, and whether the last two might be the other way round."""
    if text.isdigit():
        return int(text[:4]), int(text[4:6]), int(text[6:]), False
    first, second, third = re.split("[-/., ]+", text)
    is_open = first.isdigit() and second.isdigit() and len(first) <= 2
    if first.isdigit() and len(first) > 2:
        year, month, day = first, second, third
    elif second.isdigit():
        month, day, year = first, second, third
    else:
        day, month, year = first, second, third
    century = 0 if len(year) > 2 else 1900 if int(year) >= 60 else 2000
    number = int(month) if month.isdigit() else _MONTHS.index(month[:3]) + 1
    return century + int(year), number, int(day), is_open


def _read_dated(table: Table, name: str) -> tuple[Ints, Floats]:
    sample = _sample(table, name)
    # 2023013113 is a date, but 1675170000 is a count of seconds.
    is_number = re.fullmatch(r"\d+([.,]\d+)?", sample)
    if is_number and not re.fullmatch(r"(19|20)\d\d[01]\d[0-3]\d(\d\d){0,3}", sample):
        return _read_counts(table, name)
    parse_date, parse_time = cache(_parse_date), cache(_parse_time)

    def parse(text: str) -> tuple[float, ...]:
        match = _STAMP.fullmatch(text)
        if match is None:
            raise ValueError
        return *parse_date(match[1]), *parse_time(match[2] or "0")

    parts = np.array(_parse_column(table, name, parse)).T
    year, month, day, is_open, day_s = parts[:5].astype(np.int64)
    if _has_day_first(table, name, month, day, is_open > 0):
        month, day = np.where(is_open, day, month), np.where(is_open, month, day)
    return _checked_midnight_s(table, year, month, day) + day_s, parts[5]


def _has_day_first(table: Table, name: str, first: Ints, second: Ints, is_open: Bools) -> bool:
    day_first, month_first = (is_open & (first > 12)).sum(), (is_open & (second > 12)).sum()
    if is_open.any() and not day_first and not month_first:
        row = int(is_open.argmax())
        raise table.error(
            row,
            f"'{table.texts(name)[row][:40]}' could have its day or its month first, and no date "
            "in the column settles it. Give a whole year, or write dates like 2024-01-31.",
        )
    return bool(day_first > month_first)


def _read_counts(table: Table, name: str) -> tuple[Ints, Floats]:
    """Unix time in seconds or finer, or a spreadsheet's count of days."""
    counts = table.numbers(name, 0, 1e19)
    usual = float(np.median(counts))
    if usual < 1e5:
        time_s, zone_s = (counts - _SPREADSHEET_DAYS_TO_1970) * DAY_S, np.nan
    else:
        time_s, zone_s = counts / next(n for n in (1, 1e3, 1e6, 1e9) if usual / n <= 1e10), 0
    year = 1970 + time_s / (365.25 * DAY_S)
    if (is_odd := (year < _YEARS[0]) | (year > _YEARS[1])).any():
        row = int(is_odd.argmax())
        raise table.error(row, f"{counts[row]:.0f} is not a Unix time like the rest. Correct it.")
    return np.rint(time_s).astype(np.int64), np.full(len(counts), zone_s, dtype=float)


def _read_date_columns(table: Table) -> Ints:
    def whole(name: str, low: int, high: int) -> Ints:
        return table.numbers(name, low, high).astype(np.int64)

    has_year = "year" in table.columns
    year = whole("year", *_YEARS) if has_year else np.full(len(table.rows), COMMON_YEAR)
    if table.columns.keys() >= {"month", "day"}:
        return _checked_midnight_s(table, year, whole("month", 1, 12), whole("day", 1, 31))
    if "day_of_year" in table.columns:
        return midnight_s(year, np.ones_like(year), whole("day_of_year", 1, 366))
    raise InputError(
        f"{table.path}: no column gives its rows' dates. Give hourly rows, with Year, Month, "
        "Day and Hour, or a timestamp like 2024-01-31 13:00."
    )


def _checked_midnight_s(table: Table, year: Ints, month: Ints, day: Ints) -> Ints:
    time_s = midnight_s(year, month, day)
    is_odd = (year < _YEARS[0]) | (year > _YEARS[1]) | (month < 1) | (month > 12) | (day < 1)
    is_odd |= time_s >= midnight_s(year, month + 1, np.ones_like(day))
    if is_odd.any():
        row = int(is_odd.argmax())
        raise table.error(
            row,
            f"there is no day {day[row]} of month {month[row]} of {year[row]}. "
            f"Write all dates in one order, with years from {_YEARS[0]} to {_YEARS[1]}.",
        )
    return time_s
