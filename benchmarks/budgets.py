"""Time the `paper` profile's bounds for many climates at once.

python benchmarks/budgets.py           1,672 seeded climates
python benchmarks/budgets.py FOLDER    temperature_histograms.csv in FOLDER, as is and 4 °C warmer
"""

import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd

from planner.models import ageing, harvest
from planner.models.catalogue import read_profile


def climates(folder):
    if folder is None:
        rng = np.random.default_rng(0)
        return rng.uniform(10, 25, (1672, 1)) + np.arange(-19, 20, 2), rng.dirichlet([5] * 20, 1672)
    bins = pd.read_csv(Path(folder) / "temperature_histograms.csv")
    share = bins.pivot(index="site_id", columns="temp_c", values="share").fillna(0)
    temp_c = np.broadcast_to(share.columns.to_numpy(), share.shape)
    return np.vstack([temp_c, temp_c + 4]), np.vstack([share, share])


def main():
    paper = read_profile("paper", Path())
    temp_c, share = climates(sys.argv[1] if sys.argv[1:] else None)
    started = time.perf_counter()
    harvest.paper_harvest_w((temp_c * share).sum(axis=1), np.full(len(share), 300.0), paper.panel)
    for figure in (ageing.soh_bound_w, ageing.mttf_bound_w, ageing.panel_mttf_ratio):
        figure(temp_c, share, paper.ageing)
    print(f"{len(share):,} climates in {time.perf_counter() - started:.3f} s")


if __name__ == "__main__":
    main()
