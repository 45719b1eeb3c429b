"""Names for the array types, and what NumPy would give the wrong one for."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]


def totals(places: Ints, amounts: Floats, count: int) -> Floats:
    """The sum of the amounts at each place from 0 to `count`."""
    return np.asarray(np.bincount(places, amounts, count), dtype=float)
