"""The power budget: climate and ageing collapsed into the one figure that placement needs."""

from dataclasses import dataclass, fields

import numpy as np

from planner.arrays import Bools, Floats
from planner.models import ageing, harvest
from planner.models.battery import sustained_load_w, worn_store
from planner.models.climates import Climates
from planner.models.harvest import Exposure
from planner.models.profile import BoardProfile, Profile

# Where heat cuts a battery's life short, a node may still draw this much above its deep sleep.
# It is twice what the busiest relay should need, and costs a tenth of the life.
_WORKING_MA = 4.0


@dataclass(frozen=True)
class Budgets:
    """One value for each site. A bound that nothing sets is infinite."""

    harvest_w: Floats
    soh_bound_w: Floats
    mttf_bound_w: Floats
    panel_mttf_ratio: Floats
    budget_w: Floats
    life_years: Floats  # that the battery's bound is for: the design life, or less in great heat

    def panel_lasts(self, profile: Profile) -> Bools:
        return self.panel_mttf_ratio >= profile.ageing.panel_floor

    def limits(self, profile: Profile) -> list[str]:
        """Which one binds at each site."""
        bounds = [self.harvest_w, self.soh_bound_w, self.mttf_bound_w]
        names = np.array(["harvest", "battery ageing", "electronics ageing"])
        least = names[np.argmin(bounds, axis=0)]
        return list(np.where(self.panel_lasts(profile), least, "panel ageing").tolist())


def site_budgets(climates: Climates, profile: Profile) -> Budgets:
    figures = np.full((len(fields(Budgets)), len(climates.nearest)), np.inf)
    for station in np.unique(climates.nearest).tolist() if climates.stations else []:
        is_nearest = climates.nearest == station
        for shade in np.unique(climates.shade[is_nearest]):
            sites = np.flatnonzero(is_nearest & (climates.shade == shade))
            offsets_c, which = np.unique(climates.temp_offset_c[sites], return_inverse=True)
            budgets = offset_budgets(climates.in_the_open(station).at(0, shade), profile, offsets_c)
            figures[:, sites] = np.array(list(vars(budgets).values()))[:, which]
    return Budgets(*figures)


def offset_budgets(exposure: Exposure, profile: Profile, offsets_c: Floats) -> Budgets:
    """The budgets of sites that differ only in what is added to the air's temperature."""
    wear = profile.ageing
    inside_c, share = ageing.histogram(harvest.inside_c(exposure, profile))
    inside_c = inside_c + offsets_c[:, None]
    life_years = np.full(len(offsets_c), wear.design_life_years)
    if isinstance(profile, BoardProfile):
        harvest_w = np.array([_board_harvest_w(exposure.at(c, 0), profile) for c in offsets_c])
        working_w = (profile.currents.deep_sleep_ma + _WORKING_MA) * profile.battery.nominal_v / 1e3
        lasts_years = ageing.battery_life_years(inside_c, share, np.array(working_w), wear)
        shortest_years = wear.shortest_life_years or wear.design_life_years
        life_years = np.minimum(life_years, np.maximum(lasts_years, shortest_years))
    else:
        harvest_w = harvest.paper_harvest_w(
            exposure.air_c.mean() + offsets_c, np.array(exposure.panel_w_m2.mean()), profile.panel
        )
    soh_w = ageing.soh_bound_w(inside_c, share, wear, life_years)
    mttf_w = ageing.mttf_bound_w(inside_c, share, wear)
    air_c, air_share = ageing.histogram(exposure.air_c)
    panel = ageing.panel_mttf_ratio(air_c + offsets_c[:, None], air_share, wear)
    budget_w = np.minimum.reduce([harvest_w, soh_w, mttf_w])
    return Budgets(harvest_w, soh_w, mttf_w, panel, budget_w, life_years)


def _board_harvest_w(exposure: Exposure, profile: BoardProfile) -> float:
    """What a worn battery carries through the darkest, coldest spell: far below the mean."""
    offered_w = harvest.offered_w(exposure, profile)
    return sustained_load_w(offered_w, exposure.step_s, worn_store(profile))
