"""Plain Monte Carlo: each policy has networks of its own, and each network works or does not."""

import numpy as np

from planner.redeploy.rings.growth import Grid, grow
from planner.redeploy.rings.policies import Estimates, Policies


class MonteCarlo:
    def __init__(self, grid: Grid, seed: int) -> None:
        self._grid, self._rng = grid, np.random.default_rng(seed)
        self._tallies: dict[bytes, tuple[int, int]] = {}  # networks that worked, and all

    def estimate(self, policies: Policies, runs: int) -> Estimates:
        keys = [row.tobytes() for row in np.hstack([policies.nodes, policies.failing])]
        if runs:
            counts = np.concatenate(policies.draw_working(self._rng, runs))
            works = grow(self._grid, counts, 0, 0, self._rng) == 0
            for key, worked in zip(keys, works.reshape(-1, runs).sum(axis=1), strict=True):
                before, seen = self._tallies.get(key, (0, 0))
                self._tallies[key] = before + worked, seen + runs
        worked, seen = np.array([self._tallies[key] for key in keys], dtype=float).T
        share = worked / seen
        return Estimates(share, np.sqrt(share * (1 - share) / seen), seen)
