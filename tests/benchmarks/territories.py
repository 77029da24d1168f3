"""Territories from one depot, through a sheet and the command. `pvrp --depots` has the public instances.

python -m tests.benchmarks.territories markets [--seeds 3]              São Paulo's street markets, one core
python -m tests.benchmarks.territories scale [--clients 1500 15000]     synthetic, two cores

Every plan is replayed by the checker, whose lengths these are.
"""

import argparse
import csv
import math
import random
import tempfile
from pathlib import Path

import numpy as np
from scipy.cluster.vq import kmeans2
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from tests.benchmarks.processes import measure
from tests.command import DAYS, ROTEIRO, latest_plan, write_sheet
from tests.flows.real_week.checker import Rules, replay
from tests.flows.real_week.territories import inside_anothers_hull, workloads_above_mean
from tests.paths import PUBLIC_DATA

MARKET_REPS, CLIENTS_PER_REP = 8, 150
SHARES = {"weekly": 0.25, "fortnightly": 0.4, "monthly": 0.35}


def markets():
    """Return a depot in the city's centre, and the markets that have a position."""
    with (PUBLIC_DATA / "sheets" / "sp_feiras_2003.csv").open(encoding="latin-1", newline="") as file:
        rows = [row for row in csv.DictReader(file) if row["LAT"]]
    depot = {"id": "depot", "type": "depot", "lat": -23.5503, "lon": -46.6339}
    return [depot, *({"id": r["ID"], "lat": int(r["LAT"]) / 1e6, "lon": int(r["LONG"]) / 1e6} for r in rows)]


def flat(rows):
    return np.array([(row["lat"], row["lon"] * math.cos(math.radians(rows[0]["lat"]))) for row in rows])


def by_equal_k_means(rows, reps, seed):
    """Give each client a rep by k-means, with clusters whose sizes differ by one at most."""
    depot, *clients = rows
    points = flat(clients)
    middles, _ = kmeans2(points, reps, iter=50, minit="++", seed=seed)
    seats, clusters = np.arange(len(points)) % reps, None
    for _ in range(50):
        before, clusters = (
            clusters,
            seats[linear_sum_assignment(cdist(points, middles, "sqeuclidean")[:, seats])[1]],
        )
        if np.array_equal(before, clusters):
            break
        middles = np.array([points[clusters == rep].mean(axis=0) for rep in range(reps)])
    return [depot, *(row | {"rep": f"Rep {rep + 1}"} for row, rep in zip(clients, clusters, strict=True))]


def company(count):
    """Return a depot, and clients of mixed frequencies in districts. Today's reps are uneven and mingled."""
    draw, reps = random.Random(count), count // CLIENTS_PER_REP
    spread = 0.02 * math.sqrt(reps)
    districts = [(draw.gauss(-25.45, spread), draw.gauss(-49.7, spread)) for _ in range(3 * reps)]
    rows = []
    for number in range(count):
        lat, lon = (round(draw.gauss(centre, 0.012), 6) for centre in draw.choice(districts))
        (frequency,) = draw.choices(list(SHARES), list(SHARES.values()))
        week = {"weekly": "", "fortnightly": draw.randint(1, 2), "monthly": draw.randint(1, 4)}[frequency]
        when = {"frequency": frequency, "week": week, "weekday": draw.choice(DAYS)}
        rows.append({"id": number, "lat": lat, "lon": lon, "service_min": draw.choice([10, 15, 20]), **when})
    points = flat(rows)
    mingled = points + np.random.default_rng(count).normal(0, 0.01, points.shape)
    _, clusters = kmeans2(mingled, reps, minit="++", seed=0)
    depot = {"id": "depot", "type": "depot", "lat": -25.45, "lon": -49.7}
    return [depot, *(row | {"rep": f"Rep {rep + 1}"} for row, rep in zip(rows, clusters, strict=True))]


def run(name, rows, rules, *flags, cores):
    """Plan some rows, print a line, and return the seconds."""
    flags += ("--territories",) if rules.territories else ("--rebalance",)
    flags += ("--reps", rules.reps) if rules.reps else ()
    with tempfile.TemporaryDirectory() as folder:
        sheet = write_sheet(Path(folder) / "clients.csv", rows)
        command = [ROTEIRO, "run", sheet, "--no-cache", "--service-min", rules.service_min, *flags]
        cost = measure(command, cwd=folder, env={"PREFECT_HOME": folder}, cores=cores)
        plan = latest_plan(Path(folder) / "outputs")
        length_m, _ = replay(sheet, plan, rules)
    lengths_m = {route["rep"]: 0 for route in plan["routes"]}
    for route in plan["routes"]:
        lengths_m[route["rep"]] += route["best"]["length_m"]
    clients = {str(row["id"]): row for row in rows[1:]}
    above = workloads_above_mean(clients, plan, lengths_m, lengths_m, rules).values()
    print(
        f"| {name} | {length_m / 1000:,.1f} | {min(above):+.1%} to {max(above):+.1%} "
        f"| {inside_anothers_hull(plan):.1%} | {cost.seconds:.0f} | {cost.peak_mb:.0f} |",
        flush=True,
    )
    return cost.seconds


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("what", choices=["markets", "scale"])
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--clients", type=int, nargs="+", default=[1_500, 15_000])
    options = parser.parse_args()
    print("| Run | km | Workloads | In another's hull | Seconds | Peak MB |\n" + "|---" * 6 + "|")
    drawing = {"rebalance": True, "territories": True}
    if options.what == "scale":
        seconds = [run(f"{n:,} clients", company(n), Rules(**drawing), cores=2) for n in options.clients]
        print(f"\nThe last took {seconds[-1] / seconds[0]:.1f} times as long as the first.")
        return
    rows, flags = markets(), ("--solvers", "exact", "--no-track")
    for seed in range(options.seeds):
        run(
            f"Territories, seed {seed}",
            rows,
            Rules(**drawing, reps=MARKET_REPS),
            *flags,
            "--seed",
            seed,
            cores=1,
        )
        clustered = by_equal_k_means(rows, MARKET_REPS, seed)
        run(f"Equal k-means, seed {seed}", clustered, Rules(rebalance=True), *flags, cores=1)
    timed = Rules(**drawing, reps=MARKET_REPS, service_min=15)
    run("Territories, visits of 15 minutes", rows, timed, *flags, cores=1)


if __name__ == "__main__":
    main()
