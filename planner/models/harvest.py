"""What the sun gives: the paper's yearly mean, and a board's harvest hour by hour."""

import numpy as np

from planner.arrays import Floats
from planner.inputs.weather.record import Weather
from planner.models.profile import BoardProfile, Enclosure, Panel, PaperPanel

FULL_SUN_W_M2 = 1000.0
_PANEL_HEATING_K = 25.0  # a free-standing panel in full sun
_MIN_TILT_DEG = 15.0  # a flatter panel is not washed by the rain
_BISECTIONS = 24


def paper_harvest_w(mean_temp_c: Floats, mean_dni_w_m2: Floats, panel: PaperPanel) -> Floats:
    """Efficiency falls as the light warms the panel above the air."""
    light_w = panel.area_m2 * mean_dni_w_m2
    efficiency = (panel.efficiency_at_0_c + panel.efficiency_per_c * mean_temp_c) / (
        1 - panel.efficiency_per_c * panel.thermal_resistance_k_per_w * light_w
    )
    return efficiency * light_w


def panel_irradiance_w_m2(weather: Weather, panel: Panel) -> Floats:
    import pandas as pd
    import pvlib

    times = pd.to_datetime(weather.time_s, unit="s", utc=True)
    sun = pvlib.solarposition.get_solarposition(times, weather.lat, weather.lon)
    tilt_deg = max(abs(weather.lat), _MIN_TILT_DEG) if panel.tilt_deg is None else panel.tilt_deg
    irradiance = pvlib.irradiance.get_total_irradiance(
        surface_tilt=tilt_deg,
        surface_azimuth=180 if weather.lat >= 0 else 0,
        solar_zenith=sun["apparent_zenith"].to_numpy(),
        solar_azimuth=sun["azimuth"].to_numpy(),
        dni=weather.dni_w_m2,
        ghi=weather.ghi_w_m2,
        dhi=weather.dhi_w_m2,
    )
    return np.asarray(irradiance["poa_global"])


def enclosure_temp_c(temp_air_c: Floats, ghi_w_m2: Floats, enclosure: Enclosure) -> Floats:
    return temp_air_c + enclosure.heating_k * ghi_w_m2 / FULL_SUN_W_M2


def charge_w(
    temp_air_c: Floats, ghi_w_m2: Floats, panel_w_m2: Floats, profile: BoardProfile
) -> Floats:
    """The power on offer to the battery. A cell that is too cold must not be charged."""
    panel, suns = profile.panel, panel_w_m2 / FULL_SUN_W_M2
    derating = 1 + panel.power_per_k * (temp_air_c + _PANEL_HEATING_K * suns - 25)
    cell_c = enclosure_temp_c(temp_air_c, ghi_w_m2, profile.enclosure)
    offered_w = panel.peak_w * suns * derating * panel.charger_efficiency
    return np.where(cell_c >= profile.battery.min_charge_c, offered_w, 0.0)


def sustained_load_w(offered_w: Floats, step_s: float, battery_j: float) -> float:
    """The largest steady load that never empties the battery, as the record repeats for ever."""
    # Twice over, so that a winter which spans the record's end is seen whole.
    offered_j = np.concatenate([[0.0], np.cumsum(np.tile(offered_w, 2)) * step_s])
    elapsed_s = np.arange(len(offered_j)) * step_s

    def holds(load_w: float) -> bool:
        balance_j = offered_j - load_w * elapsed_s
        return bool((np.maximum.accumulate(balance_j) - balance_j).max() <= battery_j)

    load_w, step_w = 0.0, float(offered_w.mean())
    for _ in range(_BISECTIONS):
        step_w /= 2
        if holds(load_w + step_w):
            load_w += step_w
    return load_w
