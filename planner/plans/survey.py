"""A survey is a scenario with all its files read, and a budget worked out for every site."""

from dataclasses import dataclass, fields
from pathlib import Path

import numpy as np

from node_agent.wire import frames, records
from planner.arrays import Floats, Ints
from planner.errors import InputError
from planner.files import beside
from planner.inputs.documents import Document
from planner.inputs.field.points import Field
from planner.inputs.field.read import read_field
from planner.inputs.scenario import Scenario
from planner.inputs.weather.read import pvlib_path, read_stations
from planner.inputs.weather.record import Weather
from planner.models.budget import Budgets, site_budgets
from planner.models.profile import BoardProfile, Profile, read_profile, with_floors
from planner.models.radio import RadioRuleError
from planner.network.traffic import Traffic

_ROUND_S = (30, 3600)


@dataclass(frozen=True)
class Survey:
    scenario: Scenario
    profile: Profile
    field: Field
    stations: list[Weather]
    budgets: Budgets

    @property
    def temp_offset_c(self) -> Floats:
        return _temp_offset_c(self.scenario, self.field)


def read_survey(path: Path | str) -> Survey:
    """Read a scenario file and everything it names. Raises `InputError`."""
    document = Document(Path(path))
    scenario = document.parse(Scenario)
    folder = document.path.parent
    try:
        profile = read_profile(scenario.profile, folder)
    except InputError as error:
        raise document.error(["profile"], str(error)) from None
    if isinstance(profile, BoardProfile):
        _check_board_settings(document, scenario)
    elif scenario.radio.range_m is None:
        raise document.error(
            ["radio"], "this profile has no link budget. Add 'range_m' to [radio]."
        )

    field = read_field(scenario.field, folder)
    if scenario.sensing.probability and np.isfinite(field.targets.columns["k"]).any():
        raise document.error(
            ["sensing", "probability"],
            f"'probability' and the k column of {scenario.field.targets} are two kinds of "
            "coverage. Keep one.",
        )
    stations = read_stations([_weather_path(folder, name) for name in scenario.weather.files])
    _check_weather_suffices(document, field, stations)
    return make_survey(scenario, profile, field, stations)


def make_survey(
    scenario: Scenario, profile: Profile, field: Field, stations: list[Weather]
) -> Survey:
    profile = with_floors(profile, scenario.ageing)
    given = field.sites.columns
    figures = {figure.name: np.full(len(field.sites), np.inf) for figure in fields(Budgets)}
    offset_c = _temp_offset_c(scenario, field)
    nearest = nearest_station(field, stations)
    for index, weather in enumerate(stations):
        if (sites := nearest == index).any():
            budgets = site_budgets(weather, profile, offset_c[sites])
            for name, values in figures.items():
                values[sites] = getattr(budgets, name)

    harvest_w = np.where(np.isnan(given["harvest_w"]), figures["harvest_w"], given["harvest_w"])
    budget_w = np.minimum.reduce([harvest_w, figures["soh_bound_w"], figures["mttf_bound_w"]])
    is_given = ~np.isnan(given["budget_w"])
    figures["budget_w"] = np.where(is_given, given["budget_w"], budget_w)
    figures["harvest_w"] = np.where(np.isinf(harvest_w), figures["budget_w"], harvest_w)
    figures["panel_mttf_ratio"][is_given] = np.inf  # a given budget is the last word on a site
    return Survey(scenario, profile, field, stations, Budgets(**figures))


def nearest_station(field: Field, stations: list[Weather]) -> Ints:
    if len(stations) < 2:
        return np.zeros(len(field.sites), dtype=np.int64)
    lat, lon = np.radians(field.sites.lat_lon).T[:, :, None]
    their_lat, their_lon = np.radians([(station.lat, station.lon) for station in stations]).T
    closeness = np.sin(lat) * np.sin(their_lat) + np.cos(lat) * np.cos(their_lat) * np.cos(
        lon - their_lon
    )
    return np.asarray(closeness.argmax(axis=1))


def _temp_offset_c(scenario: Scenario, field: Field) -> Floats:
    return np.nan_to_num(field.sites.columns["temp_offset_c"]) + scenario.weather.warming_c


def _weather_path(folder: Path, name: str) -> Path:
    if name.startswith("pvlib:"):
        return beside(pvlib_path(""), name.removeprefix("pvlib:"))
    return beside(folder, name)


def _check_board_settings(document: Document, scenario: Scenario) -> None:
    interval_s = scenario.sensing.interval_s
    if not (_ROUND_S[0] <= interval_s <= _ROUND_S[1] and interval_s.is_integer()):
        raise document.error(
            ["sensing", "interval_s"],
            f"boards sample once a round. Set 'interval_s' to whole seconds from {_ROUND_S[0]} "
            f"to {_ROUND_S[1]}.",
        )
    try:
        traffic = Traffic.of(scenario)
    except RadioRuleError as error:
        raise document.error(["radio", error.key], str(error)) from None
    if traffic.bundle_bytes < records.HEALTH_BYTES:
        raise document.error(
            ["radio", "spreading_factor"],
            f"a health report would outlast the time {scenario.radio.region} allows a frame. "
            "Lower 'spreading_factor', or raise 'bandwidth_khz'.",
        )
    if traffic.bundle_bytes < traffic.reading_bytes:
        most_bytes = traffic.frame_bytes - frames.OVERHEAD_BYTES - records.OVERHEAD_BYTES
        raise document.error(
            ["sensing", "payload_bytes"],
            f"a reading must fit one frame. Lower 'payload_bytes' to {most_bytes} or less.",
        )


def _check_weather_suffices(document: Document, field: Field, stations: list[Weather]) -> None:
    given = field.sites.columns
    unknown = np.isnan(given["budget_w"]) & np.isnan(given["harvest_w"])
    if not stations and unknown.any():
        raise document.error(
            ["weather"],
            f"site '{field.sites.ids[unknown.argmax()]}' has no budget_w, and there is no weather "
            'to work one out from. Add files = ["weather.csv"] under [weather].',
        )
    if len(stations) > 1 and field.plane is None:
        raise document.error(
            ["weather", "files"],
            "these files are from different places, but the sites have no lat, lon to choose the "
            "nearest by. Keep one place's files, or give the points in degrees.",
        )
