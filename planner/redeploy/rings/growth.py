"""Scattering networks, and growing one class node by node until each covers enough.

Only the sink's component matters, so a flood from each node that joins it does the work of
union-find. A node is flooded once, whenever it joins.
"""

import math
import os
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from planner.arrays import Floats, Ints
from planner.inputs.study import Study
from planner.placement.compiled import NONE, Array, compiled, inlined

_MOST_CELLS = 32  # along a side
_RUNS_AT_ONCE = 1000
_WAITING, _JOINED = 0, 1
_HALF_32 = 2.0**31


class Grid(NamedTuple):
    """Square cells, no narrower than the radio's range, with an empty one all round."""

    radii_m: Floats
    radio_range_m: float
    sensing_radius_m: float
    cell_m: float
    side: int
    targets_m: Floats
    needed: int
    near_start: Ints  # the targets that may be sensed from cell c are near[start[c]:start[c + 1]]
    near: Ints


class _Network(NamedTuple):
    xy_m: Floats
    first: Ints  # by cell, of its waiting nodes and of its joined ones
    following: Ints
    stack: Ints
    is_covered: Array


def make_grid(study: Study) -> Grid:
    terms, across_m = study.terms, 2 * study.radii_m[-1]
    cell_m = float(max(terms.radio_range_m, across_m / _MOST_CELLS))
    side = int(across_m / cell_m) + 4
    middles_m = (np.arange(side) + 0.5 - side / 2) * cell_m
    x_m, y_m = (np.maximum(abs(middles_m[:, None] - m) - cell_m / 2, 0) for m in study.targets_m.T)
    near = [np.flatnonzero(np.hypot(x, y) <= terms.sensing_radius_m) for x in x_m for y in y_m]
    return Grid(
        study.radii_m,
        float(terms.radio_range_m),
        float(terms.sensing_radius_m),
        cell_m,
        side,
        np.ascontiguousarray(study.targets_m),
        study.needed,
        np.cumsum([0, *map(len, near)]),
        np.concatenate(near),
    )


def grow(grid: Grid, counts: Ints, grown: int, most: int, rng: np.random.Generator) -> Ints:
    """For each row of `counts`, by class, one network.

    Gives how many more nodes of the class `grown` it needed, or `most` + 1 if that many failed.
    """
    counts = np.ascontiguousarray(counts)
    seeds = rng.integers(0, 2**64, len(counts), dtype=np.uint64)
    more, room = np.empty(len(counts), np.int64), int(counts.sum(axis=1).max()) + most + 1

    def some(start: int) -> None:
        network = _Network(
            np.zeros((room, 2)),
            np.empty((grid.side**2, 2), np.int64),
            np.empty(room, np.int64),
            np.empty(room, np.int64),
            np.empty(len(grid.targets_m), bool),
        )
        rows = slice(start, start + _RUNS_AT_ONCE)
        _grow_each(grid, network, counts[rows], grown, most, seeds[rows], more[rows])

    with ThreadPoolExecutor(os.cpu_count()) as threads:
        list(threads.map(some, range(0, len(counts), _RUNS_AT_ONCE)))
    return more


@compiled
def _grow_each(
    grid: Grid, network: _Network, counts: Array, grown: int, most: int, seeds: Array, more: Array
) -> None:
    for run in range(len(counts)):
        for cell in range(len(network.first)):
            network.first[cell, _WAITING] = network.first[cell, _JOINED] = NONE
        for target in range(len(network.is_covered)):
            network.is_covered[target] = False
        node = 0  # the sink
        for ring in range(counts.shape[1]):
            for _ in range(counts[run, ring]):
                node += 1
                _scatter(grid, network, node, ring, seeds, run)
                _list(grid, network, node, _WAITING)
        lacking, joining, more[run] = grid.needed, 0, 0
        while True:
            if joining != NONE:
                lacking = _flood(grid, network, joining, lacking)
            if lacking <= 0:
                break
            more[run] += 1
            if more[run] > most:
                break
            node += 1
            _scatter(grid, network, node, grown, seeds, run)
            joining = node if _hears_joined(grid, network, node) else NONE
            if joining == NONE:
                _list(grid, network, node, _WAITING)


@inlined
def _scatter(grid: Grid, network: _Network, node: int, ring: int, seeds: Array, run: int) -> None:
    """A point of the unit disc, moved along its ray into the ring so that it stays uniform."""
    while True:
        seeds[run] += np.uint64(0x9E3779B97F4A7C15)  # SplitMix64
        bits = (seeds[run] ^ seeds[run] >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
        bits = (bits ^ bits >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
        bits ^= bits >> np.uint64(31)
        x = (np.int64(bits >> np.uint64(32)) + 0.5) / _HALF_32 - 1
        y = (np.int64(bits & np.uint64(0xFFFFFFFF)) + 0.5) / _HALF_32 - 1
        square = x * x + y * y
        if square < 1:
            break
    inner_m2, outer_m2 = grid.radii_m[ring] ** 2, grid.radii_m[ring + 1] ** 2
    stretch_m = math.sqrt(inner_m2 / square + outer_m2 - inner_m2)
    network.xy_m[node, 0], network.xy_m[node, 1] = x * stretch_m, y * stretch_m


@inlined
def _flood(grid: Grid, network: _Network, start: int, lacking: int) -> int:
    """Joins it and all that wait behind it. Gives how many targets are then still lacking."""
    network.stack[0], depth = start, 1
    while depth and lacking > 0:
        depth -= 1
        node = network.stack[depth]
        home = _list(grid, network, node, _JOINED)
        for index in range(grid.near_start[home], grid.near_start[home + 1] if node else 0):
            target = grid.near[index]
            senses = _is_within(network, node, grid.targets_m, target, grid.sensing_radius_m)
            lacking -= senses > network.is_covered[target]
            network.is_covered[target] |= senses
        for around in range(9):
            cell = home + (around // 3 - 1) * grid.side + around % 3 - 1
            other, kept = network.first[cell, _WAITING], NONE
            # Each is written to both the stack and the list, as a branch would be mispredicted.
            while other != NONE:
                hears = _is_within(network, node, network.xy_m, other, grid.radio_range_m)
                following = network.following[other]
                network.stack[depth], network.following[other] = other, kept
                depth, kept, other = depth + hears, kept if hears else other, following
            network.first[cell, _WAITING] = kept
    return lacking


@inlined
def _hears_joined(grid: Grid, network: _Network, node: int) -> bool:
    home = _cell(grid, network, node)
    for around in range(9):
        other = network.first[home + (around // 3 - 1) * grid.side + around % 3 - 1, _JOINED]
        while other != NONE:
            if _is_within(network, node, network.xy_m, other, grid.radio_range_m):
                return True
            other = network.following[other]
    return False


@inlined
def _list(grid: Grid, network: _Network, node: int, state: int) -> int:
    cell = _cell(grid, network, node)
    network.following[node], network.first[cell, state] = network.first[cell, state], node
    return cell


@inlined
def _cell(grid: Grid, network: _Network, node: int) -> int:
    column = int(network.xy_m[node, 0] / grid.cell_m + grid.side / 2)
    return column * grid.side + int(network.xy_m[node, 1] / grid.cell_m + grid.side / 2)


@inlined
def _is_within(network: _Network, node: int, xy_m: Array, point: int, radius_m: float) -> Array:
    x_m, y_m = network.xy_m[node, 0] - xy_m[point, 0], network.xy_m[node, 1] - xy_m[point, 1]
    return x_m * x_m + y_m * y_m <= radius_m * radius_m
