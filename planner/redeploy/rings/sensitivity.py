"""What becomes of the chosen policies if the study's lifetimes are wrong."""

import math
from collections.abc import Iterator

import numpy as np

from planner.arrays import Floats
from planner.inputs.study import Study
from planner.redeploy.rings.front import Front, Search
from planner.redeploy.rings.grown import GrownSignature
from planner.redeploy.rings.policies import Policies

# The paper's: shapes of 1.3 and 1.7 for 1.5, and scales 20 % less and 25 % more.
_SHAPES, _SCALES = (1.3 / 1.5, 1.7 / 1.5), (0.8, 1.25)


def vary_lifetimes(
    study: Study, policies: Policies, judge: GrownSignature, search: Search
) -> dict[str, Front]:
    """By what was changed. The changes share their samples, so they differ by little noise."""
    varied = {
        change: Policies.of(study, policies.nodes, policies.interval, shapes, scales)
        for change, shapes, scales in _changes(study)
    }
    estimator, runs = judge.afresh(), search.check_runs / len(varied) / len(policies)
    for some in varied.values():
        estimator.estimate(some, math.ceil(runs))
    return {change: Front(some, estimator.estimate(some, 0)) for change, some in varied.items()}


def _changes(study: Study) -> Iterator[tuple[str, Floats, Floats]]:
    shapes, scales = study.shapes, study.scales
    for factor in _SHAPES:
        yield f"shapes × {factor:.2f}", factor * shapes, scales
    for factor in _SCALES:
        yield f"scales × {factor:.2f}", shapes, factor * scales
    for index in range(len(scales)) if len(scales) > 1 else ():
        for factor in _SCALES:
            factors = np.where(np.arange(len(scales)) == index, factor, 1)
            yield f"scale {index + 1} × {factor:.2f}", shapes, factors * scales
