"""Nodes, breaches, bound, time and memory of every placement method, each as a whole command.

python benchmarks/placement.py                     seeded small and large fields
python benchmarks/placement.py --fields huge,boards --methods search,r-tsh
python benchmarks/placement.py FOLDER...           each scenario.toml in or under these folders
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from fields import KINDS, write_field

ROW = "{:<14}{:<8}{:>7}{:>9}{:>6}{:>7}{:>10}{:>10}{:>7}  {}"
HEADINGS = "Case", "Method", "Nodes", "÷ r-tsh", "Over", "Bound", "Solve s", "Whole s", "MB", "End"


def run(scenario, method, options, out):
    """The plan's summary (None if there is no plan), the seconds and the peak megabytes."""
    command = [sys.executable, "-m", "sunmesh", "plan", scenario, "--out", out, "--method", method]
    command += ["--json", *options]
    started_s = time.perf_counter()
    with (
        tempfile.TemporaryFile("w+") as errors,
        subprocess.Popen(command, stdout=subprocess.PIPE, stderr=errors) as process,
    ):
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
        if os.waitstatus_to_exitcode(status) not in (0, 3):
            errors.seek(0)
            sys.exit(errors.read())
    peak_mb = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return json.loads(output or "null"), time.perf_counter() - started_s, peak_mb


def measure(scenario, methods, options, out):
    peer_nodes = None
    for method in sorted(methods, key=lambda name: name != "r-tsh"):
        plan, whole_s, peak_mb = run(scenario, method, options, out)
        figures, ending = ["-"] * 5, "no plan"
        if plan:
            nodes, ending = plan["nodes"], plan["ending"]
            peer_nodes = nodes if method == "r-tsh" else peer_nodes
            ratio = f"{nodes / peer_nodes:.2f}" if peer_nodes else "-"
            figures = nodes, ratio, plan["over_budget"], plan["lower_bound"], plan["solve_s"]
        cells = scenario.parent.name, method, *figures, f"{whole_s:.1f}", round(peak_mb), ending
        print(ROW.format(*cells), flush=True)


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folders", nargs="*", type=Path)
    parser.add_argument("--fields", default="small,large", help=f"of {', '.join(KINDS)}")
    parser.add_argument("--count", type=int, default=2, help="seeded fields of each kind")
    parser.add_argument("--methods", default="search,exact,r-tsh,tsh,srigh")
    parser.add_argument("--seed", default="0", help="for the methods")
    parser.add_argument("--time-limit")
    given = parser.parse_args()
    options = ["--no-report", "--seed", given.seed]
    options += ["--time-limit", given.time_limit] * bool(given.time_limit)

    subprocess.run([sys.executable, "-m", "planner.placement.warm"], check=True)
    with tempfile.TemporaryDirectory() as scratch:
        folders = given.folders or [
            write_field(Path(scratch, f"{kind}-{seed}"), KINDS[kind], seed)
            for kind in given.fields.split(",")
            for seed in range(given.count)
        ]
        scenarios = [path for folder in folders for path in sorted(folder.rglob("scenario.toml"))]
        if not scenarios:
            parser.error("there is no scenario.toml in those folders")
        print(ROW.format(*HEADINGS))
        for scenario in scenarios:
            measure(scenario, given.methods.split(","), options, Path(scratch, "plan"))


if __name__ == "__main__":
    main()
