"""Rebalancing the synthetic sample week: the whole command, Prefect included, beside PyVRP as it comes.

python -m tests.benchmarks.rebalance [--seeds 3] [--no-track]
"""

import argparse
import csv
import tempfile
from pathlib import Path

import numpy as np
import pyvrp
from pyvrp.stop import MaxRuntime

from tests.benchmarks.processes import measure
from tests.command import ROTEIRO, latest_plan
from tests.flows.real_week.checker import Rules, metres, replay
from tests.paths import SAMPLE

MAX_STOPS = 26
SECONDS = 3


def ours(seed, flags, **limits):
    """Run the command, replay its plan, and print a row. Lengths are the checker's, on the ellipsoid."""
    options = [f"--{name.replace('_', '-')} {value}" for name, value in limits.items()]
    with tempfile.TemporaryDirectory() as folder:
        command = [ROTEIRO, "run", SAMPLE, "--rebalance", *" ".join(options).split(), "--seed", seed, *flags]
        cost = measure([*command, "--no-cache"], cwd=folder, env={"PREFECT_HOME": folder})
        plan = latest_plan(Path(folder) / "outputs")
    length_m, moved = replay(SAMPLE, plan, Rules(rebalance=True, **limits))
    assert not plan["skipped"]
    name = " ".join(["--rebalance", *options, *(str(flag) for flag in flags if flag != "--no-track")])
    print(f"| `{name}` | {seed} | {length_m:,.0f} | {len(moved)} | {cost.seconds:.1f} | {cost.peak_mb:.0f} |")


def peer(seed):
    with SAMPLE.open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    centimetres = np.array([[round(100 * metres(here, there)) for there in rows] for here in rows])
    data = pyvrp.ProblemData(
        [pyvrp.Location(0, 0)] * len(rows),
        [pyvrp.Client(node, delivery=[1]) for node in range(1, len(rows))],
        [pyvrp.Depot(0)],
        [pyvrp.VehicleType(5, capacity=[MAX_STOPS])],
        [centimetres],
        [0 * centimetres],
    )
    result = pyvrp.solve(data, MaxRuntime(SECONDS), seed, collect_stats=False)
    print(
        f"| PyVRP alone, {MAX_STOPS} stops | {seed} | {result.cost() / 100:,.0f} | | {result.runtime:.1f} | |"
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--no-track", action="store_true")
    options = parser.parse_args()
    flags = ["--no-track"] if options.no_track else []
    print("| Run | Seed | Metres | Moved | Seconds | Peak MB |\n|---|---|---|---|---|---|")
    for seed in range(options.seeds):
        ours(seed, [*flags, "--rebalance-time-limit", SECONDS], max_stops=MAX_STOPS)
    ours(0, flags, max_stops=MAX_STOPS)
    ours(0, flags, max_stops=MAX_STOPS, max_moves=10)
    ours(0, flags)
    for seed in range(options.seeds):
        peer(seed)


if __name__ == "__main__":
    main()
