"""The first node's life under each routing and stress, on seeded networks with two paths.

python -m benchmarks.lifetime                     seeds 10 to 19; tuning used 0 to 4 and 100 to 103
python -m benchmarks.lifetime --seeds 100,101 --profiles paper
"""

import argparse
import itertools
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from scipy import stats

import planner
from benchmarks.networks import PROFILES, make_network
from node_agent.settings import AODV, AODV_REL, FIXED
from sunmesh.cli.output import print_table
from sunmesh.lifetime.conditions import MONTH_H, ORACLE, ROUTINGS, STRESSES, Conditions
from sunmesh.lifetime.outcome import summarise
from sunmesh.lifetime.run import BLACKOUT, Run, run_years
from sunmesh.lifetime.world import make_world

# Yu et al. (2023), table V: the least SoH, the least MTTF, and months.
PAPER = {
    "none": {FIXED: (90.4, 95.2, 63.8), AODV: (88.9, 93.0, 61.2), AODV_REL: (89.6, 94.6, 63.2)},
    "heat": {FIXED: (87.5, 90.6, 59.0), AODV: (86.6, 88.7, 56.9), AODV_REL: (88.7, 92.3, 60.5)},
    "interference": {
        FIXED: (86.8, 88.8, 57.2),
        AODV: (86.0, 88.2, 56.3),
        AODV_REL: (88.1, 91.5, 60.0),
    },
}


def first_life(path, stress, routing, seed):
    """Its months, and whether it ended in a blackout."""
    run = Run(make_world(*planner.read_plan(path), Conditions(routing, stress, seed=seed)))
    while not run.has_a_life_ended:
        run.pass_days(1)
    history = run.history()
    if history.notes:
        print(path.parts[-3], stress, *history.notes)
    first = history.end_h.argmin()
    return history.end_h[first] / MONTH_H, history.cause[first] == BLACKOUT


def whole_run(path, stress, routing):
    world = make_world(*planner.read_plan(path), Conditions(routing, stress))
    return summarise(world, run_years(world))


def interval(values):
    """The mean, and the half-width of its 95 % confidence interval."""
    return f"{values.mean():.2f} ± {stats.t.ppf(0.975, len(values) - 1) * stats.sem(values):.2f}"


def closed(months):
    """The share of the summed distance from fixed to oracle, with a bootstrap's 95 % interval."""
    gain, distance = (months[routing] - months[FIXED] for routing in (AODV_REL, ORACLE))
    picks = np.random.default_rng(0).integers(len(gain), size=(10_000, len(gain)))
    shares = gain[picks].sum(axis=1) / np.maximum(distance[picks].sum(axis=1), 1e-9)
    low, high = 100 * np.quantile(shares, (0.025, 0.975))
    return f"{100 * gain.sum() / distance.sum():.0f} % ({low:.0f} to {high:.0f})"


def show(profiles, seeds, lives):
    lines, verdicts = [], []
    for group in [[profile] for profile in profiles] + [profiles] * (len(profiles) > 1):
        for stress in STRESSES:
            runs = {
                r: np.array([lives[p, s, stress, r] for p in group for s in seeds])
                for r in ROUTINGS
            }
            months = {routing: run[:, 0] for routing, run in runs.items()}
            ours, name = months[AODV_REL], group[0] if len(group) == 1 else "both"
            cells = [f"{interval(months[r])} [{runs[r][:, 1].sum():.0f}]" for r in ROUTINGS]
            lines.append([name, stress, *cells])
            verdicts.append(
                [
                    name,
                    stress,
                    interval(ours - months[FIXED]),
                    f"{100 * (ours.sum() / months[FIXED].sum() - 1):.2f} %",
                    f"{100 * (ours / months[FIXED] - 1).min():.2f} %",
                    closed(months),
                    interval(ours - months[AODV]),
                    f"{(ours > months[AODV]).sum()}, {(ours < months[AODV]).sum()}",
                    f"{max((months[r] - months[ORACLE]).max() for r in ROUTINGS[:-1]):.3f}",
                ]
            )
    print("\nMonths to the first end of a life, with 95 % intervals [and blackouts]")
    print_table(["profile", "stress", *ROUTINGS], lines)
    print("\naodv-rel, network by network")
    headings = "over fixed", "as a share", "at worst", "closed", "over aodv", "wins, losses"
    print_table(["profile", "stress", *headings, "most over the oracle"], verdicts)


def show_beside_paper(outcomes):
    rows = []
    for (stress, routing), one in outcomes.items():
        figures = 100 * one.min_soh, 100 * one.min_mttf_ratio, one.min_lifetime_months
        ours = ", ".join(f"{figure:.1f}" for figure in figures)
        theirs = ", ".join(map(str, PAPER[stress].get(routing, "-")))
        rows.append([stress, routing, ours, theirs, f"{one.first.throughput_bytes_per_s:.0f}"])
    print(f"\nAn R-TSH plan of {len(one.nodes)} nodes: least SoH and MTTF in %, and months")
    print_table(["stress", "routing", "ours", "table V", "bottleneck B/s"], rows)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", default=",".join(map(str, range(10, 20))))
    parser.add_argument("--profiles", default=",".join(PROFILES))
    parser.add_argument("--keep", type=Path, help="a folder for the plans")
    arguments, start_s = parser.parse_args(), time.monotonic()
    seeds, profiles = list(map(int, arguments.seeds.split(","))), arguments.profiles.split(",")
    with tempfile.TemporaryDirectory() as scratch, ProcessPoolExecutor() as pool:
        folder = arguments.keep or Path(scratch)
        plans = {
            (profile, seed): pool.submit(make_network, folder / f"{profile}-{seed}", profile, seed)
            for profile, seed in itertools.product(profiles, seeds)
        }
        r_tsh = make_network(folder / "r-tsh", "paper", seeds[0], "r-tsh", paths=1)
        cases = list(itertools.product(STRESSES, ROUTINGS))
        lives = {
            (*network, *case): pool.submit(first_life, plan.result(), *case, network[1])
            for network, plan in plans.items()
            for case in cases
        }
        outcomes = {case: pool.submit(whole_run, r_tsh, *case) for case in cases}
        for network, plan in plans.items():
            months = " ".join(f"{lives[*network, *case].result()[0]:.2f}" for case in cases)
            print(
                *network,
                len(planner.read_plan(plan.result())[0].nodes),
                "nodes:",
                months,
                flush=True,
            )
        show(profiles, seeds, {key: life.result() for key, life in lives.items()})
        show_beside_paper({case: outcome.result() for case, outcome in outcomes.items()})
    print(f"\n{(time.monotonic() - start_s) / 60:.1f} minutes")


if __name__ == "__main__":
    main()
