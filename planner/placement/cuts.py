"""Maximum flows with fractional capacities, on SciPy's whole-number solver."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from planner.arrays import Bools, Floats, Ints

_LARGEST = 2**30


def minimum_cut(
    tails: Ints, heads: Ints, capacity: Floats, source: int, sink: int, enough: float
) -> tuple[float, Bools]:
    """The flow, and which vertices are on the source's side. No edge need carry over `enough`.

    Capacities are rounded up, so the flow is never understated. No edge may be given twice.
    """
    count = max(source, sink) + 1
    scale = min(_LARGEST // (2 * int(enough) + 2), 100_000)
    whole = np.ceil(np.clip(capacity, 0, enough) * scale).astype(np.int32)
    graph = sparse.csr_array(
        (whole, (tails.astype(np.int32), heads.astype(np.int32))), (count,) * 2
    )
    result = maximum_flow(graph, source, sink)
    residual = graph - result.flow
    residual.eliminate_zeros()
    is_reached = np.zeros(count, dtype=bool)
    is_reached[breadth_first_order(residual, source, return_predecessors=False)] = True
    return result.flow_value / scale, is_reached
