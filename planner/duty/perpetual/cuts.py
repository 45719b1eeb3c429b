"""Why some times on watch fit no schedule, as a rule that every schedule keeps.

Three targets, with a site between each two, have harvest enough if each site watches half the
time. But it takes two sites to cover all three, so their times must sum to 2.
"""

import math

import numpy as np

from planner.arrays import Floats, Ints, totals
from planner.duty.covers import cheapest_cover
from planner.duty.perpetual.siting import Siting
from planner.placement.problem import TOLERANCE

_MOST_PATTERNS = 300


def lift(siting: Siting, sites: Ints, placed: Ints, price: Floats) -> tuple[Floats, float] | None:
    """From prices at the `placed` sites to prices at all `sites`, and the least that a cover costs.

    Only the targets that no free site covers matter, and there most sites are alike.
    """
    is_dear = siting.cover[placed[price <= 0]].sum(axis=0) <= 0
    demand = siting.demand[is_dear]
    patterns, which = np.unique(
        siting.cover[sites][:, np.flatnonzero(is_dear)].toarray(), axis=0, return_inverse=True
    )
    if not is_dear.any() or len(patterns) > _MOST_PATTERNS:
        return None
    cost = np.where(patterns.any(axis=1), np.inf, 0)
    np.minimum.at(cost, which[np.searchsorted(sites, placed)], price / price.max())
    least = cheapest_cover(patterns, demand, cost, math.inf)[1]
    if not TOLERANCE < least < math.inf:
        return None
    # Each is priced as low as leaves no cheaper cover. The first get the lowest prices.
    for pattern in np.argsort(-patterns.sum(axis=1), kind="stable"):
        if math.isinf(cost[pattern]):
            seen = patterns[pattern]
            most = math.ceil((demand[seen > 0] / seen[seen > 0]).max() - TOLERANCE)
            cost[pattern] = max(
                (least - cheapest_cover(patterns, demand - n * seen, cost, math.inf)[1]) / n
                for n in range(1, most + 1)
            )
            cost[pattern] = max(cost[pattern], 0)
    return totals(sites, cost[which], len(siting)), least
