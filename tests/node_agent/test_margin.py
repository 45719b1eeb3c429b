import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from node_agent.actions import Sample
from node_agent.mesh.neighbours import ONE
from node_agent.power import ageing
from node_agent.power.margin import Margin, charge_permille
from planner.models import ageing as planner_ageing

HALF_FULL_MV, FULL_MV = 3820, 4200


def live(settings, sample_at, draw_uw=3000, days=2):
    """A margin after some days of a sample every ten minutes. `sample_at` takes the hour."""
    margin = Margin(settings)
    for step in range(144 * days + 1):
        margin.observe(600 * step, 600, Sample(*sample_at(step / 6 % 24), None, False), draw_uw)
    return margin


@given(st.integers(-8 * 4096, 10 * 4096))
def test_integer_exp_follows_the_real_one(exponent):
    assert ageing.exp(exponent) == pytest.approx(
        4096 * math.exp(exponent / 4096), rel=1e-3, abs=1.5
    )


@given(st.sampled_from([1438, 6160]), st.integers(-200, 900))
def test_wear_rate_is_the_planners(activation_k, temp_deci_c):
    expected = planner_ageing.wear_rate(np.array(temp_deci_c / 10), activation_k)
    assert ageing.wear_rate(activation_k, temp_deci_c) == pytest.approx(
        4096 * expected, rel=3e-3, abs=1.5
    )


@pytest.mark.parametrize("mean_c", [10, 25, 35])
def test_the_ageing_budget_is_the_planners_for_the_same_day(ladder, mean_c):
    def temp_c(hour):
        return mean_c + 10 * np.sin(hour * math.pi / 12)

    margin = live(ladder.settings("a1"), lambda hour: (round(10 * temp_c(hour)), FULL_MV, 0))
    day = temp_c(np.arange(144) / 6), np.full(144, 1 / 144), ladder.plan.profile.ageing
    expected_w = min(planner_ageing.soh_bound_w(*day), planner_ageing.mttf_bound_w(*day))
    assert margin.ageing_budget_uw / 1e6 == pytest.approx(expected_w, abs=0.003)


def test_the_margin_is_the_days_mean_harvest_less_the_draw(ladder):
    margin = live(
        ladder.settings("a1"), lambda hour: (200, HALF_FULL_MV, 80_000 * (6 <= hour < 12))
    )
    assert margin.energy_margin_uw() == 80_000 // 4 - 3000


def test_a_throttling_charger_is_not_mistaken_for_a_weak_sun(ladder):
    def sample_at(hour):
        if 6 <= hour < 7:
            return 200, 4100, 60_000
        return 200, FULL_MV, 3000 * (7 <= hour < 18)

    assert live(ladder.settings("a1"), sample_at).harvest_uw == 60_000 // 2


def test_a_low_battery_is_a_debt(ladder):
    settings = ladder.settings("a1", battery_j=30_240)
    margin = live(settings, lambda hour: (200, 3600, 10_000))
    # At 10 % it is 12,096 J short of half, which is 20 mW for a week: more than the harvest.
    assert margin.energy_margin_uw() == -3000


def test_heat_raises_the_cost_of_a_hop_but_not_the_energy_margin(ladder):
    mild, hot = (
        live(ladder.settings("a1"), lambda hour, temp=temp: (temp, HALF_FULL_MV, 50_000))
        for temp in (200, 600)
    )
    assert hot.energy_margin_uw() == mild.energy_margin_uw() > 0
    assert 8 * mild.hop_cost(ONE) < hot.hop_cost(ONE) < ONE * math.exp(4)


def test_a_hop_costs_exp_of_minus_the_normalised_margin(ladder):
    limits = {"battery_limit_deci_c": 354, "electronics_limit_deci_c": 354}
    settings = ladder.settings("a1", hop_uw=1000, battery_j=8640, **limits)
    margin = live(settings, lambda hour: (250, FULL_MV, 8000), draw_uw=3000)
    # 10.4 K of headroom is 104 mW. Less 3 and 1, that is the scale: M is 1 from its top.
    assert margin.hop_cost(ONE) == pytest.approx(ONE * math.e, abs=1)
    assert margin.hop_cost(3 * ONE) == pytest.approx(3 * ONE * math.e, abs=3)
    assert margin.toll() == 0

    # Two days at -4 mW take 8 % of this battery: from 50 % to 42 %, which is 0.4 of the way from
    # 70 % to empty, and so takes 3.2 from M.
    margin = live(settings, lambda hour: (250, HALF_FULL_MV, 0), draw_uw=3000)
    assert margin.hop_cost(ONE) == pytest.approx(ONE * math.exp(4.2), rel=0.002)
    assert margin.toll() == pytest.approx(3 * ONE * (math.exp(4.2) - math.e), rel=0.002)


def test_a_long_memory_prices_a_hot_day_as_one_of_many(ladder):
    def cost(memory, temps):
        days = iter(np.repeat(temps, 144).tolist() + temps[-1:])
        settings = ladder.settings("a1", ageing_memory=memory, planned_temp_deci_c=200)
        return live(settings, lambda _: (next(days), FULL_MV, 9000), days=len(temps)).hop_cost(ONE)

    # The last day is half in the day's mean on average, so it adds a fortieth of its 20 K.
    spell = [200] * 19 + [400]
    assert cost(1000, spell) == pytest.approx(cost(1000, [206] * 20), rel=0.01)
    assert cost(1, spell) == cost(1, [400] * 20) > 2 * cost(1000, spell)


@given(st.sampled_from([1438, 6160]), st.integers(200, 400_000))
def test_the_steady_temperature_is_the_planners(activation_k, rate):
    expected_c = min(max(planner_ageing.steady_temp_c(rate / 4096, activation_k), -60), 125)
    assert ageing.steady_temp_deci_c(activation_k, rate) / 10 == pytest.approx(expected_c, abs=0.15)


def test_failed_sensors_leave_the_plans_figures(ladder):
    settings = ladder.settings("a1")
    margin = live(settings, lambda hour: (None, None, None))
    assert margin.energy_margin_uw() == settings.planned_harvest_uw - 3000


def test_a_day_at_25_degrees_ages_a_part_by_a_day(ladder):
    margin = live(ladder.settings("a1"), lambda hour: (250, FULL_MV, 0), days=1)
    assert margin.battery_age_s == margin.electronics_age_s == 145 * 600


@pytest.mark.parametrize(
    ("battery_mv", "expected"), [(2900, 0), (3500, 250), (3900, 750), (4300, 1000)]
)
def test_charge_is_read_off_the_curve(battery_mv, expected):
    assert charge_permille([3400, 3600, 4200], battery_mv) == expected
