import numpy as np
import pytest

import planner
from planner.placement.repair import plan_repair
from planner.plans.problem import build_problem
from tests.fields import paper_scenario

# A chain: gateway, relay, relay, sensor. Only "end" and "spare" see the target.
SITES = {"near": (100, 0, 1), "middle": (200, 0, 1), "end": (300, 0, 1), "spare": (310, 0, 1)}
NEAR, MIDDLE, END, SPARE = range(4)


@pytest.mark.parametrize(
    ("silent", "uncovered", "sensors", "relays"),
    [
        ([], [], [], []),
        ([END], [0], [END], []),
        ([MIDDLE, END], [0], [], [MIDDLE]),
        ([NEAR, MIDDLE, END], [0], [], [NEAR]),
    ],
)
def test_only_the_node_that_broke_the_chain_is_replaced(
    tmp_path, silent, uncovered, sensors, relays
):
    problem = build_problem(
        planner.read_survey(paper_scenario(tmp_path, SITES, {"t": (390, 0)})), None
    )
    heard = np.setdiff1d([NEAR, MIDDLE, END], silent)
    repair = plan_repair(problem, np.array([END]), heard, np.array(silent, dtype=int))
    assert (repair.uncovered, repair.sensors, repair.relays) == (uncovered, sensors, relays)
