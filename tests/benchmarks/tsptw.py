"""Opening hours on the Solomon-Potvin-Bengio files, beside PyVRP as it comes.

python -m tests.benchmarks.tsptw [--seconds 1] [--seed 0] [--no-peer]
"""

import argparse
import csv
import time
from itertools import pairwise

import numpy as np
import pyvrp
from pyvrp.stop import MaxRuntime

from solvers.fleet import Hours
from solvers.hours import DayProblem, keep_hours
from tests.paths import PUBLIC_DATA

FOLDER = PUBLIC_DATA / "tsptw"
PRINTED_TO = 0.006  # the best known costs have two decimals


def read(path):
    """Return the matrix, which holds the service times too, and each node's window."""
    lines = [line for line in path.read_text().splitlines() if not line.startswith("#")]
    numbers = np.array(" ".join(lines).split(), dtype=float)
    nodes = int(numbers[0])
    return numbers[1 : 1 + nodes**2].reshape(nodes, nodes), numbers[1 + nodes**2 :].reshape(nodes, 2)


def ours(matrix, windows, seconds, seed):
    hours = Hours(matrix, [0.0] * len(matrix), [[tuple(window)] for window in windows], *windows[0])
    return keep_hours(DayProblem(matrix, hours), seed=seed, time_limit=seconds)


def peer(matrix, windows, seconds, seed):
    legs, (day, *spans) = np.rint(matrix * 10_000).astype(int), np.rint(windows * 10_000).astype(int)
    np.fill_diagonal(legs, 0)
    data = pyvrp.ProblemData(
        [pyvrp.Location(0, 0)] * len(legs),
        [pyvrp.Client(node, tw_early=a, tw_late=b) for node, (a, b) in enumerate(spans, start=1)],
        [pyvrp.Depot(0)],
        [pyvrp.VehicleType(tw_early=day[0], tw_late=day[1])],
        [legs],
        [legs],
    )
    route = pyvrp.solve(data, MaxRuntime(seconds), seed, collect_stats=False).best.routes()[0]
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


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=1.0)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--no-peer", action="store_true")
    options = parser.parse_args()
    with (FOLDER / "best-known.csv").open() as file:
        best_known = {row["name"]: float(row["best_known"]) for row in csv.DictReader(file)}
    print("| File | Stops | Best known | Roteiro | Proven | Seconds | PyVRP |\n|---|---|---|---|---|---|---|")
    reached = proven = peer_reached = 0
    for name, known in best_known.items():
        matrix, windows = read(FOLDER / name)
        started = time.perf_counter()
        served = ours(matrix, windows, options.seconds, options.seed)
        seconds = time.perf_counter() - started
        cost, peer_cost = replayed(served.order, matrix, windows), np.nan
        if not options.no_peer:
            peer_cost = replayed(peer(matrix, windows, options.seconds, options.seed), matrix, windows)
        reached += cost <= known + PRINTED_TO
        peer_reached += peer_cost <= known + PRINTED_TO
        proven += served.proven_optimal
        print(
            f"| {name} | {len(matrix) - 1} | {known:.2f} | {cost:.2f} "
            f"| {'yes' if served.proven_optimal else 'no'} | {seconds:.2f} | {peer_cost:.2f} |"
        )
    peer_total = "" if options.no_peer else peer_reached
    print(f"| Best known reached, of {len(best_known)} | | | {reached} | {proven} | | {peer_total} |")


if __name__ == "__main__":
    main()
