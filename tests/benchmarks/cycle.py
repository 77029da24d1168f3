"""Synthetic reps with clients of mixed frequencies over four weeks, through the command.

python -m tests.benchmarks.cycle quality [--clients 300] [--seeds 3]    one core
python -m tests.benchmarks.cycle scale [--clients 300] [--reps 10 100]  two cores

Every plan is replayed by the checker, whose lengths these are.
"""

import argparse
import math
import random
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np
from scipy.cluster.vq import kmeans2

from tests.benchmarks.processes import measure
from tests.command import DAYS, ROTEIRO, latest_plan, write_sheet
from tests.flows.real_week.checker import INTERVALS, Rules, replay

SHARES = {"weekly": 0.25, "fortnightly": 0.4, "monthly": 0.35}
TEN_TIMES_THE_SEARCH = ["--rebalance-time-limit", 200]


def rep_rows(rep, count):
    """Return a depot, and clients in a dozen districts, with nothing but positions and frequencies."""
    draw = random.Random(rep)
    districts = [(draw.gauss(-25.45, 0.04), draw.gauss(-49.27, 0.04)) for _ in range(12)]
    rows = [{"id": f"D{rep}", "type": "depot", "rep": f"Rep {rep}", "lat": -25.45, "lon": -49.27}]
    for number in range(count):
        lat, lon = (round(draw.gauss(centre, 0.012), 6) for centre in draw.choice(districts))
        (frequency,) = draw.choices(list(SHARES), list(SHARES.values()))
        rows.append(
            {"id": f"{rep}-{number}", "rep": f"Rep {rep}", "lat": lat, "lon": lon, "frequency": frequency}
        )
    return rows


def by_simple_rule(rows):
    """Give each k-means cluster a weekday, and deal its clients of each frequency to the weeks in turn."""
    depot, *clients = rows
    points = np.array([(row["lat"], row["lon"] * math.cos(math.radians(row["lat"]))) for row in clients])
    _, clusters = kmeans2(points, len(DAYS), iter=50, minit="++", seed=0)
    dealt, planned = Counter(), [depot]
    for row, cluster in zip(clients, clusters, strict=True):
        every = INTERVALS[row["frequency"]]
        planned.append(
            row | {"weekday": DAYS[cluster], "week": dealt[cluster, every] % every + 1 if every > 1 else ""}
        )
        dealt[cluster, every] += 1
    return planned


def run(name, rows, *flags, cores):
    """Plan some rows, print a line, and return the length and the seconds."""
    with tempfile.TemporaryDirectory() as folder:
        sheet = write_sheet(Path(folder) / "clients.csv", rows)
        command = [ROTEIRO, "run", sheet, "--solvers", "exact", "--no-cache", *flags]
        cost = measure(command, cwd=folder, env={"PREFECT_HOME": folder}, cores=cores)
        plan = latest_plan(Path(folder) / "outputs")
        length_m, _ = replay(sheet, plan, Rules(rebalance="--rebalance" in flags))
    stops = [len(route["best"]["stops"]) for route in plan["routes"]]
    proven = sum(route["best"]["proven_optimal"] for route in plan["routes"])
    print(
        f"| {name} | {length_m:,.0f} | {min(stops)} to {max(stops)} | {proven} of {len(stops)} "
        f"| {cost.seconds:.1f} | {cost.peak_mb:.0f} |",
        flush=True,
    )
    return length_m, cost.seconds


def quality(count, seeds, flags):
    rows = rep_rows(0, count)
    usual = [
        run(f"Default, seed {n}", rows, "--rebalance", "--seed", n, *flags, cores=1) for n in range(seeds)
    ]
    longer_m, _ = run("Ten times the search", rows, "--rebalance", *TEN_TIMES_THE_SEARCH, *flags, cores=1)
    simple = by_simple_rule(rows)
    run("k-means days, alternate weeks", simple, *flags, cores=1)
    # The rule's days are uneven, so it is also met on its own terms.
    fullest = max(
        Counter(
            (row["weekday"], week)
            for row in simple[1:]
            for week in range(row["week"] or 1, 5, INTERVALS[row["frequency"]])
        ).values()
    )
    run(
        f"`--max-stops {fullest}`, as that rule", rows, "--rebalance", "--max-stops", fullest, *flags, cores=1
    )
    print(
        "\nAbove ten times the search:", ", ".join(f"{length_m / longer_m - 1:.2%}" for length_m, _ in usual)
    )


def scale(count, teams, flags):
    seconds = []
    for reps in teams:
        rows = [row for rep in range(reps) for row in rep_rows(rep, count)]
        seconds.append(run(f"{reps} reps", rows, "--rebalance", *flags, cores=2)[1])
    print(f"\nThe last took {seconds[-1] / seconds[0]:.1f} times as long as the first.")


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("what", choices=["quality", "scale"])
    parser.add_argument("--clients", type=int, default=300)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--reps", type=int, nargs="+", default=[10, 100])
    parser.add_argument("--no-track", action="store_true")
    options = parser.parse_args()
    flags = ["--no-track"] if options.no_track else []
    print("| Run | Metres | Stops a day | Days proven | Seconds | Peak MB |\n" + "|---" * 6 + "|")
    if options.what == "quality":
        quality(options.clients, options.seeds, flags)
    else:
        scale(options.clients, options.reps, flags)


if __name__ == "__main__":
    main()
