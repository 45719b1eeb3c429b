"""Seeded networks of 20 to 40 nodes, each with two paths, for the lifetime benchmark."""

from bisect import bisect_left
from dataclasses import replace

import numpy as np
from scipy.ndimage import gaussian_filter

import planner
from benchmarks.fields import write_points
from node_agent.settings import FIXED
from sunmesh.lifetime.conditions import Conditions
from sunmesh.lifetime.run import BLACKOUT, run_years
from sunmesh.lifetime.world import make_world

SIDE = 12
SMALLEST, LARGEST = 20, 40
PROFILES = ("paper", "heltec-v3")
_PLANNED_PANEL_W = 0.03  # small enough for shade to decide where the relays go


def make_network(folder, profile, seed, method="search", paths=2):
    """Fields are drawn until one needs a number of nodes within the range."""
    rng = np.random.default_rng([seed, PROFILES.index(profile)])
    folder.mkdir(parents=True, exist_ok=True)
    panel_w = None if profile == "paper" else _PLANNED_PANEL_W
    while True:
        _write_tables(folder, profile, rng)
        survey = planner.read_survey(_write_scenario(folder, profile, panel_w, paths))
        try:
            plan = planner.make_plan(survey, method)
        except planner.NoSolution:
            continue
        if SMALLEST <= len(plan.nodes) <= LARGEST:
            break
    if panel_w:
        plan, survey = _with_tight_panel(plan, survey)
    return planner.write_plan(plan, survey, folder / "plan")


def _with_tight_panel(plan, survey):
    """The smallest, to 1 %, on which the planned routes never black out in the planned weather.

    The planner keeps so much in hand that on its own least panel no stress empties a battery.
    """

    def fitted(peak_w):
        panel = plan.profile.panel.model_copy(update={"peak_w": peak_w})
        profile = plan.profile.model_copy(update={"panel": panel})
        return plan.model_copy(update={"profile": profile}), replace(survey, profile=profile)

    def lasts(peak_w):
        history = run_years(make_world(*fitted(peak_w), Conditions(FIXED)))
        return history.cause[history.end_h.argmin()] != BLACKOUT

    panels_w = (_PLANNED_PANEL_W / 1.01 ** np.arange(127, -1, -1)).tolist()
    return fitted(panels_w[bisect_left(panels_w, True, key=lasts)])


def _write_tables(folder, profile, rng):
    patches = gaussian_filter(rng.normal(size=(2, SIDE, SIDE)), (0, 1.5, 1.5)).reshape(2, -1)
    warmth, trees = patches / patches.std(axis=1, keepdims=True)
    if profile == "paper":
        spacing_m, columns = 55, {"temp_offset_c": np.clip(7 + 2 * warmth, 0, 12)}
    else:
        shade = np.clip(0.2 + 0.1 * trees, 0, 0.5)
        spacing_m, columns = 450, {"temp_offset_c": 2 + warmth, "shade": shade}
    grid_m = spacing_m * np.indices((SIDE, SIDE)).reshape(2, -1).T
    write_points(folder / "sites.csv", grid_m, **columns)
    write_points(folder / "targets.csv", rng.uniform(0, grid_m.max(), (40, 2)))
    write_points(folder / "gateways.csv", grid_m.max() * rng.uniform(0.2, 0.8, (1, 2)))


def _write_scenario(folder, profile, panel_w, paths):
    """The paper's sensing and radio. Boards have the same shape of field, eight times as wide."""
    radios = "[sensing]\nradius_m = 70\ninterval_s = 5\n[radio]\nrange_m = 120\n"
    if panel_w:
        radios = (
            '[sensing]\nradius_m = 550\n[radio]\nrange_m = 1000\nregion = "EU868"\n'
            f"[panel]\npeak_w = {panel_w:.6f}\n"
        )
    (folder / "scenario.toml").write_text(
        f'profile = "{profile}"\n'
        '[field]\nsites = "sites.csv"\ntargets = "targets.csv"\ngateways = "gateways.csv"\n'
        f'[weather]\nfiles = ["pvlib:723170TYA.CSV"]\n[placement]\npaths = {paths}\n{radios}'
    )
    return folder / "scenario.toml"
