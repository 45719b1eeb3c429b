"""Seeded fields for the placement benchmark: a grid of sites with warm and cool patches."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter


@dataclass(frozen=True)
class Kind:
    side: int  # sites along each edge
    spacing_m: float
    targets: int
    gateways: int
    k: int
    interval_s: int
    profile: str = "paper"
    radius_m: float = 100
    range_m: float = 120


KINDS = {
    "small": Kind(10, 55, 20, 1, 1, 5),
    "large": Kind(100, 50, 100, 1, 2, 50),
    "huge": Kind(317, 50, 1000, 12, 1, 100),
    "boards": Kind(100, 200, 150, 2, 1, 600, "heltec-v3", 300, 900),
}


def write_field(folder, kind, seed):
    rng = np.random.default_rng(seed)
    folder.mkdir(parents=True)
    patches = gaussian_filter(rng.normal(size=(kind.side, kind.side)), 1.5).ravel()
    # In Greensboro this gives the paper's node from 27 to 150 mW.
    offset_c = np.clip(8.5 + 3.5 * patches / patches.std(), 0, 12.5)
    grid_m = kind.spacing_m * np.indices((kind.side, kind.side)).reshape(2, -1).T
    write_points(folder / "sites.csv", grid_m, temp_offset_c=offset_c)
    for name, count in (("targets", kind.targets), ("gateways", kind.gateways)):
        write_points(folder / f"{name}.csv", rng.uniform(0, grid_m.max(), (count, 2)))
    (folder / "scenario.toml").write_text(
        f'profile = "{kind.profile}"\n'
        '[field]\nsites = "sites.csv"\ntargets = "targets.csv"\ngateways = "gateways.csv"\n'
        '[weather]\nfiles = ["pvlib:723170TYA.CSV"]\n'
        f"[sensing]\nradius_m = {kind.radius_m}\nk = {kind.k}\ninterval_s = {kind.interval_s}\n"
        f'[radio]\nrange_m = {kind.range_m}\nregion = "EU868"\n'
    )
    return folder


def write_points(path, xy_m, **columns):
    ids = [f"{path.name[0]}{row}" for row in range(len(xy_m))]
    table = pd.DataFrame({"id": ids, "x_m": xy_m[:, 0], "y_m": xy_m[:, 1], **columns})
    decimals = dict.fromkeys(table, 1) | {"shade": 2, "harvest_w": 6}
    table.round(decimals).to_csv(path, index=False)
