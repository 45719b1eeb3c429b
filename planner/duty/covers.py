"""Sets of nodes that watch every target: a cheap one, the cheapest, and all of them.

`cover` is nodes by targets, and a cost of infinity bars a node.
"""

from collections.abc import Iterable, Iterator

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from planner.arrays import Floats, Ints
from planner.placement.problem import TOLERANCE

_MOST_BRANCHES = 200


def greedy_cover(cover: Floats, demand: Floats, cost: Floats) -> Ints:
    """The nodes that are not barred must be enough."""
    need, chosen, cost = demand.copy(), [], cost.copy()
    while len(targets := np.flatnonzero(need > TOLERANCE)):
        gain = np.minimum(cover[:, targets], need[targets]).sum(axis=1)
        chosen.append(int(np.argmax(gain / cost)))
        need, cost[chosen[-1]] = need - cover[chosen[-1]], np.inf
    return thin_out(cover, demand, reversed(chosen))


def thin_out(cover: Floats, demand: Floats, nodes: Iterable[int]) -> Ints:
    """Takes each away in turn, unless that would leave a target short."""
    nodes, kept = list(nodes), []
    spare = cover[nodes].sum(axis=0) - demand + TOLERANCE
    for node in nodes:
        if (cover[node] <= spare).all():
            spare -= cover[node]
        else:
            kept.append(node)
    return np.array(sorted(kept), dtype=np.int64)


def cheapest_cover(
    cover: Floats, demand: Floats, cost: Floats, most_each: float = 1, limit_s: float = 60
) -> tuple[Ints | None, float]:
    """Also a proven bound, which is its cost unless the problem is a hard one."""
    is_free = cost <= 0
    need = demand - cover[is_free].sum(axis=0) * min(most_each, 1e6)
    targets = np.flatnonzero(need > TOLERANCE)
    if not len(targets):
        return np.flatnonzero(is_free), 0.0
    nodes = np.flatnonzero(~is_free & np.isfinite(cost) & cover[:, targets].any(axis=1))
    if not len(nodes):
        return None, np.inf
    scale = cost[nodes].max()
    rows = LinearConstraint(
        sparse.csr_array(cover[nodes][:, targets].T), need[targets] - TOLERANCE / 2
    )
    found = milp(
        cost[nodes] / scale,
        constraints=rows,
        integrality=1,
        bounds=Bounds(0, most_each),
        options={"node_limit": _MOST_BRANCHES, "mip_rel_gap": 1e-6, "time_limit": limit_s},
    )
    if found.x is None:
        return None, np.inf if found.status == 2 else 0.0
    chosen = np.append(np.flatnonzero(is_free), nodes[found.x > 0.5])
    return chosen, scale * float(found.mip_dual_bound)


def minimal_covers(cover: Floats, demand: Floats) -> Iterator[Ints | None]:
    """Each once. It gives None at each dead end, so that the caller can give up."""

    def extend(chosen: list[int], free: Ints) -> Iterator[Ints | None]:
        need = demand - cover[chosen].sum(axis=0)
        targets = np.flatnonzero(need > TOLERANCE)
        # A node is wanted only while it is the last hope of some target.
        if (cover[chosen] <= TOLERANCE - np.minimum(need, 0)).all(axis=1).any():
            yield None
        elif not len(targets):
            yield np.array(sorted(chosen))
        else:
            helps = cover[free][:, targets] > 0
            options = free[helps[:, helps.sum(axis=0).argmin()]]
            yield None
            for index, node in enumerate(options.tolist()):
                yield from extend([*chosen, node], np.setdiff1d(free, options[: index + 1]))

    return extend([], np.flatnonzero(cover.any(axis=1)))
