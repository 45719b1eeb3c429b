import pytest

from planner.inputs.weather.read import pvlib_path

ALASKA = pvlib_path("703165TY.csv")


def harvest_w(sunmesh, panel_w, battery_mah, *more):
    parts = "--panel-w", panel_w, "--battery-mah", battery_mah, *more
    return sunmesh("budget", ALASKA, "--profile", "heltec-v3", *parts, "--json").json["harvest_w"]


@pytest.mark.parametrize("more", [(), ("--chemistry", "LiFePO4", "--shade", 0.3, "--tilt-deg", 70)])
def test_the_size_carries_the_load_and_a_step_less_does_not(sunmesh, more):
    size = sunmesh("size", ALASKA, "--load-w", 0.02, *more, "--json").json
    panel_w, battery_mah = size["panel_w"], size["battery_mah"]
    assert harvest_w(sunmesh, panel_w, battery_mah, *more) >= 0.02
    assert harvest_w(sunmesh, panel_w, battery_mah - 50, *more) < 0.02
    batteries_mah = [other["battery_mah"] for other in size["sizes"]]
    assert batteries_mah == sorted(batteries_mah, reverse=True)


def test_either_part_may_be_settled(sunmesh):
    assert (
        sunmesh("size", ALASKA, "--load-w", 0.02, "--panel-w", 0.8, "--json").json["panel_w"] == 0.8
    )
    size = sunmesh("size", ALASKA, "--load-ma", 5, "--battery-mah", 2600, "--json").json
    assert (size["load_w"], size["panel_w"], size["battery_mah"]) == (0.0185, 1, 2600)
    assert harvest_w(sunmesh, 0.5, 2600) < 0.0185 < harvest_w(sunmesh, 1, 2600)


def test_the_panel_makes_up_for_what_a_kept_battery_leaks(sunmesh):
    size = sunmesh("size", ALASKA, "--load-w", 0.005, "--battery-mah", 100_000, "--json").json
    assert harvest_w(sunmesh, size["panel_w"], 100_000) >= 0.005 > harvest_w(sunmesh, 0.1, 100_000)


def test_a_load_that_would_cook_the_node_is_warned_of(sunmesh):
    # 1 W heats a node by 100 K.
    assert "a plan allows only" in sunmesh("size", ALASKA, "--load-w", 1).err
    assert "a plan allows only" not in sunmesh("size", ALASKA, "--load-w", 0.1).err


def test_a_tiny_load_still_gets_a_cell_that_can_feed_the_radio(sunmesh):
    # 25 mA awake and 117.9 mA sending, at no more than half the capacity an hour.
    done = sunmesh("size", pvlib_path(), "--load-ma", 0.1)
    assert "300 mAh li-ion, set by the radio's current" in done.out
    assert "typical year" in done.err


def test_a_reserve_is_left_unspent(sunmesh):
    plain = sunmesh("size", ALASKA, "--load-w", 0.02, "--json").json
    spare = sunmesh("size", ALASKA, "--load-w", 0.01, "--reserve", 0.5, "--json").json
    assert spare["sizes"] == plain["sizes"]


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ("", 2, "give the load once"),
        ("--load-w 1 --load-ma 1", 2, "give the load once"),
        ("--load-w nan", 2, "above 0"),
        ("--load-w 1 --shade 30", 2, "--shade is 30"),
        ("--load-w 1 --panel-w -1", 2, "--panel-w is -1.0, but must be greater than 0"),
        ("--load-w 1 --chemistry lead", 2, "'li-ion' or 'lifepo4'"),
        ("--load-w 1 --profile paper", 2, "no battery to size"),
        ("--load-w 1 --place north", 2, "--place is 'north'"),
        ("--load-ma 1 --battery-mah 200", 3, "the radio's current calls for 286 mAh"),
        ("--load-ma 1 --battery-mah 2600 --panel-w 20", 3, "or a smaller panel"),
        ("--load-w 1 --panel-w 1", 3, "Lower the load"),
    ],
)
def test_what_cannot_be_sized_is_refused(sunmesh, arguments, status, message):
    done = sunmesh("size", ALASKA, *arguments.split())
    assert (done.status, done.out, done.err.count("\n")) == (status, "", 1)
    assert message in done.err
