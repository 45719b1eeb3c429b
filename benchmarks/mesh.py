"""Delivery, current, airtime, repair and the planner's error, each from a whole `sunmesh simulate`.

python benchmarks/mesh.py SCENARIO...            five seeds of 7 days, for three kinds of run
python benchmarks/mesh.py SCENARIO --seeds 1 --days 2 --runs deaths
"""

import argparse
import json
import random
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

RUNS = ("aodv-rel", "fixed", "deaths")
DEATHS = 4
ROW = "{:<8}{:<10}{:>5}{:>16}{:>6}{:>22}{:>13}{:>8}{:>7}{:>8}{:>7}{:>5}  {}"
HEADINGS = (
    *("Case", "Run", "Seed", "Delivered", "Lost", "p50/p90/p99/max min", "Relay mA", "Air %"),
    *("Err %", "Margin", "Moves", "s", "Rounds to repair"),
)


def sunmesh(*arguments):
    command = [sys.executable, "-m", "sunmesh", *map(str, arguments), "--json"]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode:
        sys.exit(done.stderr)
    return json.loads(done.stdout)


def deaths(plan_path, days, seed):
    """Some of the ten relays that the plan loads most, spread over the run."""
    rng, nodes = random.Random(seed), json.loads(plan_path.read_text())["nodes"]
    victims = rng.sample(sorted(nodes, key=lambda node: -node["flow"])[:10], DEATHS)
    return [
        f"--kill={node['id']}@{days * (order + rng.uniform(0.5, 1)) / (DEATHS + 1):.4f}"
        for order, node in enumerate(victims)
    ]


def measure(name, plan_path, run, seed, days):
    options = deaths(plan_path, days, seed) if run == "deaths" else ["--routing", run]
    started_s = time.perf_counter()
    got = sunmesh("simulate", plan_path, "--days", days, "--seed", seed, *options)
    return ROW.format(
        name,
        run,
        seed,
        f"{got['readings_delivered']}/{got['readings_taken']}",
        got["lost_by_living_nodes"],
        "/".join(f"{got['latency_s'][key] / 60:.1f}" for key in ("p50", "p90", "p99", "max")),
        f"{got['median_relay_current_ma']:.2f}, {got['max_relay_current_ma']:.2f}",
        f"{100 * got['max_duty_cycle']:.2f}",
        f"{100 * got['max_power_error']:.1f}" if run == "fixed" else "-",
        f"{1000 * got['min_full_margin_w']:+.0f} mW",
        got["parent_changes"],
        round(time.perf_counter() - started_s),
        " ".join(map(str, got["repair_rounds"].values())),
    )


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("scenarios", nargs="+", type=Path)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--days", type=float, default=7)
    parser.add_argument("--runs", default=",".join(RUNS))
    parser.add_argument("--jobs", type=int, default=1, help="runs at once")
    options = parser.parse_args()
    print(ROW.format(*HEADINGS))
    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor(options.jobs) as pool:
        rows = []
        for index, scenario in enumerate(options.scenarios):
            out = Path(scratch, str(index))
            sunmesh("plan", scenario, "--out", out, "--no-report")
            rows += [
                pool.submit(measure, scenario.stem, out / "plan.json", run, seed, options.days)
                for run in options.runs.split(",")
                for seed in range(options.seeds)
            ]
        for row in rows:
            print(row.result(), flush=True)


if __name__ == "__main__":
    main()
