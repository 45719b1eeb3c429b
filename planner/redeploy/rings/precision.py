"""Sampling one policy until its standard error is small enough."""

import math

from planner.redeploy.rings.policies import Estimates, Estimator, Policies

_FIRST_RUNS, _MOST_AT_ONCE = 4000, 500_000


def estimate_to(estimator: Estimator, policy: Policies, standard_error: float) -> Estimates:
    """An estimator that takes no more samples gives what it has."""
    # With fewer, a failure as likely as twice the error might not be met at all.
    found = estimator.estimate(policy, max(_FIRST_RUNS, math.ceil(4 / standard_error)))
    while found.standard_error[0] > standard_error:
        samples = found.samples[0]
        lacking = samples * (1.03 * (found.standard_error[0] / standard_error) ** 2 - 1)
        found = estimator.estimate(policy, math.ceil(min(lacking, _MOST_AT_ONCE)))
        if found.samples[0] == samples:
            break
    return found
