"""What reaches a sink, in many states of one network at once."""

from collections import deque
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from planner.arrays import Bools, Ints


def spread(
    own: NDArray[Any],
    neighbours: Sequence[Ints],
    is_beside_sink: Bools,
    either: np.ufunc,
    both: np.ufunc,
) -> NDArray[Any]:
    """By node and state: the best of a node's paths to a sink, a path being its worst node.

    With a bit for each state in which a node is alive, OR and AND give those in which it is
    connected. With its time of death in each, max and min give the time at which it is cut off.
    """
    reached: NDArray[Any] = own * is_beside_sink[:, None]
    # A node beside a sink can gain nothing, so it counts as waiting for ever.
    waiting, is_waiting = deque[int](), is_beside_sink.copy()

    def wake(nodes: Ints) -> None:
        nodes = nodes[~is_waiting[nodes]]
        is_waiting[nodes] = True
        waiting.extend(nodes.tolist())

    for first in np.flatnonzero(is_beside_sink).tolist():
        wake(neighbours[first])
    while waiting:
        node = waiting.popleft()
        is_waiting[node] = False
        best = both(own[node], either.reduce(reached[neighbours[node]]))
        if (best != reached[node]).any():
            reached[node] = best
            wake(neighbours[node])
    return reached
