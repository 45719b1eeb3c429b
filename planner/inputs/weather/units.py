"""Units of temperature and irradiance, spelled in lower-case letters and digits alone."""

import re

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from planner.arrays import Floats, Ints

DEGREES = "(?:deg|degrees?|o)?(?P<scale>c|f|k|celsius|fahrenheit|kelvin)"
FLUX = (
    "(?P<prefix>[km]?)(?P<kind>whr?|w|watts?|j)"
    "(?P<area>(?:per)?(?:m2|sqm|cm2|squaremet(?:er|re)))?(?P<hourly>hr|hour|h)?"
)
_NEARBY_STEPS = 9
_JITTER_SHARE = 0.1


def to_celsius(values: Floats, unit: str) -> Floats | None:
    match = re.fullmatch(DEGREES, unit or "c")
    if match is None:
        return None
    zero, degree_k = {"c": (0, 1), "f": (32, 5 / 9), "k": (273.15, 1)}[match["scale"][0]]
    return (values - zero) * degree_k


def to_w_m2(values: Floats, unit: str, clock_s: Ints, step_s: int) -> Floats | None:
    """An energy is that of one row's interval, unless it is said to be an hour's."""
    match = re.fullmatch(FLUX, unit or "w")
    if match is None:
        return None
    is_joules = match["kind"] == "j"
    scale = {"": 1.0, "k": 1e3, "m": 1e6 if is_joules else 1e-3}[match["prefix"]]
    if (match["area"] or "").endswith("cm2"):
        scale *= 1e4
    if is_joules or match["kind"].startswith("wh"):
        interval_s = 3600 if match["hourly"] else _intervals_s(clock_s, step_s)
        return values * (scale * ((1 if is_joules else 3600) / interval_s))
    return values * scale


def _intervals_s(clock_s: Ints, step_s: int) -> Floats:
    """The usual step around each row: a changed interval moves it, and a missing row does not."""
    times_s, time_of_row = np.unique(clock_s, return_inverse=True)
    steps_s = np.diff(times_s, prepend=times_s[0] - step_s)
    nearby_s = sliding_window_view(np.pad(steps_s, _NEARBY_STEPS // 2, "reflect"), _NEARBY_STEPS)
    usual_s = np.minimum(np.median(nearby_s, axis=1), 3600)[time_of_row]
    return np.where(np.abs(usual_s - step_s) <= _JITTER_SHARE * step_s, step_s, usual_s)
