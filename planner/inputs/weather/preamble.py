"""Facts stated above a table's header: as 'name: value', or as names over a row of values."""

import re
from itertools import pairwise

from planner.errors import InputError
from planner.inputs.tables import Table

Place = tuple[float, float]  # latitude and longitude

_NUMBER = r"[+-]?\d{1,9}(?:[.,]\d+)?"
_LATITUDE = "lat|latitude"
_LONGITUDE = "lon|long|lng|longitude"
_ANGLE = re.compile(
    rf"(?P<degrees>{_NUMBER})(?:\s*[°º]\s*(?:(?P<minutes>[\d.]+)\s*['\u2032]\s*"
    r"(?:(?P<seconds>[\d.]+)\s*[\"\u2033])?)?)?"
    r"\s*(?:deg\w*\s*)?(?P<side>(?:[nsew]|north|south|east|west)\b)?"
)


def preamble_text(table: Table) -> str:
    """In lower case, with each name that stands over a value put beside it."""
    rows = [[cell[:500].lower() for cell in row] for row in table.preamble]
    pairs = [
        [name, value]
        for names, values in pairwise(rows)
        if any(re.fullmatch(_LATITUDE, name.strip("# ")) for name in names)
        and not any(re.match(_NUMBER, name) for name in names)
        for name, value in zip(names, values, strict=False)
    ]
    return "\n".join("\t".join(row) for row in pairs + rows).replace("\N{MINUS SIGN}", "-")


def stated(text: str, names: str) -> str | None:
    """What follows one of `names`, a regular expression, to the end of its cell."""
    match = re.search(rf"(?<!\w)(?<!local )(?:{names})(?: ?\(.*?\))?[:= \t]+([^\t\n]*)", text)
    return match[1].strip() if match else None


def stated_number(text: str, names: str) -> float | None:
    match = re.match(_NUMBER, stated(text, names) or "")
    return float(match[0].replace(",", ".")) if match else None


def stated_place(table: Table, text: str) -> Place | None:
    lat, lon = (
        stated(text, rf"(?:{names})(?=[^a-z]|$)(?: ?\(.*?\))?(?=[:= \t]+[+-]?\d)")
        for names in (_LATITUDE, _LONGITUDE)
    )
    if lat is not None and lon is not None:
        return parse_place(table, lat, lon)
    pair = re.search(
        r"(?:location|place|position|coordinates|gps)[:= \t]+"
        r"([+-]?\d+\.\d+°? ?[ns]?)[,;\t ]+([+-]?\d+\.\d+°? ?[ew]?)\b",
        text,
    )
    if pair:
        return parse_place(table, pair[1], pair[2])
    if lat is not None or lon is not None or re.search("latitude|longitude", text):
        return parse_place(table, lat or "", lon or "")
    return None


def parse_place(table: Table, lat_text: str, lon_text: str) -> Place:
    lat, lon = _parse_angle(lat_text), _parse_angle(lon_text)
    if lat is None or lon is None or abs(lat) > 90 or not -180 <= lon <= 360:
        raise InputError(
            f"{table.path}: latitude '{lat_text[:20]}' and longitude '{lon_text[:20]}' are not a "
            "place. Give both in decimal degrees, with south and west negative."
        )
    return lat, lon - 360 if lon > 180 else lon


def _parse_angle(text: str) -> float | None:
    match = _ANGLE.match(text)
    if match is None:
        return None
    try:
        parts = [(match[p] or "0").replace(",", ".") for p in ("degrees", "minutes", "seconds")]
        size = sum(abs(float(part)) / 60**index for index, part in enumerate(parts))
    except ValueError:
        return None
    return -size if text[0] == "-" or (match["side"] or "n")[0] in "sw" else size
