"""The periodic files of Cordeau, Gendreau and Laporte, as client sheets, through the command on one core.

With --depots, those of Vidal, Crainic, Gendreau, Lahrichi and Rei, in which each depot is a rep.

python -m tests.benchmarks.pvrp [--depots] [--seconds 10] [--seed 0] [FILE ...]

A file's day is a week with one working day, and its unit is 100 m, which take a minute. The published routes
are replayed on the file's own numbers. The best known costs are second-hand, from a table without routes.
"""

import argparse
import csv
import math
import tempfile
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from statistics import fmean

from tests.benchmarks.processes import measure
from tests.command import ROTEIRO, latest_plan, write_sheet
from tests.flows.real_week.checker import ELLIPSOID
from tests.paths import PUBLIC_DATA

UNIT_M = 100
# The way to latitudes and back is not exact.
TOLERANCE = 1e-3


@dataclass
class Customer:
    point: tuple
    service: float
    demand: float
    patterns: list


@dataclass
class Instance:
    vehicles: int
    days: int
    longest: int
    capacity: float
    depots: list
    customers: list


def read(path):
    """Read a periodic file, with one depot or several."""
    lines = [line.split() for line in path.read_text().splitlines() if line.strip()]
    _, vehicles, count, days, depots = map(int, [*lines[0], 1][:5])
    places = []
    for row in lines[1 + days * depots :][: depots + count]:
        x, y, service, demand = map(float, row[1:5])
        bits = (f"{int(pattern):0{days}b}" for pattern in row[7 : 7 + int(row[6])])
        patterns = [[day + 1 for day in range(days) if one[day] == "1"] for one in bits]
        places.append(Customer((x, y), service, demand, patterns))
    return Instance(vehicles, days, int(lines[1][0]), float(lines[1][1]), places[:depots], places[depots:])


def sheet_rows(instance):
    """Yield the depots, each a rep's if there are several, and then the clients, who have no rep."""

    def position(place):
        x, y = place.point
        lon, lat, _ = ELLIPSOID.fwd(-49.27, -25.45, math.degrees(math.atan2(x, y)), UNIT_M * math.hypot(x, y))
        return {"lat": f"{lat:.10f}", "lon": f"{lon:.10f}"}

    for number, depot in enumerate(instance.depots):
        rep = {"rep": f"Depot {number}"} if len(instance.depots) > 1 else {}
        yield {"id": f"D{number}", "type": "depot", **rep, **position(depot)}
    for number, customer in enumerate(instance.customers):
        yield {
            "id": number,
            "type": "client",
            **position(customer),
            "frequency": f"every {instance.days // len(customer.patterns[0])} weeks",
            "demand": f"{customer.demand:g}",
            "service_min": f"{customer.service:g}",
        }


def flags(instance):
    limits = f"--capacity {instance.capacity:g} --max-vehicles {instance.vehicles} --speed-kmh 6"
    if instance.longest:
        limits += f" --start-time 00:00 --end-time {instance.longest // 60:02}:{instance.longest % 60:02}"
    goal = "--territories --balance off" if len(instance.depots) > 1 else "--rebalance"
    return f"{goal} --working-days mon --cycle-weeks {instance.days} {limits}".split()


def replayed(instance, plan):
    """Assert that a plan makes every visit within the limits, and return its cost."""
    customers = instance.customers
    total, visited, reps = 0.0, {id(customer): [] for customer in customers}, {}
    assert (
        max(Counter((route["rep"], route["week"]) for route in plan["routes"]).values()) <= instance.vehicles
    )
    for route in plan["routes"]:
        depot = instance.depots[int((route["rep"] or "Depot 0").split()[1])]
        stops = [instance.customers[int(stop)] for stop in route["best"]["stops"]]
        length = sum(math.dist(here.point, there.point) for here, there in pairwise([depot, *stops, depot]))
        assert sum(stop.demand for stop in stops) <= instance.capacity
        assert length + sum(stop.service for stop in stops) <= (instance.longest or math.inf) + TOLERANCE
        total += length
        for stop in stops:
            visited[id(stop)].append(route["week"])
            assert reps.setdefault(id(stop), route["rep"]) == route["rep"]
    assert all(sorted(visited[id(customer)]) in customer.patterns for customer in customers)
    return total


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*")
    parser.add_argument("--seconds", type=float, default=10.0)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--depots", action="store_true", help="the files with several depots, as territories")
    options = parser.parse_args()
    folder_of_files = PUBLIC_DATA / ("mdpvrp" if options.depots else "pvrp")
    with (folder_of_files / "best-known.csv").open() as file:
        best_known = {row["name"]: float(row["best_known"]) for row in csv.DictReader(file)}
    print("| File | Visits | Best known | Roteiro | Above | Seconds, whole command |\n" + "|---" * 6 + "|")
    gaps = []
    for name in options.files or best_known:
        instance = read(folder_of_files / name)
        with tempfile.TemporaryDirectory() as folder:
            sheet = write_sheet(Path(folder) / "clients.csv", list(sheet_rows(instance)))
            command = [
                ROTEIRO,
                "run",
                sheet,
                *flags(instance),
                "--no-track",
                "--no-cache",
                "--solvers",
                "exact",
            ]
            command += ["--seed", options.seed, "--rebalance-time-limit", options.seconds]
            seconds = measure(command, cwd=folder, cores=1).seconds
            plan = latest_plan(Path(folder) / "outputs")
        cost, visits = replayed(instance, plan), sum(len(route["best"]["stops"]) for route in plan["routes"])
        gaps.append(cost / best_known[name] - 1)
        print(
            f"| {name} | {visits} | {best_known[name]:.2f} | {cost:.2f} | {gaps[-1]:.2%} | {seconds:.1f} |",
            flush=True,
        )
    print(f"| Mean | | | | {fmean(gaps):.2%} | |")


if __name__ == "__main__":
    main()
