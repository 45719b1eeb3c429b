"""The smallest panel and battery that carry a steady load through a weather record."""

import math
from dataclasses import dataclass

import numpy as np

from planner.arrays import Floats
from planner.errors import NoSolution
from planner.models import harvest
from planner.models.ageing import YEAR_S
from planner.models.battery import worn_store, worst_spell
from planner.models.harvest import Exposure
from planner.models.profile import BoardProfile

_PANELS_W = (0.1, 0.2, 0.3, 0.5, 1, 1.5, 2, 3, 5, 6, 10, 15, 20, 30, 50, 100, 200)  # as sold
_MAX_BATTERY_MAH = 200_000
# More panel needs less battery. This rough rate of exchange, by price, picks among the pairs.
_BATTERY_WH_PER_PANEL_W = 5.0
_MOST_DISCHARGE_C, _MOST_CHARGE_C = 0.5, 1.0  # currents, in capacities an hour
_STEP_MAH = 50
_WORTH_LISTING = 0.9  # a larger panel is shown only if it needs at most this share of the battery


@dataclass(frozen=True)
class Size:
    panel_w: float
    battery_mah: int
    battery_wh: float
    limit: str  # what keeps the battery from being smaller


def choose_size(
    exposure: Exposure,
    profile: BoardProfile,
    load_w: float,
    panel_w: float | None = None,
    battery_mah: float | None = None,
) -> tuple[Size, list[Size]]:
    """The pair to buy, and the others worth knowing. Either part may be settled already."""
    per_watt_w = harvest.offered_w(exposure, profile) / profile.panel.peak_w
    panels_w, most_mah = (panel_w,) if panel_w else _PANELS_W, battery_mah or _MAX_BATTERY_MAH
    sizes: list[Size] = []
    for peak_w in panels_w:
        size = _smallest(peak_w, per_watt_w * peak_w, exposure.step_s, profile, load_w)
        if size is not None and size.battery_mah <= most_mah:
            sizes.append(size)
    if not sizes:
        raise NoSolution(
            f"Proven impossible: no battery of up to {most_mah:,.0f} mAh carries {1000 * load_w:g} "
            f"mW here with a {panels_w[-1]:g} W panel. Lower the load, or allow larger parts.",
            is_proven=True,
        )
    chosen = min(sizes, key=lambda size: size.panel_w * _BATTERY_WH_PER_PANEL_W + size.battery_wh)
    chosen = sizes[0] if battery_mah else chosen
    listed = sizes[:1]
    for size in sizes[1:]:
        if size == chosen or size.battery_mah <= _WORTH_LISTING * listed[-1].battery_mah:
            listed.append(size)
    return chosen, listed


def _smallest(
    panel_w: float, offered_w: Floats, step_s: int, profile: BoardProfile, load_w: float
) -> Size | None:
    """A larger battery leaks more, and so must be larger still. This settles in a few passes."""
    battery, currents, store = profile.battery, profile.currents, worn_store(profile)
    wh_per_mah = battery.nominal_v / 1000
    life_h = profile.ageing.design_life_years * YEAR_S / 3600
    cycled_wh = float(np.maximum(load_w - offered_w, 0).mean()) * life_h
    needs_mah = {
        "the radio's current": (currents.awake_ma + max(currents.send_ma)) / _MOST_DISCHARGE_C,
        "the panel's current": float(offered_w.max()) / wh_per_mah / _MOST_CHARGE_C,
        "its cycle life": cycled_wh / battery.cycle_life / wh_per_mah,
    }
    battery_mah = 0
    while battery_mah <= _MAX_BATTERY_MAH:
        drain_w = load_w + store.leak_w * battery_mah / battery.capacity_mah
        if drain_w > offered_w.mean():
            return None
        stores = worst_spell(offered_w, step_s, drain_w).drain_j / store.capacity_j
        needs_mah["the worst spell"] = stores * battery.capacity_mah
        limit = max(needs_mah, key=needs_mah.__getitem__)
        if needs_mah[limit] <= battery_mah:
            return Size(panel_w, battery_mah, round(battery_mah * wh_per_mah, 2), limit)
        battery_mah = _STEP_MAH * math.ceil(needs_mah[limit] / _STEP_MAH)
    return None
