"""Other people's solvers, each in a process of its own, since OR-Tools and highspy bundle different HiGHSes.

As a script, this file needs only numpy and the peer, so it can run in another environment.
"""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np


def _lkh(matrix, seconds):
    """One run, which takes no time limit."""
    import elkai

    return elkai.DistanceMatrix(matrix.tolist()).solve_tsp(runs=1)[:-1]


def _fast_tsp(matrix, seconds):
    import fast_tsp

    if matrix.max() > 65_535 or not np.array_equal(matrix, matrix.T):
        return None
    return fast_tsp.find_tour(matrix, seconds, max_threads=1)


def _or_tools(matrix, seconds):
    from ortools.constraint_solver import pywrapcp, routing_enums_pb2

    nodes = pywrapcp.RoutingIndexManager(len(matrix), 1, 0)
    model = pywrapcp.RoutingModel(nodes)
    model.SetArcCostEvaluatorOfAllVehicles(model.RegisterTransitMatrix(matrix.tolist()))
    settings = pywrapcp.DefaultRoutingSearchParameters()
    settings.first_solution_strategy = routing_enums_pb2.FirstSolutionStrategy.PATH_CHEAPEST_ARC
    settings.local_search_metaheuristic = routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    settings.time_limit.FromMilliseconds(round(1000 * seconds))
    solution = model.SolveWithParameters(settings)
    if solution is None:
        return None
    order, index = [], model.Start(0)
    while not model.IsEnd(index):
        order.append(nodes.IndexToNode(index))
        index = solution.Value(model.NextVar(index))
    return order


def _pyvrp(matrix, seconds):
    import pyvrp
    from pyvrp.stop import MaxRuntime

    places = [pyvrp.Location(0, 0)] * len(matrix)
    clients = [pyvrp.Client(node) for node in range(1, len(matrix))]
    data = pyvrp.ProblemData(
        places, clients, [pyvrp.Depot(0)], [pyvrp.VehicleType(1)], [matrix], [0 * matrix]
    )
    (route,) = pyvrp.solve(data, MaxRuntime(seconds), seed=0, display=False).best.routes()
    return [0, *(activity.idx + 1 for activity in route if activity.is_client())]


PEERS = {"LKH": _lkh, "fast-tsp": _fast_tsp, "OR-Tools": _or_tools, "PyVRP": _pyvrp}


def run_peer(peer, matrices, seconds, python):
    """Return the order, or None, and the seconds for each matrix of whole numbers."""
    with tempfile.TemporaryDirectory() as folder:
        np.savez(Path(folder, "matrices.npz"), *(matrix.astype(np.int64) for matrix in matrices))
        # PyVRP comes with the dev extra. -P keeps this folder's modules from hiding the peers'.
        command = [sys.executable if peer == "PyVRP" else python, "-P", __file__, peer, str(seconds), folder]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        if done.returncode:
            raise SystemExit(f"{peer} failed. Install the `benchmark` extra, or use --peers.\n{done.stderr}")
        return json.loads(Path(folder, "tours.json").read_text(encoding="utf-8"))


def _main(peer, seconds, folder):
    # A first call loads the library, outside the timing.
    PEERS[peer](1 - np.eye(5, dtype=np.int64), 0.01)
    tours = []
    with np.load(Path(folder, "matrices.npz")) as matrices:
        for matrix in matrices.values():
            started = time.perf_counter()
            order = PEERS[peer](matrix, float(seconds))
            tours.append((order and [int(node) for node in order], time.perf_counter() - started))
    Path(folder, "tours.json").write_text(json.dumps(tours), encoding="utf-8")


if __name__ == "__main__":
    _main(*sys.argv[1:])
