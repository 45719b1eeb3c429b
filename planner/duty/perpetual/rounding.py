"""Chapter 7: the linear program for enough harvest around each target, and its three roundings."""

import numpy as np
from scipy.optimize import linprog

from planner.arrays import Floats, Ints, totals
from planner.duty.perpetual.siting import Siting

_SHORT = 1e-9


def relax(siting: Siting) -> tuple[Floats, float]:
    """Equations 7.1 and 7.2 in fractions of nodes, and their sum. Sites join as they pay."""
    supply, by_target = siting.supply, siting.supply.tocsc()
    sites = np.unique(by_target.argmax(axis=0))
    while True:
        found = linprog(np.ones(len(sites)), -supply[sites].T, -siting.demand, method="highs-ds")
        worth = supply @ -found.ineqlin.marginals
        if worth.max() <= 1 + 1e-7:
            return totals(sites, found.x, len(siting)), float(found.fun / max(worth.max(), 1))
        best = np.unique(by_target.astype(bool).multiply(worth[:, None]).tocsc().argmax(axis=0))
        sites = np.union1d(sites, best[worth[best] > 1 + 1e-7])


def grnp(siting: Siting, fractions: Floats) -> Ints:
    return np.ceil(fractions - _SHORT).astype(np.int64)


def tpnp(siting: Siting, fractions: Floats) -> Ints:
    """Algorithm 5: the target that lacks most is made up from its best site."""
    counts, supply = np.floor(fractions + _SHORT).astype(np.int64), siting.supply.tocsc()
    best, most = supply.argmax(axis=0), supply.max(axis=0).toarray().ravel()
    while (lack := siting.demand - counts @ supply).max() > _SHORT:
        target = lack.argmax()
        counts[best[target]] += np.ceil(lack[target] / most[target] - _SHORT)
    return counts


def eenp(siting: Siting, fractions: Floats) -> Ints:
    """Algorithm 6: of the sites that the program used, the one that makes up most in all."""
    counts, sites = np.floor(fractions + _SHORT).astype(np.int64), np.flatnonzero(fractions > 0)
    supply = siting.supply[sites].toarray()
    while (lack := siting.demand - counts[sites] @ supply).max() > _SHORT:
        counts[sites[np.minimum(supply, lack.clip(0)).sum(axis=1).argmax()]] += 1
    return counts
