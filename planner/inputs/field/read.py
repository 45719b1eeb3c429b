"""Reading the field from the files that a scenario names."""

from dataclasses import replace
from difflib import SequenceMatcher
from pathlib import Path

import numpy as np

from planner.arrays import Floats
from planner.errors import InputError, suggest
from planner.files import beside
from planner.inputs.field.files import FieldFiles
from planner.inputs.field.plane import Plane
from planner.inputs.field.points import Field, Points
from planner.inputs.sheets import read_sheets
from planner.inputs.tables import Table, by_aliases, column_key, read_table

MAX_POINTS = 500_000
MAX_GATEWAYS = 250
_MAX_FROM_CENTRE_M = 500_000
_TOTALS = ("total", "totals", "grand_total", "sum")

_POSITION = {
    "id": ("name", "site", "site_id", "target", "target_id", "gateway", "gateway_id", "label"),
    "x_m": ("x", "easting", "easting_m", "east_m"),
    "y_m": ("y", "northing", "northing_m", "north_m"),
    "lat": ("latitude", "lat_deg", "latitude_deg"),
    "lon": ("longitude", "long", "lng", "lon_deg", "longitude_deg"),
}
# The optional columns, each with its lowest and highest value, or None for yes or no.
_Optional = dict[str, tuple[int, int] | None]
_SITE_COLUMNS: _Optional = {
    "budget_w": (0, 1000),
    "harvest_w": (0, 1000),
    "temp_offset_c": (-40, 40),
    "shade": (0, 1),
    "antenna_m": (0, 300),
    "cost": (0, 1_000_000),
    "forbidden": None,
    "existing": None,
}
_TARGET_COLUMNS: _Optional = {"k": (1, 100)}


def read_field(files: FieldFiles, folder: Path) -> Field:
    sites, targets, gateways = (
        beside(folder, n) for n in (files.sites, files.targets, files.gateways)
    )
    columns: tuple[_Optional, ...] = (_SITE_COLUMNS, _TARGET_COLUMNS, {"antenna_m": (0, 300)})
    tables = [
        _read_points_table(path, optional)
        for path, optional in zip((sites, targets, gateways), columns, strict=True)
    ]
    ids = [_read_ids(table) for table in tables]
    _check_gateways(tables[2], ids[2], set(ids[0]))
    positions, plane = _read_positions(tables)
    points = [
        Points(names, *position, _read_columns(table, optional))
        for table, names, position, optional in zip(tables, ids, positions, columns, strict=True)
    ]
    return Field(points[0], points[1], points[2], plane)


def _read_points_table(path: Path, optional: _Optional) -> Table:
    table = read_table(
        path,
        read_sheets(path),
        by_aliases(_POSITION | dict.fromkeys(optional, ())),
        lambda names: "id" in names and (names >= {"x_m", "y_m"} or names >= {"lat", "lon"}),
        "the columns id, lat, lon or id, x_m, y_m",
    )
    if len(table.rows) > MAX_POINTS:
        raise InputError(f"{path}: over the limit of {MAX_POINTS:,} rows. Use a coarser grid.")
    # Other columns are the user's own, but a near miss would silently change the plan.
    for heading in table.unknown:
        for name in optional.keys() - table.columns.keys():
            if _is_near_miss(column_key(heading), name):
                raise InputError(f"{path}: unknown column '{heading}'. {suggest(heading, [name])}")
    if _ends_in_total(table):
        return replace(table, rows=table.rows[:-1], lines=table.lines[:-1])
    return table


def _ends_in_total(table: Table) -> bool:
    """A spreadsheet's row of totals. A place may be called Total, so the position must agree."""
    if len(table.rows) < 2 or column_key(table.texts("id")[-1]) not in _TOTALS:
        return False
    *values, last = table.numbers("x_m" if "x_m" in table.columns else "lat", required=False)
    return bool(np.isnan(last) or np.isclose(last, sum(values), rtol=1e-3))


def _is_near_miss(key: str, name: str) -> bool:
    """Short names are left alone: a column called `coast` is no slip for `cost`."""
    return len(name) > 4 and SequenceMatcher(None, key, name).ratio() >= 0.85


def _read_columns(table: Table, optional: _Optional) -> dict[str, Floats]:
    columns = {
        name: table.numbers(name, *span, required=False)
        if span
        else table.flags(name).astype(float)
        for name, span in optional.items()
    }
    if "k" in columns and (is_part := columns["k"] % 1 > 0).any():
        raise table.error(int(is_part.argmax()), "'k' counts sensors. Write a whole number.")
    if "existing" in columns and (is_both := columns["existing"] * columns["forbidden"]).any():
        raise table.error(int(is_both.argmax()), "this site is existing and forbidden. Keep one.")
    return columns


def _read_ids(table: Table) -> list[str]:
    ids = table.texts("id")
    first_row: dict[str, int] = {}
    for row, name in enumerate(ids):
        if not name:
            raise table.error(row, "the id is empty. Give every row its own.")
        if len(name) > 100 or not name.replace("\N{NO-BREAK SPACE}", " ").isprintable():
            raise table.error(row, "the id is not one short line of text. Look for a stray quote.")
        if first_row.setdefault(name, row) != row:
            line = table.lines[first_row[name]]
            raise table.error(row, f"the id '{name}' is also on line {line}. Rename one.")
    return ids


def _check_gateways(table: Table, ids: list[str], site_ids: set[str]) -> None:
    if len(ids) > MAX_GATEWAYS:
        raise InputError(
            f"{table.path}: over the limit of {MAX_GATEWAYS} gateways. Split the field."
        )
    for row, name in enumerate(ids):
        if name in site_ids:
            raise table.error(
                row, f"a site is also called '{name}', so routes would be unclear. Rename one."
            )


def _read_positions(tables: list[Table]) -> tuple[list[tuple[Floats, Floats]], Plane | None]:
    if all({"lat", "lon"} <= table.columns.keys() for table in tables):
        degrees = [
            np.column_stack([table.numbers("lat", -90, 90), table.numbers("lon", -180, 360)])
            for table in tables
        ]
        sites = degrees[0]
        plane = Plane(*sites[np.abs(sites - np.median(sites, axis=0)).sum(axis=1).argmin()])
        return list(zip(_project(tables, degrees, plane), degrees, strict=True)), plane
    for table in tables:
        if not {"x_m", "y_m"} <= table.columns.keys():
            other = next(t for t in tables if not {"lat", "lon"} <= t.columns.keys())
            raise InputError(
                f"{table.path}: has lat, lon, but {other.path} has x_m, y_m. "
                "Use one kind of coordinates in all three tables."
            )
    metres = [
        np.column_stack([table.numbers("x_m", -1e8, 1e8), table.numbers("y_m", -1e8, 1e8)])
        for table in tables
    ]
    return [(xy_m, np.full_like(xy_m, np.nan)) for xy_m in metres], None


def _project(tables: list[Table], degrees: list[Floats], plane: Plane) -> list[Floats]:
    projected = [plane.to_metres(points) for points in degrees]
    for table, xy_m in zip(tables, projected, strict=True):
        distance_m = np.hypot(*xy_m.T)
        if not (distance_m <= _MAX_FROM_CENTRE_M).all():
            row = int(distance_m.argmax())
            raise table.error(
                row,
                f"this point is {distance_m[row] / 1000:,.0f} km from the middle of the sites. "
                "Check for swapped latitude and longitude, or a missing minus sign.",
            )
    return projected
