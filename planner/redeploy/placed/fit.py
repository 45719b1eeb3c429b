"""A Weibull law from lives that were watched for a while, of which most have yet to end."""

import math

import numpy as np

from planner.arrays import Bools, Floats
from planner.models.ageing import WEIBULL_SHAPE
from planner.redeploy.placed.lifetimes import Law

ENOUGH_FAILURES = 5
_ENOUGH_EXPECTED = 10  # fewer than five, where ten were due, is 3 % likely
_SHAPE_DOUBT = 0.5  # in its logarithm: between 0.75 and 5.3, nineteen times in twenty
_SHAPES = np.geomspace(0.2, 20, 1000)
_LEAST_WEAR = 2e-4  # a few hours: a node that fails on its first day has an age of 0


def is_enough(first: Floats, last: Floats, has_failed: Bools) -> bool:
    expected = (Law().hazard(last) - Law().hazard(first)).sum()
    return bool(has_failed.sum() >= ENOUGH_FAILURES or expected >= _ENOUGH_EXPECTED)


def fit_law(first: Floats, last: Floats, has_failed: Bools, doubt: float = _SHAPE_DOUBT) -> Law:
    """Each life was watched from the wear `first` to `last`: truncated, and perhaps censored.

    This is the likeliest law, but for a pull toward the plan's shape, which a handful of failures
    would otherwise throw anywhere. With none, one is taken to be about to happen.
    """
    last, failures = np.maximum(last, first + _LEAST_WEAR), max(int(has_failed.sum()), 1)
    # At each shape the likeliest scale has a closed form, so only the shape is sought.
    exposure = np.array([(last**shape - first**shape).sum() for shape in _SHAPES])
    likelihood = has_failed.sum() * np.log(_SHAPES / exposure)
    likelihood += _SHAPES * np.log(last[has_failed]).sum()
    best = np.argmax(likelihood - (np.log(_SHAPES / WEIBULL_SHAPE) / doubt) ** 2 / 2)
    shape = float(_SHAPES[best])
    return Law(shape, float(math.log(2) * exposure[best] / failures) ** (1 / shape))
