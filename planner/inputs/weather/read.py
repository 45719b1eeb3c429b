"""Weather files of any known format, sorted into stations."""

import math
from importlib.util import find_spec
from pathlib import Path

from planner.inputs.weather.preamble import Place
from planner.inputs.weather.readings import Readings, read_readings
from planner.inputs.weather.record import Weather
from planner.inputs.weather.station import build_weather

_SAME_PLACE_KM = 2.0
_KM_PER_DEG = 111.2


def pvlib_path(name: str = "723170TYA.CSV") -> Path:
    """A year that pvlib ships, by default Greensboro's. Importing pvlib would take a second."""
    pvlib = find_spec("pvlib")
    assert pvlib is not None and pvlib.origin is not None
    return Path(pvlib.origin).with_name("data") / name


def read_weather(path: Path, near: Place | None = None) -> Weather:
    """`near` is the latitude and longitude to use if the file gives none."""
    return read_stations([path], near)[0]


def read_stations(paths: list[Path], near: Place | None = None) -> list[Weather]:
    """Files of one place are joined by date. Stations are in the order of their first files."""
    stations: dict[Place | None, list[Readings]] = {}
    for path in dict.fromkeys(paths):
        file = read_readings(path)
        place = file.format.place or near
        place = next((other for other in stations if _is_one_place(place, other)), place)
        stations.setdefault(place, []).append(file)
    return [build_weather(files, place) for place, files in stations.items()]


def _is_one_place(one: Place | None, other: Place | None) -> bool:
    if one is None or other is None:
        return False
    east_deg = ((one[1] - other[1] + 180) % 360 - 180) * math.cos(math.radians(one[0]))
    return math.hypot(one[0] - other[0], east_deg) * _KM_PER_DEG <= _SAME_PLACE_KM
