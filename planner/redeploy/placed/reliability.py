"""The chance that a network covers enough, given each node's chance of being alive."""

from dataclasses import dataclass

import numpy as np

from planner.arrays import Floats
from planner.redeploy.placed.network import Network, Steps, targets_last

MOST_ENUMERATED = 14
_MOST_RUNS, _LEAST_RUNS, _NODE_RUNS = 20_000, 2_500, 2_500_000


@dataclass(frozen=True)
class Curve:
    reliability: Floats
    standard_error: Floats
    coverage: Floats  # the mean share of targets


def runs_for(network: Network) -> int:
    return int(np.clip(_NODE_RUNS // max(network.cover.shape), _LEAST_RUNS, _MOST_RUNS))


def find_curve(network: Network, survival: Floats, needed: int, seed: int) -> Curve:
    """`survival` is by node and step, and never rises. So one run serves every step."""
    if len(survival) <= MOST_ENUMERATED:
        return _enumerated(network, survival, needed)
    rng, runs, steps = np.random.default_rng(seed), runs_for(network), survival.shape[1]
    nodes_last = np.empty((len(survival), runs), np.min_scalar_type(steps))
    for node, chances in enumerate(survival):
        # Deaths are dealt out in their due numbers, which is quicker than drawing each.
        alive = (runs * chances + rng.random()).astype(np.int64).clip(max=runs)
        dying = -np.diff(np.minimum.accumulate(alive), prepend=runs, append=0)
        nodes_last[node] = rng.permutation(np.arange(steps + 1).repeat(dying))
    lasts = targets_last(network, nodes_last)
    reliability = _share_lasting(np.sort(lasts, axis=0, kind="stable")[-needed], steps)
    coverage = np.mean([_share_lasting(target, steps) for target in lasts], axis=0)
    return Curve(reliability, np.sqrt(reliability * (1 - reliability) / runs), coverage)


def _share_lasting(lasts: Steps, steps: int) -> Floats:
    return np.asarray(1 - np.bincount(lasts, minlength=steps + 1).cumsum()[:-1] / len(lasts))


def _enumerated(network: Network, survival: Floats, needed: int) -> Curve:
    states = np.indices([2] * len(survival), np.uint8).reshape(len(survival), -1)
    covered = targets_last(network, states).sum(axis=0)

    def mean(values: Floats) -> Floats:
        values = values[:, None]
        for alive in survival:
            without, with_it = np.split(values, 2)
            values = without + (with_it - without) * alive
        return np.asarray(values[0].clip(0, 1))

    reliability = mean(1.0 * (covered >= needed))
    return Curve(reliability, np.zeros_like(reliability), mean(covered / len(network.demand)))
