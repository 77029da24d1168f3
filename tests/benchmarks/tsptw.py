"""Proofs with opening hours, on public time-window files beside didppy and PyVRP, and on days of shops.

python -m tests.benchmarks.tsptw [files] [shops] [--seconds 10] [--seed 0] [--no-peer] [--match rc_204]

didppy needs `make peers`. PyVRP proves nothing, so it is stopped once it has the best known cost.
"""

import argparse
import csv
import json
import statistics
import subprocess
import time
from collections import Counter, defaultdict
from itertools import pairwise
from pathlib import Path

import numpy as np
import pyvrp

from solvers import cycle, running, solve
from solvers.hours import proof
from solvers.hours.day_hours import Hours
from solvers.hours.problem import DayProblem
from solvers.hours.solving import keep_hours
from tests.paths import PUBLIC_DATA, ROOT
from tests.solvers.hours.shops import shop_day

PRINTED_TO = 0.006  # the best known costs have two decimals
SCALE = 10_000  # PyVRP takes whole numbers
SHOP_DAYS = [
    *[(f"20 to 35 stops, {minimize}", minimize, range(20, 36), 100) for minimize in ("distance", "day")],
    ("50 stops, distance", "distance", [50], 30),
]
FIRST_SEED = 1000  # the solver's constants were chosen on lower ones


def read(path):
    """Return the matrix, which holds the service times too, and each node's window."""
    lines = [line for line in path.read_text().splitlines() if not line.startswith("#")]
    numbers = np.array(" ".join(lines).split(), dtype=float)
    nodes = int(numbers[0])
    return numbers[1 : 1 + nodes**2].reshape(nodes, nodes), numbers[1 + nodes**2 :].reshape(nodes, 2)


def ours(matrix, windows, seconds, seed):
    hours = Hours(matrix, [0.0] * len(matrix), [[tuple(window)] for window in windows], *windows[0])
    return keep_hours(DayProblem(matrix, hours), seed=seed, time_limit=seconds)


def by_didppy(matrix, windows, seconds, python):
    """Return an order, whether didppy proved it, and the seconds."""
    task = json.dumps({"matrix": matrix.tolist(), "windows": windows.tolist(), "seconds": seconds})
    command = [python, "-P", Path(__file__).with_name("peers_didppy.py")]
    done = subprocess.run(command, input=task, capture_output=True, text=True, check=False)
    if done.returncode:
        raise SystemExit(f"didppy failed. Run `make peers`, or use --no-peer.\n{done.stderr}")
    return json.loads(done.stdout)


def by_pyvrp(matrix, windows, seconds, seed, known):
    legs, (day, *spans) = np.rint(matrix * SCALE).astype(int), np.rint(windows * SCALE).astype(int)
    np.fill_diagonal(legs, 0)
    data = pyvrp.ProblemData(
        [pyvrp.Location(0, 0)] * len(legs),
        [pyvrp.Client(node, tw_early=a, tw_late=b) for node, (a, b) in enumerate(spans, start=1)],
        [pyvrp.Depot(0)],
        [pyvrp.VehicleType(tw_early=day[0], tw_late=day[1])],
        [legs],
        [legs],
    )
    end = time.perf_counter() + seconds

    def is_done(cost):
        return cost <= (known + PRINTED_TO) * SCALE or time.perf_counter() > end

    route = pyvrp.solve(data, is_done, seed, collect_stats=False).best.routes()[0]
    return [0, *(stop.idx + 1 for stop in route if stop.is_client())]


def replayed(order, matrix, windows):
    """Return an order's cost, or infinity if it misses a node or a window."""
    now, cost = windows[0][0], 0.0
    for here, there in pairwise([*order, 0]):
        cost += matrix[here, there]
        now = max(now + matrix[here, there], windows[there][0])
        if now > windows[there][1] + 1e-6:
            return np.inf
    return cost if sorted(order) == list(range(len(matrix))) else np.inf


def file_row(path, known, options):
    """Print a file's row, and return its stops and what each solver achieved."""
    matrix, windows = read(path)
    tour = solve(matrix, "exact", options.seed, options.seconds, windows=windows)
    cost = replayed(tour.order, matrix, windows)
    if abs(cost - tour.length) > 1e-6 or tour.lower_bound > known + PRINTED_TO:
        raise SystemExit(f"{path.name}: {tour} is late, or its bound is above the best known cost, {known}")
    results = {"Roteiro": (cost, tour.proven_optimal, tour.seconds)}
    if not options.no_peer:
        order, proven, seconds = by_didppy(matrix, windows, options.seconds, options.python)
        results["didppy"] = replayed(order, matrix, windows), proven, seconds
        started, order = time.perf_counter(), by_pyvrp(matrix, windows, options.seconds, options.seed, known)
        results["PyVRP"] = replayed(order, matrix, windows), False, time.perf_counter() - started
    cells = [f"{cost:.2f}{'*' * proven} in {seconds:.2f} s" for cost, proven, seconds in results.values()]
    print("", path.name, len(matrix) - 1, known, f"{tour.lower_bound:.2f}", *cells, "", sep=" | ", flush=True)
    achieved = Counter(files=1)
    for name, (cost, proven, _) in results.items():
        achieved.update(
            {f"{name} best known": int(cost <= known + PRINTED_TO), f"{name} proven": int(proven)}
        )
    return len(matrix) - 1, achieved


def files(options):
    print(" | File | Stops | Best known | Our bound | Roteiro (* proven) | didppy | PyVRP |")
    totals = defaultdict(Counter)
    for folder in ("tsptw", "tsptw-more"):
        with (PUBLIC_DATA / folder / "best-known.csv").open() as file:
            rows = [row for row in csv.DictReader(file) if options.match in row["name"]]
        for row in rows:
            stops, achieved = file_row(PUBLIC_DATA / folder / row["name"], float(row["best_known"]), options)
            totals[folder].update(achieved)
            if stops <= 60:
                totals[f"{folder}, up to 60 stops"].update(achieved)
    for name, total in totals.items():
        print(f"{name}: {dict(total)}")


def shops(options):
    print("| Days of shops | Days | Proven | Median | Slowest | Mean gap | Largest gap |")
    for name, minimize, sizes, count in SHOP_DAYS:
        days = [shop_day(FIRST_SEED + at, sizes[at * len(sizes) // count], minimize) for at in range(count)]
        answers = [keep_hours(day, seed=options.seed, time_limit=options.seconds) for day in days]
        seconds = [served.seconds for served in answers]
        gaps = [served.value / served.lower_bound - 1 for served in answers if not served.left_out]
        proven = sum(served.proven_optimal for served in answers)
        print(
            f"| {name} | {count}, {len(gaps)} with everyone | {proven} "
            f"| {statistics.median(seconds):.2f} s | {max(seconds):.1f} s "
            f"| {statistics.mean(gaps):.2%} | {max(gaps):.2%} |",
            flush=True,
        )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["files", "shops"])
    parser.add_argument("--seconds", type=float, default=10.0)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--match", default="", help="only the files with this in their name")
    parser.add_argument("--no-peer", action="store_true")
    parser.add_argument("--python", default=ROOT / ".venv-peers/bin/python", help="a Python that has didppy")
    options = parser.parse_args()
    running.warm_up(["exact"])
    cycle.warm_up()
    proof.warm_up()
    for part in options.parts:
        {"files": files, "shops": shops}[part](options)
    import resource  # not on Windows, where the tests import this file too

    print(f"Peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB")


if __name__ == "__main__":
    main()
