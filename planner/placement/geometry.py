"""Who senses which target, and who reaches whom."""

import math

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from planner.arrays import Bools, Floats
from planner.errors import InputError
from planner.inputs.field.points import Field
from planner.inputs.scenario import Sensing
from planner.placement.problem import Links

MAX_PAIRS = 20_000_000
_SLACK_M = 1e-7  # a distance equal to the radius is in range, whatever the rounding
_SAMPLE_POINTS = 2000


def find_cover(field: Field, sensing: Sensing) -> tuple[sparse.csr_array, Floats]:
    """What each site adds toward each target's demand, and those demands."""
    sites, targets = field.sites.xy_m, field.targets.xy_m
    pairs = _pairs_within(sites, targets, sensing.radius_m, "[sensing] radius_m")
    if sensing.probability is None:
        weight = np.ones(len(pairs))
        demand = np.nan_to_num(field.targets.columns["k"], nan=sensing.k or 1)
    else:
        # Chances of a miss multiply, so their logarithms add (Yu et al. 2023, eq. 9 and 10).
        # A certain sensor's is infinite; capping it at the demand changes nothing.
        is_certain = pairs["v"] <= (sensing.certain_radius_m or 0)
        miss = np.where(is_certain, 0, -np.expm1(-(sensing.decay_per_m or 0) * pairs["v"]))
        needed = math.log1p(-sensing.probability)
        weight = np.log(np.maximum(miss, 1 - sensing.probability)) / needed
        demand = np.ones(len(targets))
    cover = sparse.csr_array((weight, (pairs["i"], pairs["j"])), shape=(len(sites), len(targets)))
    cover.eliminate_zeros()
    return cover, demand


def find_links(field: Field, usable: Bools, range_m: float) -> Links:
    stations = np.vstack([field.sites.xy_m, field.gateways.xy_m])
    senders = np.flatnonzero(usable)
    receivers = np.concatenate([senders, np.arange(len(usable), len(stations))])
    pairs = _pairs_within(stations[senders], stations[receivers], range_m, "[radio] range_m")
    source, destination = senders[pairs["i"]], receivers[pairs["j"]]
    order = np.argsort(source * len(stations) + destination)
    order = order[source[order] != destination[order]]
    source = source[order]
    start = np.searchsorted(source, np.arange(len(usable) + 1))
    return Links(start, source, destination[order], pairs["v"][order])


def _pairs_within(first_m: Floats, second_m: Floats, radius_m: float, key: str) -> np.ndarray:
    """Records of `i`, `j` and their distance `v`."""
    second = KDTree(second_m)
    if len(first_m):
        # Estimated from a sample, since counting every pair would take as long as listing them.
        sample = first_m[:: max(1, len(first_m) // _SAMPLE_POINTS)]
        count = KDTree(sample).count_neighbors(second, radius_m) * len(first_m) // len(sample)
        if count > MAX_PAIRS:
            raise InputError(
                f"about {count:,} pairs of points lie within {radius_m:g} m, over the limit of "
                f"{MAX_PAIRS:,}. Use fewer candidate sites, or lower {key}."
            )
    pairs: np.ndarray = KDTree(first_m).sparse_distance_matrix(
        second, radius_m + _SLACK_M, output_type="ndarray"
    )
    return pairs
