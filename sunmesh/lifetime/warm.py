"""Compile a run's loops ahead of time: `python -m sunmesh.lifetime.warm` after installing."""

import numpy as np

from sunmesh.lifetime.flows import Losses
from sunmesh.lifetime.oracle.trees import Trees
from sunmesh.lifetime.tariff import Tariff


def warm_up() -> None:
    """On one node, beside a gateway."""
    span, zero, one = np.arange(2), np.zeros(1, np.int64), np.ones(1)
    tariff = Tariff(
        span,
        zero,
        zero + 1,
        one,
        one,
        span,
        zero - 1,
        one,
        np.ones((3, 5)),
        one,
        0.0,
        0.0,
        0.0,
        0.0,
    )
    Trees(tariff).cheapest(Losses(one, one), one, one > 0)


if __name__ == "__main__":
    warm_up()
