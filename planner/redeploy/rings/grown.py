"""The default estimator: a survival signature that is sampled where the policies' weight lies.

A sample fixes the count of every class but the largest, as some policy would, and grows that one
until the network works. So it holds a whole line of the signature, and a policy sums along the
line exactly. Every sample serves every policy, weighted by that policy's chance of its counts
over how densely such counts were drawn (the balance heuristic of multiple importance sampling).
"""

import math

import numpy as np

from planner.arrays import Floats, Ints
from planner.placement.compiled import Array, compiled, inlined
from planner.redeploy.rings.growth import Grid, grow
from planner.redeploy.rings.policies import Estimates, Policies

_FEW_LINES = 2000  # a signature with no more has every one sampled, so that no weight is guessed


class GrownSignature:
    def __init__(self, grid: Grid, most_nodes: Ints, seed: int | np.random.Generator) -> None:
        self._grid, self._most_nodes, self._rng = grid, most_nodes, np.random.default_rng(seed)
        self._grown = int(most_nodes.argmax())
        self._fixed = np.delete(np.arange(len(most_nodes)), self._grown)
        self._sizes = most_nodes[self._fixed] + 1
        self._starts = np.cumsum(self._sizes) - self._sizes
        # By sample: its rows in a table of chances, and the count at which its network worked.
        self._rows, self._needs = np.empty((0, len(self._fixed)), np.int64), np.empty(0, np.int64)
        self._density = np.empty(0)
        self._drawn: list[tuple[Floats, int]] = []  # tables of chances, and runs for each column

    def afresh(self) -> "GrownSignature":
        """One that will rest on no network that this one has seen."""
        return GrownSignature(self._grid, self._most_nodes, self._rng)

    def estimate(self, policies: Policies, runs: int) -> Estimates:
        tables = [policies.chances(index, most) for index, most in enumerate(self._most_nodes)]
        # Row n is the chance of fewer than n. Failure is summed, since it is the smaller figure.
        too_few = np.vstack([np.zeros(len(policies)), tables.pop(self._grown).cumsum(axis=0)])
        chances = np.vstack([np.empty((0, len(policies))), *tables])
        if runs and math.prod(self._sizes.tolist()) <= _FEW_LINES:
            self._sample_every_line(chances, runs)
        elif runs:
            self._sample(policies, chances, runs)
        sums = np.zeros((6, len(policies)))
        _add_up(self._rows, self._needs, self._density, chances, too_few, sums)
        # Equation 7's division by the total weight, and the delta method for its error.
        weight, failed, weight2, cross, failed2 = sums[:5]
        weight = np.maximum(weight, 1e-150)
        failing = np.minimum(failed / weight, 1)
        spread = np.maximum(failed2 - 2 * failing * cross + failing**2 * weight2, 0)
        return Estimates(
            1 - failing, np.sqrt(spread) / weight, weight**2 / np.maximum(weight2, 1e-300)
        )

    def _sample(self, policies: Policies, chances: Floats, runs: int) -> None:
        counts = np.concatenate(policies.draw_working(self._rng, runs))[:, self._fixed]
        self._density += runs * _total_chance(self._rows, chances)
        self._drawn.append((chances, runs))
        rows = self._grow(counts)
        density = sum(runs * _total_chance(rows, chances) for chances, runs in self._drawn)
        self._density = np.append(self._density, density)

    def _sample_every_line(self, chances: Floats, runs: int) -> None:
        lines = np.array(list(np.ndindex(*self._sizes)), dtype=np.int64)
        repeats = np.ceil(runs * _total_chance(lines + self._starts, chances)).astype(np.int64)
        self._grow(lines.repeat(repeats, axis=0))
        line = (self._rows - self._starts) @ (np.cumprod(self._sizes) // self._sizes)
        self._density = np.bincount(line)[line].astype(float)

    def _grow(self, fixed_counts: Ints) -> Ints:
        counts = np.insert(fixed_counts, self._grown, 0, axis=1)
        needs = grow(self._grid, counts, self._grown, int(self._most_nodes.max()), self._rng)
        rows = np.ascontiguousarray(fixed_counts + self._starts)
        self._rows, self._needs = np.vstack([self._rows, rows]), np.append(self._needs, needs)
        return rows


def _total_chance(rows: Ints, chances: Floats) -> Floats:
    """By sample: the chance of its counts, summed over the policies."""
    total = np.empty(len(rows))
    _sum_products(np.ascontiguousarray(rows), chances, np.empty(chances.shape[1]), total)
    return total


@compiled
def _sum_products(rows: Array, chances: Array, weights: Array, total: Array) -> None:
    for sample in range(len(rows)):
        _weigh(rows, sample, 1.0, chances, weights)
        running = 0.0
        for policy in range(len(weights)):
            running += weights[policy]
        total[sample] = running


@compiled
def _add_up(
    rows: Array, needs: Array, density: Array, chances: Array, too_few: Array, sums: Array
) -> None:
    """The last row of `sums` is room to work in."""
    weights = sums[5]
    for sample in range(len(rows)):
        _weigh(rows, sample, 1 / density[sample], chances, weights)
        need = needs[sample]
        for policy in range(len(weights)):
            weight = weights[policy]
            failed = weight * too_few[need, policy]
            sums[0, policy] += weight
            sums[1, policy] += failed
            sums[2, policy] += weight * weight
            sums[3, policy] += weight * failed
            sums[4, policy] += failed * failed


@inlined
def _weigh(rows: Array, sample: int, factor: float, chances: Array, weights: Array) -> None:
    for policy in range(len(weights)):
        weights[policy] = factor
    for fixed in range(rows.shape[1]):
        row = rows[sample, fixed]
        for policy in range(len(weights)):
            weights[policy] *= chances[row, policy]
