import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from planner.redeploy.placed.fit import fit_law, is_enough
from planner.redeploy.placed.lifetimes import Law
from planner.redeploy.renewal import failing_chance, replaced_share


def chance(time, interval, shape, scale):
    return float(failing_chance(*map(np.float64, (time, interval, shape, scale))))


@pytest.mark.parametrize("interval", [0.001, 0.5, 30])
def test_a_node_that_does_not_age_forgets_the_visits(interval):
    assert chance(0.4, interval, 1, 5) == pytest.approx(1 - np.exp(-0.4 / 5), rel=1e-5)


@pytest.mark.parametrize("shape", [0.7, 1.5, 4])
def test_equation_5_is_the_share_that_fails_in_a_simulation(shape):
    rng, interval, scale = np.random.default_rng(1), 3, 10
    left = np.zeros(100_000)
    for _ in range(40):
        left -= interval
        is_dead = left <= 0
        left[is_dead] = scale * rng.weibull(shape, is_dead.sum())
    for time in (1, interval):
        assert chance(time, interval, shape, scale) == pytest.approx(
            (left < time).mean(), abs=0.005
        )


@given(st.floats(1e-6, 1e9), st.floats(0.2, 50), st.floats(1e-6, 1e9))
def test_the_replaced_share_is_a_chance_that_grows_with_the_interval(interval, shape, scale):
    less, more = replaced_share(
        np.array([interval, 2 * interval]), np.array(shape), np.array(scale)
    )
    assert 0 <= less <= more + 1e-9 <= 1 + 1e-9


def watched(shape, median, count, first, last, seed=2):
    lives = median / np.log(2) ** (1 / shape) * np.random.default_rng(seed).weibull(shape, count)
    lives = lives[lives > first]
    return np.full(len(lives), float(first)), np.minimum(lives, last), lives < last


def test_the_fit_is_scipys_for_censored_lives():
    first, last, has_failed = watched(3, 0.7, 60, 0, 0.6)
    data = stats.CensoredData(last[has_failed], right=last[~has_failed])
    shape, _, scale = stats.weibull_min.fit(data, floc=0)
    law = fit_law(first, last, has_failed, doubt=np.inf)
    expected = shape, stats.weibull_min.median(shape, scale=scale)
    assert (law.shape, law.median) == pytest.approx(expected, rel=0.005)


@pytest.mark.parametrize(("shape", "median"), [(0.8, 2), (4, 0.7)])
def test_lives_that_were_first_seen_when_old_do_not_flatter_the_fit(shape, median):
    law = fit_law(*watched(shape, median, 8000, 0.5, 3))
    assert law.median == pytest.approx(median, rel=0.08)
    assert law.shape == pytest.approx(shape, rel=0.15)


def test_five_failures_at_one_age_do_not_doom_every_node_at_that_age():
    has_failed = np.arange(30) < 5
    lives = np.zeros(30), np.full(30, 0.3), has_failed
    assert fit_law(*lives, doubt=np.inf).shape > 19
    assert 2 < fit_law(*lives).shape < 8


def test_nodes_that_die_on_their_first_day_do_not_foretell_wearing_out():
    has_failed = np.arange(50) < 5
    law = fit_law(np.zeros(50), np.where(has_failed, 0, 0.1), has_failed)
    assert law.shape < 1
    assert law.median > 1


def test_it_takes_five_failures_or_ten_that_did_not_come():
    young, old, none = np.full(20, 0.2), np.full(20, 0.9), np.zeros(20, dtype=bool)
    assert not is_enough(0 * young, young, np.arange(20) < 4)
    assert is_enough(0 * young, young, np.arange(20) < 5)
    assert is_enough(0 * old, old, none)  # 20 × ln 2 × 0.81 = 11.2 were due
    assert not is_enough(old - 0.1, old, none)
    assert fit_law(0 * old, old, none).median > 3 * Law().median
