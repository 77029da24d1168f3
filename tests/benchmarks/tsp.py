"""`exact` and `iterated-search` beside their peers, on one core: python -m tests.benchmarks.tsp [PART ...]

Each part prints Markdown. With --write, it also replaces its section of docs/solver-benchmarks.md.
"""

import argparse
import json
import math
import os
import re
import sys
import time
from statistics import mean, median

import numpy as np

from geo.distance import planar_matrix
from solvers import solve
from solvers.running import solve_all, warm_up
from solvers.tour import tour_length
from tests.benchmarks.instances import DAY_KINDS, day_points, delivery_day, sample_days, tsplib
from tests.benchmarks.peers import PEERS, run_peer
from tests.benchmarks.peers_plain_loop import plain_loop
from tests.benchmarks.processes import measure
from tests.paths import ROOT

PAGE = ROOT / "docs" / "solver-benchmarks.md"
PROOF_LIMIT_S = 10.0
HEURISTIC_LIMIT_S = 1.0
LARGE_STOPS = 1_000


def table(header, rows):
    lines = [f"| {' | '.join(map(str, cells))} |" for cells in (header, *rows)]
    return "\n".join([lines[0], "|---" * len(header) + "|", *lines[1:]])


def chosen(instances, options):
    return [instance for instance in instances if re.search(options.only, instance.name)]


def proof_cell(tour):
    if tour.proven_optimal:
        return f"{tour.seconds:.3f} s"
    return f"not proven; at most {tour.length / tour.lower_bound - 1:.2%} off"


def proofs(instances, options):
    """Time `exact` and the plain loop, and stop if they disagree with each other or with a known optimum."""
    rows, times, ratios = [], [], []
    for instance in chosen(instances, options):
        tour = solve(instance.matrix, "exact", time_limit=PROOF_LIMIT_S)
        started = time.perf_counter()
        plain = plain_loop(instance.matrix, options.cap)
        plain_s = options.cap if plain is None else time.perf_counter() - started
        for optimum in {instance.optimum, plain} - {None}:
            if not tour.lower_bound - 1e-5 <= optimum <= tour.length + 1e-5:
                raise SystemExit(f"{instance.name}: the optimum is {optimum}, but exact gave {tour}")
        times.append(tour.seconds if tour.proven_optimal else math.inf)
        ratio, over = plain_s / times[-1], "over " * (plain is None)
        if instance.nodes >= 100:
            ratios.append(ratio)
        cells = (f"{tour.length:,.0f}", proof_cell(tour), f"{over}{plain_s:.3g} s", f"{over}{ratio:.1f}")
        rows.append((instance.name, instance.nodes, *cells))
    summary = f"`exact` proves {sum(map(math.isfinite, times))} of {len(times)} within {PROOF_LIMIT_S:g} s."
    if ratios:
        summary += (
            f" From 100 nodes up, its median speed-up is at least {median(ratios):.0f} times."
            f" The true figure may be higher, since the plain loop is stopped at {options.cap:g} s."
        )
    return [summary, table(("Instance", "Nodes", "Length", "`exact`", "Plain loop", "Speed-up"), rows)]


def sample(options):
    return proofs(sample_days(), options)


def library(options):
    return proofs(tsplib(max_nodes=200), options)


def days(options):
    generated = (
        delivery_day(kind, stops, seed)
        for kind in DAY_KINDS
        for stops in (100, 150, 200)
        for seed in range(options.seeds)
    )
    return proofs(generated, options)


def _gap(instance, order):
    if order is None:
        return None
    if sorted(order) != list(range(instance.nodes)):
        raise SystemExit(f"{instance.name}: a solver did not return a tour")
    return tour_length(instance.matrix, order) / instance.optimum - 1


def heuristics(options):
    instances = chosen(tsplib(options.max_nodes), options)
    matrices = [instance.matrix for instance in instances]
    tours = [solve(matrix, "iterated-search", time_limit=HEURISTIC_LIMIT_S) for matrix in matrices]
    runs = {"`iterated-search`": [(tour.order, tour.seconds) for tour in tours]}
    runs |= {peer: run_peer(peer, matrices, HEURISTIC_LIMIT_S, options.python) for peer in options.peers}
    gaps = {
        name: [_gap(instance, order) for instance, (order, _) in zip(instances, results, strict=True)]
        for name, results in runs.items()
    }

    def cell(name, at):
        return "none" if gaps[name][at] is None else f"{gaps[name][at]:.2%}, {runs[name][at][1]:.2f} s"

    def mean_gaps(label, symmetric):
        group = [at for at, one in enumerate(instances) if one.symmetric == symmetric and one.nodes <= 1_200]
        found = [[column[at] for at in group if column[at] is not None] for column in gaps.values()]
        return label, *(f"{mean(column):.3%}" if column else "none" for column in found)

    ours, *_ = gaps.values()
    wins = [
        ", ".join(
            instance.name
            for instance, own, other in zip(instances, ours, gaps[peer], strict=True)
            if other is not None and other < own
        )
        or "never"
        for peer in options.peers
    ]
    summary = [
        mean_gaps("Mean gap, symmetric, up to 1,200 nodes", symmetric=True),
        mean_gaps("Mean gap, asymmetric", symmetric=False),
        ("Shorter than `iterated-search` on", "", *wins),
    ]
    rows = [(instance.name, *(cell(name, at) for name in runs)) for at, instance in enumerate(instances)]
    return [table(("", *runs), summary), table(("Instance", *runs), rows)]


def solve_large_route(time_limit):
    """Run in a process of its own, whose memory is measured."""
    points = day_points(LARGE_STOPS, np.random.default_rng(0))
    tours = solve_all(planar_matrix(points), ["all"], seed=0, time_limit=time_limit, points=points)
    print(json.dumps({name: (tour.length, tour.seconds, tour.lower_bound) for name, tour in tours.items()}))


def large(options):
    code = f"from tests.benchmarks.tsp import solve_large_route; solve_large_route({options.large_limit})"
    cost = measure([sys.executable, "-c", code], cwd=ROOT)
    tours = json.loads(cost.output)
    bound = tours["exact"][2]

    def cells(name):
        if name not in tours:
            return "", ""
        length, seconds, _ = tours[name]
        return f"{length / bound - 1:.2%}", f"{seconds:.2f} s"

    rows = [(f"`{name}`", *cells(name), *cells(f"{name}+2opt")) for name in tours if "+" not in name]
    return [
        f"With a limit of {options.large_limit:g} s, the slowest solver takes"
        f" {max(seconds for _, seconds, _ in tours.values()):.2f} s."
        f" All of them take {cost.seconds:.0f} s and at most {cost.peak_mb:.0f} MB.",
        table(("Solver", "Above `exact`'s bound", "Time", "With 2-opt", "Time"), rows),
    ]


PARTS = {part.__name__: part for part in (sample, library, days, heuristics, large)}


def write_section(name, text):
    opening, closing = f"<!-- {name} -->\n", f"<!-- end of {name} -->"
    before, rest = PAGE.read_text(encoding="utf-8").split(opening)
    PAGE.write_text(f"{before}{opening}{text}\n{rest[rest.index(closing) :]}", encoding="utf-8")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}; default all")
    parser.add_argument("--only", default="", metavar="REGEX", help="only instances whose name matches")
    parser.add_argument("--max-nodes", type=int, default=2_400, help="leave out larger heuristics instances")
    parser.add_argument("--cap", type=float, default=PROOF_LIMIT_S, help="seconds for the plain loop")
    parser.add_argument("--seeds", type=int, default=1, help="generated days of each kind and size")
    parser.add_argument("--large-limit", type=float, default=10.0, help="seconds per solver at 1,000 stops")
    parser.add_argument("--peers", nargs="*", choices=PEERS, default=list(PEERS))
    parser.add_argument("--python", default=sys.executable, help="a Python with elkai, fast-tsp and ortools")
    parser.add_argument("--write", action="store_true", help=f"put the tables into docs/{PAGE.name}")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(PARTS):
        parser.error(f"unknown part {min(unknown)!r}; choose from {', '.join(PARTS)}")
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    warm_up(["all"])
    for name in options.parts or PARTS:
        text = "\n\n".join(PARTS[name](options)) + "\n"
        print(f"## {name}\n\n{text}", flush=True)
        if options.write:
            write_section(name, text)


if __name__ == "__main__":
    main()
