"""What weather columns are called, and which of their values are sound."""

import re
import unicodedata
from dataclasses import replace

import numpy as np

from planner.arrays import Floats, Ints
from planner.errors import InputError, list_some
from planner.inputs.tables import Table
from planner.inputs.weather.units import DEGREES, FLUX, to_celsius, to_w_m2

_MAX_SPIKE_SHARE = 0.005  # more impossible values than this are a wrong unit, not a glitch
_MAX_SENTINEL = -99
_HIGH_SENTINELS = (99, 99.9, 99.99, 999, 999.9, 6999, 7999, 9999, 9999.9, 99999, 999999)
_PLAUSIBLE_C = (-90, 65)
_PLAUSIBLE_W_M2 = (-50, 2000)  # a thermopile reads below zero at night

# Headings are matched as `_squash` spells them. Of two names for a quantity, the surer is first.
STAMPS = {
    "timestamp": "timestamps?|ts|createdat|measuredat|validtime|zeitstempel",
    "period_end": "periodend",
    "datetime": "datetime|dateandtime|dt",
    "unix": "unix|unixtime|unixtimestamp|epoch|epochtime",
    "time": "time|uhrzeit|zeit|heure|hora",
    "date": "date|datum|fecha",
}
_PLAIN = {
    "year": "year|yr|yyyy",
    "month": "month|mo|mon",
    "day": "day|dy",
    "day_of_year": "doy|dayofyear",
    "hour": "hour|hr",
    "minute": "minute|min",
    "lat": "(lat|latitude)(deg|degrees|n)?",
    "lon": "(lon|long|lng|longitude)(deg|degrees|e)?",
}
_AIR = "air|ambient|amb|outdoor|outside|external|exterior|ext"
_TEMPERATURES = {
    "air_temperature": f"(({_AIR}|drybulb)(air)?(temperature|temp|t)|t2m|ta|tdry|drybulb"
    f"|(temperature|temp|t)({_AIR}|out|2m)|lufttemperatur)((at)?(2|15|3)m)?",
    "temperature": "temperature|temperatur|temperatura|temp|t",
}
_LIGHTS = {
    "ghi": "ghi|gh|allskysfcswdwn|shortwaveradiation|swin|swdown|globalstrahlung"
    "|global(horizontal|horiz|solar)?(irradiance|irradiation|radiation)?(ghi)?",
    "irradiance": "(solar|sol)?(irradiance|irradiation|radiation|irrad|irr|rad)|solar|slr|srad"
    "|pyranometer|insolation|sunlight|lightwm2",
    "energy": "(slr|solar|solarrad|solarradiation)(?=[km]?(j|wh))",  # Campbell's SlrMJ_Tot
    "dni": "dni|dn|gbn|beam|allskysfcswdni|directnormal(irradiance|radiation)?(dni)?",
    "dhi": "dhi|df|gdh|allskysfcswdiff|diffuse(horizontal)?(irradiance|radiation)?(dhi)?",
    "bhi": "bhi|directradiation",
    "ghi_instant": "shortwaveradiationinstant",
    "dni_instant": "directnormalirradianceinstant",
    "dhi_instant": "diffuseradiationinstant",
    "bhi_instant": "directradiationinstant",
    "poa": "poa|poaglobal|poairradiance|planeofarray|gi|gti|globaltiltedirradiance",
    "poa_beam": "gbi",
    "poa_sky": "gdi",
    "poa_ground": "gri",
}
_MEAN = "(?:avg|average|mean)?"
_TOTAL = "(?:tot|total)"
_ZONE = "(?:utc|gmt|local|iso|iso8601|unix|ms|s)?"
_MEASURES = {
    name: re.compile(f"{_MEAN}(?:{aliases}){_MEAN}(?P<unit>{unit})?{suffix}(?:{again})?")
    for names, unit in ((_TEMPERATURES, DEGREES), (_LIGHTS, FLUX))
    for again in [re.sub(r"\?P<\w+>", "?:", unit)]  # as in 'temp_c (°C)'
    for name, aliases in names.items()
    for suffix in [_TOTAL if name == "energy" else _MEAN]
}


def name_column(heading: str) -> str | None:
    key = _squash(heading)
    stem = _squash(re.split(r"[(\[,]", heading)[0])  # 'Date (MM/DD/YYYY)', 'Time, GMT-07:00'
    for name, aliases in STAMPS.items():
        if re.fullmatch(f"{_ZONE}(?:{aliases}){_ZONE}", stem):
            return name
    for name, aliases in _PLAIN.items():
        if re.fullmatch(aliases, stem if name == "hour" else key):  # 'Hour (PST)'
            return name
    return next((name for name, pattern in _MEASURES.items() if pattern.fullmatch(key)), None)


def is_header(names: set[str]) -> bool:
    has_time = names & STAMPS.keys() or {"year", "day_of_year"} <= names or "month" in names
    return bool(has_time and names & _MEASURES.keys())


def without_minimum(table: Table) -> Table:
    """Beside a 'Max', 'Min' is not the minute."""
    keys = set(map(_squash, table.headings))
    if keys >= {"min", "max"} and "minute" not in keys:
        return replace(table, columns={n: i for n, i in table.columns.items() if n != "minute"})
    return table


def choose_columns(table: Table, remedy: str) -> dict[str, str]:
    """From each quantity that will be used to its column."""
    present = table.columns.keys()
    temperature = next((name for name in _TEMPERATURES if name in present), None)
    if temperature is None:
        raise _lacking(table, "air temperature", remedy)
    means: dict[str, str] = {name: name for name in ("ghi", "dni", "dhi", "bhi") if name in present}
    for name in ("irradiance", "energy"):
        if name in present:
            means.setdefault("ghi", name)
    instants = {n.removesuffix("_instant"): n for n in present if n.endswith("_instant")}
    tilted = {name: name for name in present if name.startswith("poa")}
    for light in (means, instants, tilted):
        enough = ({"ghi"}, {"dni", "dhi"}, {"bhi", "dhi"}, {"poa"})
        if any(light.keys() >= names for names in (*enough, {"poa_beam", "poa_sky", "poa_ground"})):
            return {"temp": temperature, **light}
    raise _lacking(table, "irradiance (GHI, or DNI and DHI)", remedy)


def note_temperature(table: Table, name: str) -> list[str]:
    """A logger may also record its box, battery or soil. Refuses if another may be the air."""
    chosen = table.heading(name)
    others = [
        heading.strip()[:40]
        for heading in table.headings
        if heading.strip() != chosen
        and (name_column(heading) in _TEMPERATURES or re.search(r"temp(?!t|o\b)", heading.lower()))
    ]
    airy = [other for other in others if re.search(f"(?<![a-z])({_AIR}|out)", other.lower())]
    if airy and name == "temperature":
        raise InputError(
            f"{table.path}: both '{chosen}' and '{airy[0]}' could be the air temperature. "
            "Head the right one 'air_temp', with its unit."
        )
    note = f"its air temperature is taken from '{chosen}', not from {list_some(others)}."
    return [note] if others else []


def units_in_line(table: Table, line: str) -> dict[str, str]:
    """From a line such as 'Units: °F, kW/m2', for the columns whose headings give none."""
    words = [_squash(word) for word in re.split(r"[\s,;]+", line.replace("imperial", "f"))]
    units = {}
    for name in table.columns.keys() & _MEASURES.keys():
        pattern = DEGREES if name in _TEMPERATURES else FLUX
        fitting = [word for word in words if re.fullmatch(pattern, word)]
        if fitting and not _unit_in_heading(table, name):
            units[name] = fitting[0]
    return units


def convert(
    table: Table, name: str, written: Floats, stated_unit: str, clock_s: Ints, step_s: int
) -> Floats:
    """A column in °C or W/m², with NaN for a blank, a sentinel or a rare impossible value.

    `stated_unit` is what the file says of the unit outside the heading, if anything.
    """
    heading = table.heading(name)
    unit = _squash(stated_unit) or _unit_in_heading(table, name)
    is_temperature = name in _TEMPERATURES
    written = written.clip(-1e12, 1e12)
    values = (
        to_celsius(written, unit) if is_temperature else to_w_m2(written, unit, clock_s, step_s)
    )
    usual, example = ("°C", "temp (°F)") if is_temperature else ("W/m²", "ghi (kW/m2)")
    if values is None:
        raise table.error(
            0, f"'{heading}' is in '{stated_unit[:20]}', an unknown unit. Convert it to {usual}."
        )
    low, high = _PLAUSIBLE_C if is_temperature else _PLAUSIBLE_W_M2
    is_gap = (values < low) | (values > high) | (written <= _MAX_SENTINEL)
    is_spike = is_gap & (written > _MAX_SENTINEL) & ~np.isin(written, _HIGH_SENTINELS)
    # One impossible value among sound ones is the sensor's own sentinel, like a DS18B20's 85.
    if is_spike.mean() > _MAX_SPIKE_SHARE and (is_gap.all() or np.ptp(written[is_spike]) > 0):
        row = int(is_spike.argmax())
        raise table.error(
            row,
            f"'{heading}' is {written[row]:g}, and {is_spike.mean():.0%} of its values are outside "
            f"{low} to {high} {usual}. Put its true unit in the heading, as in '{example}'.",
        )
    return np.where(is_gap, np.nan, values if is_temperature else np.maximum(values, 0))


def _unit_in_heading(table: Table, name: str) -> str:
    match = _MEASURES[name].fullmatch(_squash(table.heading(name)))
    return (match and match["unit"]) or ""


def _squash(text: str) -> str:
    """'Temp, °F (LGR S/N: 1)' is 'tempf', and 'W/m²' is 'wm2'."""
    text = re.sub(r"\([^()]*s/n[^()]*\)", "", text[:200].lower())
    return re.sub("[^a-z0-9]", "", unicodedata.normalize("NFKC", text).lower())


def _lacking(table: Table, quantity: str, remedy: str) -> InputError:
    found = list_some(heading.strip()[:40] for heading in table.headings if heading.strip())
    return InputError(f"{table.path}: there is no {quantity} column among {found}. {remedy}")
