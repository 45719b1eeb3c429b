"""Nodes with Weibull lifetimes, whose dead are replaced at every visit.

From Chakrabarty, Sullivan and Lopes da Silva. Times are in any one unit.
"""

import numpy as np
from scipy.special import gamma, gammaincc

from planner.arrays import Floats

_TERMS = 200  # an integral stands for the rest of a sum, to within 1e-5 of it


def failing_chance(time: Floats, interval: Floats, shape: Floats, scale: Floats) -> Floats:
    """Equation 5: that a node fails within `time` of a visit, once the ages have settled.

    The paper's text calls it the chance of surviving.
    """
    step = interval / scale
    return 1 - _survivors(time / scale, step, shape) / _survivors(0 * step, step, shape)


def replaced_share(interval: Floats, shape: Floats, scale: Floats) -> Floats:
    """Of the nodes, at each visit. It is equation 5 at the interval's end."""
    return failing_chance(interval, interval, shape, scale)


def cost_rate(replaced: Floats, interval: Floats, visit_cost: float, node_cost: float) -> Floats:
    """For each unit of time, where a visit replaces so many nodes."""
    return (visit_cost + node_cost * replaced) / interval


def _survivors(start: Floats, step: Floats, shape: Floats) -> Floats:
    """The sum of the chances of living to start, start + step, and so on, at a scale of 1."""
    with np.errstate(over="ignore"):
        total = sum(np.exp(-((start + term * step) ** shape)) for term in range(_TERMS))
        rest = gammaincc(1 / shape, (start + (_TERMS - 0.5) * step) ** shape)
    return np.asarray(total + gamma(1 + 1 / shape) * rest / step)
