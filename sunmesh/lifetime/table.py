"""A run as CSV: a row for each day that each node ran."""

from pathlib import Path

import numpy as np
import pandas as pd

from planner.files import write_atomically
from planner.models.ageing import reliability
from sunmesh.lifetime.outcome import covered_by_day, is_running_by_day
from sunmesh.lifetime.run import History
from sunmesh.lifetime.wear import BATTERY, ELECTRONICS, LAST_SOH, PANEL
from sunmesh.lifetime.world import World


def write_days(world: World, history: History, path: Path) -> None:
    day, node = np.nonzero(is_running_by_day(history))
    spent = history.spent[day, :, node].T
    columns = {
        "day": day + 1,
        "node": np.array([planned.id for planned in world.plan.nodes])[node],
        "mean_charge": history.charge[day, node],
        "lowest_charge": history.lowest_charge[day, node],
        "soh": LAST_SOH ** spent[BATTERY],
        "reliability": reliability(spent[ELECTRONICS]),
        "panel_reliability": reliability(spent[PANEL]),
        "power_mw": 1000 * history.draw_w[day, node],
        "delivered_share": history.delivered[day, node],
        "targets_covered": covered_by_day(world, history)[day],
    }
    write_atomically(path, pd.DataFrame(columns).round(5).to_csv(index=False, lineterminator="\n"))
