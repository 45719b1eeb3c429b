"""What weather columns are called, and what their units and sentinels mean."""

import re
import unicodedata

import numpy as np

from planner.arrays import Floats
from planner.errors import InputError, list_some
from planner.inputs.tables import Table

_MAX_SPIKE_SHARE = 0.005  # more impossible values than this are a wrong unit, not a glitch
_MAX_SENTINEL = -99
_HIGH_SENTINELS = (99, 99.9, 99.99, 999, 999.9, 6999, 7999, 9999, 9999.9, 99999, 999999)
_PLAUSIBLE_C = (-90, 65)
_PLAUSIBLE_W_M2 = (-50, 2000)  # a thermopile reads below zero at night

# Headings are matched as `_squash` spells them. Of two names for a quantity, the surer is first.
STAMPS = {
    "timestamp": "timestamp|ts|createdat|measuredat|validtime|zeitstempel",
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
_TEMPERATURES = {
    "air_temperature": "(air|ambient|amb|outdoor|outside|drybulb)(temperature|temp|t)|t2m|ta|tdry"
    "|(temperature|temp|t)(air|ambient|amb|outdoor|outside|out|2m)|drybulb|lufttemperatur",
    "temperature": "temperature|temperatur|temperatura|temp|t",
}
_LIGHTS = {
    "ghi": "ghi|gh|allskysfcswdwn|shortwaveradiation|swin|swdown|globalstrahlung"
    "|global(horizontal|horiz|solar)?(irradiance|irradiation|radiation)?(ghi)?",
    "irradiance": "(solar)?(irradiance|irradiation|radiation|irrad|irr|rad)|solar|slr|srad"
    "|pyranometer|insolation|sunlight|lightwm2",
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
_ZONE = "(?:utc|gmt|local|iso|iso8601|unix|ms|s)?"
_DEGREES = "(?:deg|degrees?|o)?(?P<scale>c|f|k|celsius|fahrenheit|kelvin)"
_FLUX = (
    "(?P<prefix>[km]?)(?P<kind>whr?|w|watts?|j)"
    "(?P<area>(?:per)?(?:m2|sqm|cm2|squaremet(?:er|re)))?(?P<hourly>hr|hour|h)?"
)
_MEASURES = {
    name: re.compile(f"{_MEAN}(?:{aliases}){_MEAN}(?P<unit>{unit})?{_MEAN}(?:{again})?")
    for names, unit in ((_TEMPERATURES, _DEGREES), (_LIGHTS, _FLUX))
    for again in [re.sub(r"\?P<\w+>", "?:", unit)]  # as in 'temp_c (°C)'
    for name, aliases in names.items()
}


def name_column(heading: str) -> str | None:
    key = _squash(heading)
    stem = _squash(re.split(r"[(\[,]", heading)[0])  # 'Date (MM/DD/YYYY)', 'Time, GMT-07:00'
    for name, aliases in STAMPS.items():
        if re.fullmatch(f"{_ZONE}(?:{aliases}){_ZONE}", stem):
            return name
    for name, aliases in _PLAIN.items():
        if re.fullmatch(aliases, key):
            return name
    return next((name for name, pattern in _MEASURES.items() if pattern.fullmatch(key)), None)


def is_header(names: set[str]) -> bool:
    has_time = names & STAMPS.keys() or {"year", "day_of_year"} <= names or "month" in names
    return bool(has_time and names & _MEASURES.keys())


def choose_columns(table: Table, remedy: str) -> dict[str, str]:
    """From each quantity that will be used to its column."""
    present = table.columns.keys()
    temperature = next((name for name in _TEMPERATURES if name in present), None)
    if temperature is None:
        raise _lacking(table, "air temperature", remedy)
    means: dict[str, str] = {name: name for name in ("ghi", "dni", "dhi", "bhi") if name in present}
    if "irradiance" in present:
        means.setdefault("ghi", "irradiance")
    instants = {n.removesuffix("_instant"): n for n in present if n.endswith("_instant")}
    tilted = {name: name for name in present if name.startswith("poa")}
    for light in (means, instants, tilted):
        enough = ({"ghi"}, {"dni", "dhi"}, {"bhi", "dhi"}, {"poa"})
        if any(light.keys() >= names for names in (*enough, {"poa_beam", "poa_sky", "poa_ground"})):
            return {"temp": temperature, **light}
    raise _lacking(table, "irradiance (GHI, or DNI and DHI)", remedy)


def convert(table: Table, name: str, written: Floats, stated_unit: str, step_s: int) -> Floats:
    """A column's numbers in °C or W/m², with NaN for a blank, a sentinel or a rare impossible value.

    `stated_unit` is what the file says of the unit outside the heading, if anything.
    """
    heading = table.heading(name)
    match = _MEASURES[name].fullmatch(_squash(heading))
    unit = _squash(stated_unit) or (match and match["unit"]) or ""
    is_temperature = name in _TEMPERATURES
    written = written.clip(-1e12, 1e12)
    values = _to_celsius(written, unit) if is_temperature else _to_w_m2(written, unit, step_s)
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


def _squash(text: str) -> str:
    """'Temp, °F (LGR S/N: 1)' is 'tempf', and 'W/m²' is 'wm2'."""
    text = re.sub(r"\([^()]*s/n[^()]*\)", "", text[:200].lower())
    return re.sub("[^a-z0-9]", "", unicodedata.normalize("NFKC", text).lower())


def _lacking(table: Table, quantity: str, remedy: str) -> InputError:
    found = list_some(heading.strip()[:40] for heading in table.headings if heading.strip())
    return InputError(f"{table.path}: there is no {quantity} column among {found}. {remedy}")


def _to_celsius(values: Floats, unit: str) -> Floats | None:
    match = re.fullmatch(_DEGREES, unit or "c")
    if match is None:
        return None
    zero, degree_k = {"c": (0, 1), "f": (32, 5 / 9), "k": (273.15, 1)}[match["scale"][0]]
    return (values - zero) * degree_k


def _to_w_m2(values: Floats, unit: str, step_s: int) -> Floats | None:
    """An energy is that of one row's interval, unless it is said to be an hour's."""
    match = re.fullmatch(_FLUX, unit or "w")
    if match is None:
        return None
    is_joules = match["kind"] == "j"
    scale = {"": 1.0, "k": 1e3, "m": 1e6 if is_joules else 1e-3}[match["prefix"]]
    if (match["area"] or "").endswith("cm2"):
        scale *= 1e4
    if is_joules or match["kind"].startswith("wh"):
        scale *= (1 if is_joules else 3600) / (3600 if match["hourly"] else step_s)
    return values * scale
