"""Which living nodes to replace now, so that the floor holds until the next visit."""

from bisect import bisect_left

import numpy as np

from planner.arrays import Bools, Floats, Ints
from planner.redeploy.placed.network import Network, targets_last
from planner.redeploy.placed.reliability import runs_for


def choose_renewals(
    network: Network, if_kept: Floats, if_new: Floats, needed: int, floor: float, seed: int
) -> Ints | None:
    """From each node's chances of lasting until then. None if new nodes everywhere would not do."""
    luck = np.random.default_rng(seed).random((len(if_kept), runs_for(network)), np.float32)

    def works(is_alive: Bools) -> Bools:
        return np.asarray(targets_last(network, is_alive.view(np.uint8)).sum(axis=0) >= needed)

    def is_enough(nodes: Ints) -> bool:
        chances = if_kept.copy()
        chances[nodes] = if_new[nodes]
        return bool(works(luck < chances[:, None]).mean() >= floor)

    # A node's worth is what it gains, times its Birnbaum importance. That is taken with all
    # nearly new, since a network that is sure to fail shows no node to matter.
    gain = if_new - if_kept
    is_alive = luck < (if_new - np.minimum(gain / 4, 1 / len(gain)))[:, None]
    share, outcome = is_alive.mean(axis=1), works(is_alive)
    together = (is_alive & outcome).mean(axis=1) - share * outcome.mean()
    importance = together.clip(min=0) / (share * (1 - share) + 1e-9)
    ranked = np.lexsort((-gain, -gain * importance))
    ranked = ranked[gain[ranked] > 0]
    count = bisect_left(range(len(ranked) + 1), True, key=lambda count: is_enough(ranked[:count]))
    return ranked[:count] if count <= len(ranked) else None
