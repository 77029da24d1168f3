"""The metaheuristics against the thesis's Table 2, on the synthetic sample week under the thesis's formula.

Run `python -m tests.benchmarks.metaheuristics`. With `--large` it runs large routes beside `iterated-search`.
"""

import argparse
import time

import numpy as np

from solvers import solve
from solvers.checking import MAX_STOPS
from solvers.registry import METAHEURISTICS, SOLVERS
from solvers.running import warm_up
from tests.solvers.cases import instance
from tests.solvers.thesis import DAYS, TABLE_2, TOLERANCE_M, sample_week


def print_row(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def print_header(*cells):
    print_row(*cells)
    print("|---" * len(cells) + "|")


def gaps(lengths):
    return [
        f"{max(0.0, length / best - 1):.2%}" for length, best in zip(lengths, TABLE_2["exact"], strict=True)
    ]


def against_the_thesis(seeds):
    week = sample_week()
    print_header(
        "Solver", "Parameters", *(day[:3] for day in DAYS), "Seeds that match or beat Table 2", "CPU a week"
    )
    for solver in METAHEURISTICS:
        printed = TABLE_2.get(solver)
        if printed:
            print_row(f"`{solver}`", "Table 2", *gaps(printed), "", "")
        for preset in (None, "thesis") if printed else (None,):
            started = time.process_time()
            lengths = np.array(
                [[solve(day, solver, seed, preset=preset).length for day in week] for seed in range(seeds)]
            )
            seconds = (time.process_time() - started) / seeds
            wins = (
                f"{(lengths <= np.add(printed, TOLERANCE_M)).all(axis=1).sum()} of {seeds}" if printed else ""
            )
            print_row(
                f"`{solver}`", preset or "default", *gaps(lengths.mean(axis=0)), wins, f"{seconds:.2f} s"
            )


def large_routes(time_limit):
    routes = [instance("plane", stops + 1) for stops in (100, 1000, MAX_STOPS)]
    print_header("Solver", *(f"{len(matrix) - 1:,} stops" for matrix, _ in routes))
    peers = [solve(matrix, "iterated-search", time_limit=time_limit).length for matrix, _ in routes]
    names = [name for name in SOLVERS if name not in ("iterated-search", "exact")]
    for solver in (*names, "nearest-neighbour+2opt", "nearest-neighbour+3opt"):
        cells = []
        for (matrix, points), peer in zip(routes, peers, strict=True):
            tour = solve(matrix, solver, time_limit=time_limit, points=points)
            cells.append(
                f"{tour.length / peer - 1:.1%}, {tour.seconds:.2f} s{', cut short' * tour.cut_short}"
            )
        print_row(f"`{solver}`", *cells)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--large", action="store_true", help="random routes of up to 5,000 stops instead")
    arguments = parser.parse_args()
    warm_up(METAHEURISTICS)
    if arguments.large:
        large_routes(time_limit=10)
    else:
        against_the_thesis(arguments.seeds)
