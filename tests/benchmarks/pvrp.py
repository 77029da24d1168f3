"""The cycle search on the periodic files of Cordeau, Gendreau and Laporte.

python -m tests.benchmarks.pvrp [--seconds 10] [--seed 0] [--effort 1] [FILE ...]

The best known costs are second-hand, from a table without routes.
"""

import argparse
import csv
import time
from itertools import pairwise

import numpy as np
from scipy.spatial.distance import cdist

from solvers.cycle import Client, Day, Pattern, Task, Visit, search, warm_up
from solvers.fleet import Hours
from tests.paths import PUBLIC_DATA

FOLDER = PUBLIC_DATA / "pvrp"


def read(path):
    lines = [line.split() for line in path.read_text().splitlines() if line.strip()]
    _, vehicles, count, days = map(int, lines[0])
    longest, capacity = map(float, lines[1])
    rows = lines[1 + days : 2 + days + count]
    points = np.array([row[1:3] for row in rows], dtype=float)
    costs = cdist(points, points)
    clients = []
    for place, row in enumerate(rows[1:], start=1):
        bits = (f"{int(pattern):0{days}b}" for pattern in row[7:])
        patterns = (Pattern(tuple(day for day in range(days) if one[day] == "1")) for one in bits)
        clients.append(Client((Visit(place, float(row[4])),) * int(row[5]), tuple(patterns)))
    return Task(
        costs=costs,
        hours=Hours(costs, [float(row[3]) for row in rows], [()] * len(rows), 0.0, longest or np.inf),
        days=tuple(Day(start=0, end=0, week=week) for week in range(days)),
        clients=tuple(clients),
        vehicles=vehicles,
        capacity=capacity,
    )


def replayed(task, plan):
    """Assert that a plan makes every visit within the limits, and return its cost."""
    total, visited = 0.0, [[] for _ in task.clients]
    for day, routes in enumerate(plan.routes):
        assert len(routes) <= task.vehicles
        for route in routes:
            visits = [task.clients[client].visits[0] for client in route]
            places = [visit.place for visit in visits]
            length = sum(task.costs[leg] for leg in pairwise([0, *places, 0]))
            assert sum(visit.demand for visit in visits) <= task.capacity
            assert length + sum(task.hours.service_s[place] for place in places) <= task.hours.end_s + 1e-5
            total += length
            for client in route:
                visited[client].append(day)
    assert all(Pattern(tuple(days)) in one.patterns for days, one in zip(visited, task.clients, strict=True))
    return total


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*")
    parser.add_argument("--seconds", type=float, default=10.0)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--effort", type=float, default=1.0)
    options = parser.parse_args()
    with (FOLDER / "best-known.csv").open() as file:
        best_known = {row["name"]: float(row["best_known"]) for row in csv.DictReader(file)}
    warm_up()
    print("| File | Visits | Best known | Roteiro | Above | CPU seconds | Cut short |\n" + "|---" * 7 + "|")
    gaps = []
    for name in options.files or best_known:
        task, started = read(FOLDER / name), time.process_time()
        answer = search(task, seed=options.seed, time_limit=options.seconds, effort=options.effort)
        seconds, cost = time.process_time() - started, replayed(task, answer.plan)
        gaps.append(cost / best_known[name] - 1)
        print(
            f"| {name} | {sum(len(client.visits) for client in task.clients)} | {best_known[name]:.2f} "
            f"| {cost:.2f} | {gaps[-1]:.2%} | {seconds:.1f} | {'yes' if answer.cut_short else 'no'} |"
        )
    print(f"| Mean | | | | {np.mean(gaps):.2%} | | |")


if __name__ == "__main__":
    main()
