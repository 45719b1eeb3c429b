"""The power budget: climate and ageing collapsed into the one figure that placement needs."""

from dataclasses import dataclass

import numpy as np

from planner.arrays import Bools, Floats
from planner.inputs.weather.record import Weather
from planner.models import harvest
from planner.models.ageing import mttf_bound_w, panel_mttf_ratio, soh_bound_w
from planner.models.profile import BoardProfile, PaperProfile, Profile

_BIN_K = 0.25
_MAX_OFFSETS = 64


@dataclass(frozen=True)
class Budgets:
    """One value for each site. A bound that nothing sets is infinite."""

    harvest_w: Floats
    soh_bound_w: Floats
    mttf_bound_w: Floats
    panel_mttf_ratio: Floats
    budget_w: Floats

    def panel_lasts(self, profile: Profile) -> Bools:
        return self.panel_mttf_ratio >= profile.ageing.panel_floor


def site_budgets(weather: Weather, profile: Profile, temp_offset_c: Floats) -> Budgets:
    """The budgets of sites that share this weather, each with its own offset to the air."""
    offsets_c = np.unique(temp_offset_c)
    if len(offsets_c) > _MAX_OFFSETS:
        offsets_c = np.linspace(offsets_c[0], offsets_c[-1], _MAX_OFFSETS)
    if isinstance(profile, PaperProfile):
        inside_c = weather.temp_air_c
        mean_dni_w_m2 = np.array(weather.dni_w_m2.mean())
        harvest_w = harvest.paper_harvest_w(
            inside_c.mean() + offsets_c, mean_dni_w_m2, profile.panel
        )
    else:
        inside_c = harvest.enclosure_temp_c(weather.temp_air_c, weather.ghi_w_m2, profile.enclosure)
        harvest_w = _board_harvest_w(weather, profile, offsets_c)
    inside = _climates(inside_c, offsets_c)
    figures = (
        harvest_w,
        soh_bound_w(*inside, profile.ageing),
        mttf_bound_w(*inside, profile.ageing),
        panel_mttf_ratio(*_climates(weather.temp_air_c, offsets_c), profile.ageing),
    )
    harvest_w, soh_w, mttf_w, panel = (np.interp(temp_offset_c, offsets_c, f) for f in figures)
    return Budgets(harvest_w, soh_w, mttf_w, panel, np.minimum.reduce([harvest_w, soh_w, mttf_w]))


def _board_harvest_w(weather: Weather, profile: BoardProfile, offsets_c: Floats) -> Floats:
    """What a worn battery carries through the darkest, coldest spell: far below the mean."""
    panel_w_m2 = harvest.panel_irradiance_w_m2(weather, profile.panel)
    worn_battery_j = profile.battery.usable_j * profile.ageing.soh_floor
    offers_w = (
        harvest.charge_w(weather.temp_air_c + offset_c, weather.ghi_w_m2, panel_w_m2, profile)
        for offset_c in offsets_c
    )
    return np.array([harvest.sustained_load_w(w, weather.step_s, worn_battery_j) for w in offers_w])


def _climates(temp_c: Floats, offsets_c: Floats) -> tuple[Floats, Floats]:
    """A histogram for each offset. A bin stands at the mean of its own values."""
    _, bins, counts = np.unique(np.round(temp_c / _BIN_K), return_inverse=True, return_counts=True)
    centres_c = np.bincount(bins, temp_c) / counts
    return centres_c + offsets_c[:, None], counts / len(temp_c)
