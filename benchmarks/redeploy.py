"""Redeployment on the paper's four studies, and the forecast of a plan of 1,000 nodes.

python -m benchmarks.redeploy FOLDER [cases] [fronts] [methods] [forecast]

FOLDER holds rings-2.toml to rings-5.toml, and expected.csv. Times are of whole commands, but for
`methods`. A front's "true" reliabilities are by plain Monte Carlo, on samples of their own.
"""

import csv
import json
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

import planner
from benchmarks.grid import grid_plan
from planner.inputs.study import read_study
from planner.redeploy.placed.forecast import Forecaster
from planner.redeploy.placed.goal import Goal
from planner.redeploy.placed.lifetimes import Law
from planner.redeploy.rings.front import Search, find_front
from planner.redeploy.rings.grown import GrownSignature
from planner.redeploy.rings.growth import make_grid
from planner.redeploy.rings.monte_carlo import MonteCarlo
from planner.redeploy.rings.partial import make_signature
from planner.redeploy.rings.policies import Policies

FLOOR, MOST_COST = 0.995, 69


def timed(work, *arguments):
    start_s = time.perf_counter()
    return work(*arguments), time.perf_counter() - start_s


def redeploy(*arguments):
    command = [sys.executable, "-m", "sunmesh", "redeploy", *map(str, arguments), "--json"]
    return json.loads(subprocess.run(command, capture_output=True, check=True).stdout)


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


def cases(folder):
    with (folder / "expected.csv").open() as file:
        for case in csv.DictReader(file):
            study = folder / f"rings-{case['classes']}.toml"
            options = "--nodes", case["nodes"], "--interval", case["interval"]
            found, spent_s = timed(redeploy, "evaluate", study, *options)
            off = found["reliability"] - float(case["reliability"])
            cost_off = found["cost_rate"] / float(case["cost_rate"]) - 1
            print(
                f"{case['nodes']:>18} every {case['interval']}: off by {off:+.4f} "
                f"± {found['standard_error']:.4f}, cost by {cost_off:+.4%}, in {spent_s:.2f} s"
            )


def fronts(folder):
    for classes, seed in [(4, seed) for seed in range(5)] + [(5, 0), (5, 1)]:
        path = folder / f"rings-{classes}.toml"
        found, spent_s = timed(redeploy, "optimize", path, "--seed", seed)
        study = read_study(path)
        columns = {key: np.array([p[key] for p in found["front"]]) for key in found["front"][0]}
        policies = Policies.of(study, columns["nodes"], columns["interval"])
        true = MonteCarlo(make_grid(study), 1000 + seed).estimate(policies, 10_000).reliability
        within = np.flatnonzero(policies.cost_rate <= MOST_COST)[-1]
        best = policies[within : within + 1]
        sure = MonteCarlo(make_grid(study), 2000 + seed).estimate(best, 400_000)
        print(
            f"rings-{classes}, seed {seed}: {len(policies)} points in {spent_s:.1f} s, which claim "
            f"{np.mean(columns['reliability'] - true):+.5f} too much. At a cost of "
            f"{best.cost_rate[0]:.2f}, truly {sure.reliability[0]:.4f} "
            f"± {sure.standard_error[0]:.4f} (target on rings-4: {FLOOR})"
        )


def methods(folder):
    """The paper's trial, of 200 policies at random; and the policies of a front."""
    for classes in (4, 5):
        study, rng = read_study(folder / f"rings-{classes}.toml"), np.random.default_rng(0)
        grid, most = make_grid(study), study.most_nodes
        nodes = rng.integers(study.least_nodes, most + 1, (200, classes))
        judge = GrownSignature(grid, most, 1)
        trials = {
            "at random": Policies.of(study, nodes, rng.uniform(1, 7, 200)),
            "of a front": find_front(study, judge.afresh(), judge, Search(), 0).policies,
        }
        signature, spent_s = timed(make_signature, study, 100_000, 200, 2)
        print(f"rings-{classes}: a signature of 100,000 elements by 200 took {spent_s:.1f} s")
        for trial, policies in trials.items():
            plain, plain_s = timed(MonteCarlo(grid, 3).estimate, policies, 10_000)
            results = {
                "mc": (plain, plain_s),
                "grown": timed(GrownSignature(grid, most, 4).estimate, policies, 3000),
                "pss": (signature.estimate(policies, 0), spent_s),
            }
            plain_work = plain_s * rms(plain.standard_error) ** 2
            for name, (found, found_s) in results.items():
                error = rms(found.standard_error)
                expected = np.hypot(error, rms(plain.standard_error))
                apart = rms(found.reliability - plain.reliability) / expected
                print(
                    f"  {len(policies)} {trial}, {name:5}: {found_s:5.1f} s, error {error:.4f}, "
                    f"{plain_work / (found_s * error**2):.3g} times as quick as mc for one error; "
                    f"it differs from mc by {apart:.2f} of their errors"
                )


def forecast(_):
    plan, survey = planner.read_plan(grid_plan())
    forecaster, ready_s = timed(Forecaster, plan, survey, Goal())
    first_s, next_s = (timed(forecaster.forecast, forecaster.when_new, Law())[1] for _ in "12")
    print(f"1,000 nodes: the first forecast in {ready_s + first_s:.2f} s, the next {next_s:.2f} s")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (cases, fronts, methods, forecast)}
    for name in sys.argv[2:] or parts:
        parts[name](Path(sys.argv[1]))
