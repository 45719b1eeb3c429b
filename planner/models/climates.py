"""Each site's own weather: that of the nearest station, with the site's offset and shade."""

from collections.abc import Sequence

import numpy as np

from planner.arrays import Floats, Ints
from planner.inputs.earth import distances_m
from planner.inputs.field.points import Points
from planner.inputs.weather.record import Weather
from planner.models.harvest import Exposure, expose
from planner.models.profile import BoardProfile, Profile


class Climates:
    def __init__(
        self, stations: list[Weather], profile: Profile, sites: Points, warming_c: float
    ) -> None:
        self.stations = stations
        self.nearest: Ints = np.zeros(len(sites), dtype=np.int64)
        if len(stations) > 1:
            self.nearest = station_distances_m(sites.lat_lon, stations).argmin(axis=1)
        # Rounded, so that like sites share one replay of the weather.
        decimals = 1 if isinstance(profile, BoardProfile) else 2
        offset_c = np.nan_to_num(sites.columns["temp_offset_c"]) + warming_c
        self.temp_offset_c: Floats = offset_c.round(decimals)
        self.shade: Floats = np.nan_to_num(sites.columns["shade"]).round(2)
        self._profile = profile
        self._in_the_open: dict[int, Exposure] = {}

    def in_the_open(self, station: int) -> Exposure:
        if station not in self._in_the_open:
            self._in_the_open[station] = expose(self.stations[station], self._profile)
        return self._in_the_open[station]

    def station_of(self, site: int) -> Weather:
        return self.stations[int(self.nearest[site])]

    def exposure_of(self, site: int) -> Exposure:
        exposure = self.in_the_open(int(self.nearest[site]))
        return exposure.at(self.temp_offset_c[site], self.shade[site])


def station_distances_m(lat_lon: Floats, stations: Sequence[Weather]) -> Floats:
    return distances_m(lat_lon, np.array([(station.lat, station.lon) for station in stations]))
