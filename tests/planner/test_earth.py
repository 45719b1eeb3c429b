import numpy as np
import pytest

from planner.inputs.earth import distances_m


def test_distances_are_by_point_and_other():
    points = np.array([[0, 179.5], [90, 0]])
    others = np.array([[0, -179.5], [0, 179.5], [-90, 0]])
    # A degree of a sphere of 6,371 km is 111,194.93 m.
    degrees = np.array([[1, 0, 90], [90, 90, 180]])
    assert distances_m(points, others) == pytest.approx(degrees * 111_194.93, abs=1)
