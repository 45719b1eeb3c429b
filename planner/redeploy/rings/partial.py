"""The partial survival signature as published: algorithm 1, and equations 7 and 9."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from planner.arrays import Floats, Ints
from planner.inputs.study import Study
from planner.redeploy.rings.policies import Estimates, Policies
from planner.redeploy.spread import spread

BATCHES = 20  # replications are tallied in so many, and the scatter between them gives their error
_BYTES_AT_ONCE = 2**23  # with a bit for each node of each element


@dataclass(frozen=True)
class PartialSignature:
    most_nodes: Ints
    elements: Ints  # by element and class: how many nodes work
    worked: Floats  # by batch and element: the share of replications that covered enough
    replications: int

    def is_as_large(self, elements: int, replications: int) -> bool:
        is_whole_or_more = len(self.elements) >= min(elements, _size(self.most_nodes))
        return is_whole_or_more and self.replications >= replications

    def estimate(self, policies: Policies, runs: int) -> Estimates:
        """No policy may have more than `most_nodes`."""
        each = [self._estimate_one(policies[row : row + 1]) for row in range(len(policies))]
        return Estimates(*np.array(each).T)

    def _estimate_one(self, policy: Policies) -> tuple[float, float, float]:
        # An element with more nodes than the policy has a weight of 0, which is equation 9.
        weights = np.ones(len(self.elements))
        for index, most in enumerate(self.most_nodes):
            weights *= policy.chances(index, most)[self.elements[:, index], 0]
        if not weights.any():
            return 0, 0.5, 0
        weights /= weights.sum()
        is_used = weights > 1e-12
        weights, worked = weights[is_used], self.worked[:, is_used]
        by_batch, samples = worked @ weights, 1 / float(weights @ weights)
        reliability, variance = min(by_batch.mean(), 1), by_batch.var(ddof=1) / len(by_batch)
        if len(self.elements) == _size(self.most_nodes):
            return reliability, math.sqrt(variance), math.inf
        # Where one element has all the weight, their scatter is unknown, and not nil.
        scatter = weights**2 @ (worked.mean(axis=0) - reliability) ** 2
        variance += scatter * samples / max(samples - 1, 1e-9)
        return reliability, min(math.sqrt(variance), 0.5), samples


def make_signature(study: Study, elements: int, replications: int, seed: int) -> PartialSignature:
    """A signature with no more elements than are asked for is made whole, as in equation 6."""
    most_nodes, rng = study.most_nodes, np.random.default_rng(seed)
    if _size(most_nodes) <= elements:
        chosen = np.indices((most_nodes + 1).tolist()).reshape(len(most_nodes), -1).T
    else:
        chosen = rng.integers(0, most_nodes + 1, (elements, len(most_nodes)))
    chosen, ring = chosen.astype(np.int16), np.repeat(np.arange(len(most_nodes)), most_nodes)
    rank = np.arange(len(ring)) - np.searchsorted(ring, ring)
    at_once, each = 8 * (_BYTES_AT_ONCE // max(len(ring), 1)), math.ceil(replications / BATCHES)
    pieces = np.split(chosen, range(at_once, len(chosen), at_once))
    # Nodes are placed independently, so the order of placing is a random order of failure.
    alive = [np.packbits(rank[:, None] < piece.T[ring], axis=1) for piece in pieces]
    worked = np.zeros((BATCHES, len(chosen)))
    for batch in np.repeat(range(BATCHES), each):
        covered = _covered(study, _scatter(study.radii_m, ring, rng), alive)
        worked[batch] += covered[: len(chosen)] >= study.needed
    return PartialSignature(most_nodes, chosen, worked / each, BATCHES * each)


def _size(most_nodes: Ints) -> int:
    return math.prod((most_nodes + 1).tolist())


def _scatter(radii_m: Floats, ring: Ints, rng: np.random.Generator) -> Floats:
    radius_m = np.sqrt(rng.uniform(radii_m[ring] ** 2, radii_m[ring + 1] ** 2))
    angle = rng.uniform(0, 2 * np.pi, len(ring))
    return np.column_stack([radius_m * np.cos(angle), radius_m * np.sin(angle)])


def _covered(study: Study, xy_m: Floats, alive: list[np.ndarray]) -> Ints:
    """By element: how many targets one network covers. `alive` has a bit for each."""
    tree, range_m = KDTree(xy_m), study.terms.radio_range_m
    neighbours = [np.array(near) for near in tree.query_ball_point(xy_m, range_m)]
    sensing = tree.query_ball_point(study.targets_m, study.terms.sensing_radius_m)
    is_beside_sink, counts = np.hypot(*xy_m.T) <= range_m, []
    for bits in alive:
        joined = spread(bits, neighbours, is_beside_sink, np.bitwise_or, np.bitwise_and)
        count = np.zeros(8 * bits.shape[1], np.uint16)
        for nodes in sensing:
            count += np.unpackbits(np.bitwise_or.reduce(joined[nodes]))
        counts.append(count)
    return np.concatenate(counts).astype(np.int64)
