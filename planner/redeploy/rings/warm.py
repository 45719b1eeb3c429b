"""Compile the estimators: `python -m planner.redeploy.rings.warm` after installing."""

import numpy as np

from planner.inputs.study import Study, Terms
from planner.redeploy.rings.grown import GrownSignature
from planner.redeploy.rings.growth import make_grid
from planner.redeploy.rings.policies import Policies


def warm_up() -> None:
    span = {"min": 1, "max": 1}
    ring = {"outer_radius_m": 1, "weibull_shape": 1, "weibull_scale": 1, "nodes": span}
    ones = dict.fromkeys(("alpha", "radio_range_m", "sensing_radius_m", "visit_cost"), 1)
    rest = {"node_cost": 1, "interval": span, "targets": "", "class": [ring]}
    study = Study(Terms.model_validate(ones | rest), np.zeros((1, 2)))
    policy = Policies.of(study, study.most_nodes[None], np.ones(1))
    GrownSignature(make_grid(study), study.most_nodes, 0).estimate(policy, 1)


if __name__ == "__main__":
    warm_up()
