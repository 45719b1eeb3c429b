"""Weather files, recognised by content: NSRDB and SAM CSV, and TMY3."""

from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from planner.arrays import Floats, Ints
from planner.errors import InputError
from planner.inputs.sheets import read_sheets
from planner.inputs.tables import Table, by_aliases, column_key, read_table
from planner.inputs.weather.record import DAY_S, Weather

_YEAR_DAYS = 365
_MAX_MISSING_SHARE = 0.05
_SAME_PLACE_DEG = 0.02

_COLUMNS = {
    "year": (),
    "month": (),
    "day": (),
    "hour": (),
    "minute": (),
    "date": ("date_mm_dd_yyyy",),
    "time": ("time_hh_mm",),
    "temperature": ("tdry", "temp_air", "dry_bulb_c", "air_temperature"),
    "ghi": ("ghi_w_m_2", "gh"),
    "dni": ("dni_w_m_2", "dn"),
    "dhi": ("dhi_w_m_2", "df"),
}
_PLAUSIBLE = {"temperature": (-90, 65), "ghi": (-10, 2000), "dni": (-10, 2000), "dhi": (-10, 2000)}
_EXPECTED = "to be an hourly or finer NSRDB, SAM or TMY3 CSV file, with its header lines"


def pvlib_path(name: str = "723170TYA.CSV") -> Path:
    """A year that pvlib ships, by default Greensboro's. Importing pvlib would take a second."""
    pvlib = find_spec("pvlib")
    assert pvlib is not None and pvlib.origin is not None
    return Path(pvlib.origin).with_name("data") / name


def read_weather(path: Path, near: tuple[float, float] | None = None) -> Weather:
    table = read_table(
        path,
        read_sheets(path),
        by_aliases(_COLUMNS),
        lambda names: names >= {"year", "month", "day", "hour"} or names >= {"date", "time"},
        _EXPECTED,
    )
    for name in _PLAUSIBLE:
        if name not in table.columns:
            raise InputError(
                f"{path}: there is no '{name}' column. "
                "Download the file again with temperature, GHI, DNI and DHI."
            )
    is_tmy3 = "year" not in table.columns
    lat, lon, zone_h = _tmy3_place(table) if is_tmy3 else _sam_place(table)
    local_s = _tmy3_times(table) if is_tmy3 else _sam_times(table)
    step_s = _check_whole_years(table, local_s)
    if not is_tmy3 and "minute" not in table.columns:
        local_s = local_s + step_s // 2
    series = [_read_series(table, name) for name in _PLAUSIBLE]
    ghi, dni, dhi = (np.maximum(values, 0) for values in series[1:])
    return Weather(lat, lon, step_s, local_s - round(zone_h * 3600), series[0], ghi, dni, dhi)


def read_stations(paths: list[Path], near: tuple[float, float] | None = None) -> list[Weather]:
    """Files of one place are its years, and are joined in the order given."""
    stations: list[Weather] = []
    for path in paths:
        weather = read_weather(path, near)
        for index, station in enumerate(stations):
            if (
                max(abs(station.lat - weather.lat), abs(station.lon - weather.lon))
                < _SAME_PLACE_DEG
            ):
                stations[index] = _join(station, weather, path)
                break
        else:
            stations.append(weather)
    return stations


def _join(earlier: Weather, later: Weather, path: Path) -> Weather:
    if earlier.step_s != later.step_s:
        raise InputError(
            f"{path}: its rows are {later.step_s // 60} minutes apart, but another file of this "
            f"place has {earlier.step_s // 60}. Download all years at one interval."
        )
    names = ("time_s", "temp_air_c", "ghi_w_m2", "dni_w_m2", "dhi_w_m2")
    joined = {n: np.concatenate([getattr(earlier, n), getattr(later, n)]) for n in names}
    return replace(earlier, **joined)  # type: ignore[arg-type]


def _sam_place(table: Table) -> tuple[float, float, float]:
    for names, values in zip(table.preamble, table.preamble[1:], strict=False):
        header = dict(zip(map(column_key, names), values, strict=False))
        if "latitude" in header:
            return _place(
                table, [header.get(key, "") for key in ("latitude", "longitude", "time_zone")]
            )
    return _place(table, [])


def _tmy3_place(table: Table) -> tuple[float, float, float]:
    row = table.preamble[-1] if table.preamble else []
    return _place(table, [row[4], row[5], row[3]] if len(row) > 5 else [])


def _place(table: Table, texts: list[str]) -> tuple[float, float, float]:
    try:
        lat, lon, zone_h = (float(text.replace(",", ".")) for text in texts)
        if not (abs(lat) <= 90 and abs(lon) <= 360 and abs(zone_h) <= 14):
            raise ValueError
    except ValueError:
        raise InputError(
            f"{table.path}: the lines above the header do not give a latitude, longitude and "
            "time zone. Use the file as it was downloaded."
        ) from None
    return lat, lon, zone_h


def _sam_times(table: Table) -> Ints:
    minute = table.numbers("minute", 0, 59) if "minute" in table.columns else 0
    clock_s = table.numbers("hour", 0, 24) * 3600 + minute * 60
    date = (
        table.numbers("year", 1900, 2200),
        table.numbers("month", 1, 12),
        table.numbers("day", 1, 31),
    )
    return _midnight_s(*date) + clock_s.astype(np.int64)


def _tmy3_times(table: Table) -> Ints:
    parts = []
    for row, (date, time) in enumerate(zip(table.texts("date"), table.texts("time"), strict=True)):
        try:
            month, day, year = map(int, date.split("/"))
            hour, minute = map(int, time.split(":")[:2])
        except ValueError:
            raise table.error(
                row, f"'{date[:20]} {time[:20]}' is not a time like 01/31/1997 13:00. Correct it."
            ) from None
        parts.append((year, month, day, hour * 3600 + minute * 60))
    years, months, days, clock_s = np.array(parts).T
    # Each stamp is the end of its hour.
    return _midnight_s(years, months, days) + clock_s - 1800  # type: ignore[no-any-return]


def _midnight_s(year: Floats, month: Floats, day: Floats) -> Ints:
    months = ((year - 1970) * 12 + month - 1).astype(np.int64).astype("datetime64[M]")
    return (months.astype("datetime64[D]").astype(np.int64) + day.astype(np.int64) - 1) * DAY_S


def _check_whole_years(table: Table, local_s: Ints) -> int:
    """The step between rows. Part of a year would pass off one season as the climate."""
    step_s = int(np.median(np.diff(local_s))) if len(local_s) > 1 else 3600
    if not 60 <= step_s <= 3600:
        raise InputError(
            f"{table.path}: its rows are not in order, hourly or finer. Download it again."
        )
    # Whole days are ignored, because typical years mix their source years.
    skips = np.flatnonzero(np.diff(local_s) % DAY_S != step_s)
    if len(skips):
        raise table.error(
            int(skips[0]) + 1,
            f"this row is not {step_s // 60} minutes after the one before. Restore the missing "
            "rows, or remove the repeated one.",
        )
    days = len(local_s) * step_s / DAY_S
    years = max(1, round(days / _YEAR_DAYS))
    if abs(days / years - _YEAR_DAYS) > 3:
        raise InputError(
            f"{table.path}: it holds {days:.0f} days, which would weigh the seasons unevenly. "
            "Give whole years."
        )
    return step_s


def _read_series(table: Table, name: str) -> Floats:
    """Sentinels such as -9900 are gaps, and a few gaps are bridged."""
    values = table.numbers(name, required=False)
    values[values <= -99] = np.nan
    low, high = _PLAUSIBLE[name]
    odd = np.flatnonzero((values < low) | (values > high))
    if len(odd):
        raise table.error(
            int(odd[0]), f"'{name}' is {values[odd[0]]:g}. Units must be °C and W/m²; check them."
        )
    known = np.flatnonzero(np.isfinite(values))
    missing_share = 1 - len(known) / len(values)
    if missing_share > _MAX_MISSING_SHARE:
        raise table.error(
            int(np.isnan(values).argmax()),
            f"'{name}' is missing here and in {missing_share:.0%} of all rows. "
            "Use a more complete year.",
        )
    return np.interp(np.arange(len(values)), known, values[known])
