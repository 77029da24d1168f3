import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from solvers.fleet import split_day
from tests.solvers.fleet.oracle import assert_lawful, cost, free_hours, random_day, scatter, sharings

UNHURRIED = {"seed": 0, "time_limit": 600}


def total(matrix, orders):
    return sum(cost(matrix, order[1:]) for order in orders)


def test_a_stop_that_only_a_detour_reaches_in_time_is_served():
    hours = free_hours([[0, 1, 50], [1, 0, 1], [1, 1, 0]], windows_s=[(), (), [(0, 5)]])
    assert split_day(hours.travel_s, hours, vehicles=1, max_stops=2, **UNHURRIED).orders == ([0, 1, 2],)


def test_a_stop_beyond_the_limit_is_left_out_for_that_reason():
    matrix = 1 - np.eye(5)
    split = split_day(matrix, free_hours(matrix), vehicles=1, max_stops=3, **UNHURRIED)
    assert list(split.left_out.values()) == ["max-stops"]


def test_vehicles_agree_with_brute_force():
    for seed in range(60):
        rng = np.random.default_rng(seed)
        matrix, hours = random_day(rng, 1 + seed % 6)
        hours = hours if seed % 5 else free_hours(matrix)
        vehicles, max_stops = int(rng.integers(1, 4)), [None, 2, 3][rng.integers(3)]

        def rank(routes, length, vehicles=vehicles):
            stops = sum(map(len, routes))
            return -stops, min(stops, vehicles) - sum(map(bool, routes)), length

        split = split_day(matrix, hours, vehicles=vehicles, max_stops=max_stops, **UNHURRIED)
        assert_lawful(hours, split.orders, split.left_out, max_stops)
        best = min(rank(*sharing) for sharing in sharings(matrix, hours, vehicles, max_stops))
        assert rank([order[1:] for order in split.orders], total(matrix, split.orders)) == pytest.approx(best)


@pytest.mark.parametrize(("stops", "vehicles"), [(0, 2), (3, 1000), (25, 4)])
@pytest.mark.parametrize("spread", [0, 1])
def test_every_vehicle_gets_a_stop_while_there_are_stops(stops, vehicles, spread):
    matrix = spread * scatter(np.random.default_rng(0), stops)
    split = split_day(matrix, None, vehicles=vehicles, max_stops=None, **UNHURRIED)
    assert_lawful(free_hours(matrix), split.orders, {})
    assert [len(order) > 1 for order in split.orders] == [True] * min(stops, vehicles)


def test_a_seed_repeats_also_in_threads():
    matrix, hours = random_day(np.random.default_rng(5), 24, day_hours=3)

    def split(_):
        return split_day(matrix, hours, vehicles=2, max_stops=None, **UNHURRIED)

    with ThreadPoolExecutor(2) as pool:
        first, second = pool.map(split, range(2))
    assert first == second == split(None)
    assert first.left_out
    assert not first.cut_short


def test_importing_the_package_does_not_import_pyvrp():
    code = "import sys, solvers.fleet; sys.exit('pyvrp' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


@pytest.mark.parametrize(
    ("changes", "complaint"),
    [
        ({"vehicles": 0}, "vehicles"),
        ({"max_stops": 0}, "max_stops"),
        ({"seed": -1}, "seed"),
        ({"time_limit": 0}, "time_limit"),
        ({"starts": [[1, 2]]}, "starting order"),
        ({"starts": [[0, 1], [0, 1]]}, "same node"),
        ({"matrix": -np.ones((3, 3))}, "negative"),
        ({"hours": free_hours(np.ones((2, 2)))}, "3 nodes"),
    ],
)
def test_bad_arguments_are_refused(changes, complaint):
    arguments = {"matrix": np.ones((3, 3)), "hours": None, "vehicles": 2, "max_stops": None, **UNHURRIED}
    with pytest.raises(ValueError, match=complaint):
        split_day(**arguments | changes)
