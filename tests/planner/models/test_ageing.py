import csv
import math
from pathlib import Path

import numpy as np
import pytest

from planner.models import ageing, harvest
from planner.models.catalogue import read_profile

PAPER, BOARD = (read_profile(name, Path()) for name in ("paper", "heltec-v3"))
ALWAYS = np.ones(1)


def columns(path):
    with path.open() as file:
        rows = list(csv.DictReader(file))
    return {name: np.array([float(row[name]) for row in rows]) for name in rows[0]}


def test_the_paper_profile_matches_the_authors_code_at_every_site(shared):
    sites, bins, expected = (
        columns(shared / "data" / "socal-2019" / f"{name}.csv")
        for name in ("sites", "temperature_histograms", "expected_bounds")
    )
    row_of = {site: row for row, site in enumerate(sites["site_id"])}
    rows = [row_of[site] for site in expected["site_id"]]
    temps_c, column = np.unique(bins["temp_c"], return_inverse=True)
    share = np.zeros((len(row_of), len(temps_c)))
    share[[row_of[site] for site in bins["site_id"]], column] = bins["share"]
    warming_c = expected["warming_c"]
    climate = temps_c + warming_c[:, None], share[rows], PAPER.ageing
    harvest_w = harvest.paper_harvest_w(
        sites["mean_temp_c"][rows] + warming_c, sites["mean_dni_w_m2"][rows], PAPER.panel
    )

    assert len(rows) == 1672
    assert harvest_w == pytest.approx(expected["harvest_w"], abs=0.0005)
    assert ageing.soh_bound_w(*climate) == pytest.approx(expected["soh_bound_w"], abs=0.0005)
    assert ageing.mttf_bound_w(*climate) == pytest.approx(expected["mttf_bound_w"], abs=0.0005)
    assert ageing.panel_mttf_ratio(*climate) == pytest.approx(
        expected["panel_mttf_ratio"], rel=0.01
    )


def test_bounds_at_a_steady_temperature_have_a_closed_form():
    # Equation 2 solved for the core temperature, and equation 4 for the cell's.
    core_k = 1 / (1 / 298.15 + math.log(0.9) / 1437.84)
    stress = math.log(-math.log(0.9) / (4.14e-10 * 5 * 365 * 86_400))
    cell_k = 298.15 / (1 - stress / (0.0693 * 298.15))
    climate = np.array([20.0]), ALWAYS, PAPER.ageing
    assert ageing.mttf_bound_w(*climate) == pytest.approx((core_k - 293.15) / 100, abs=1e-5)
    assert ageing.soh_bound_w(*climate) == pytest.approx((cell_k - 293.15) / 100, abs=1e-5)


def test_a_site_that_the_weather_alone_wears_out_has_no_budget():
    assert ageing.soh_bound_w(np.array([45.0]), ALWAYS, PAPER.ageing) == 0


def test_boards_add_up_damage_where_the_paper_averages_lifetimes():
    cold, hot = (
        math.exp(0.9 / 8.617333e-5 * (1 / kelvin - 1 / 298.15)) for kelvin in (278.15, 318.15)
    )
    climate = np.array([5.0, 45.0]), np.array([0.5, 0.5])
    assert ageing.panel_mttf_ratio(*climate, PAPER.ageing) == pytest.approx((cold + hot) / 2)
    assert ageing.panel_mttf_ratio(*climate, BOARD.ageing) == pytest.approx(
        2 / (1 / cold + 1 / hot)
    )
