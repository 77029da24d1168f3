import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from solvers.fleet import keep_hours, proof, single_day, split_day, timetable
from tests.benchmarks import tsptw
from tests.paths import public_file
from tests.solvers.fleet.oracle import assert_lawful, cost, free_hours, random_day, scatter, sharings

UNHURRIED = {"seed": 0, "time_limit": 600}


def total(matrix, orders):
    return sum(cost(matrix, order[1:]) for order in orders)


def test_a_small_day_is_proven_and_agrees_with_brute_force():
    for seed in range(150):
        rng = np.random.default_rng(seed)
        matrix, hours = random_day(rng, seed % 7)
        served = keep_hours(matrix, hours, **UNHURRIED)
        assert_lawful(hours, [served.order], served.left_out)
        fewest_out, least = min((-len(stops), length) for (stops,), length in sharings(matrix, hours, 1))
        assert served.proven_optimal
        assert (1 - len(served.order), served.length, served.lower_bound) == pytest.approx(
            (fewest_out, least, least)
        )


@pytest.mark.parametrize("seed", range(20))
def test_pruning_by_a_nearly_best_route_never_loses_the_best(seed):
    matrix, hours = random_day(np.random.default_rng(seed), 9, day_hours=14)
    best = keep_hours(matrix, hours, **UNHURRIED)
    order = best.order
    swaps = [[*order[:i], order[i + 1], order[i], *order[i + 2 :]] for i in range(1, len(order) - 1)]
    again = keep_hours(matrix, hours, starts=swaps, **UNHURRIED)
    assert (len(again.order), again.length) == pytest.approx((len(order), best.length))


@pytest.mark.parametrize("seed", range(8))
def test_the_search_alone_finds_what_the_proof_finds(seed, monkeypatch):
    matrix, hours = random_day(np.random.default_rng(seed), 10, day_hours=5)
    best = keep_hours(matrix, hours, **UNHURRIED)
    monkeypatch.setattr(single_day, "MOST_STOPS", 0)
    found = keep_hours(matrix, hours, **UNHURRIED)
    assert not found.proven_optimal
    assert (len(found.order), found.length) == pytest.approx((len(best.order), best.length))


def test_a_proof_that_is_given_up_leaves_a_true_bound(monkeypatch):
    matrix, windows = tsptw.read(public_file("tsptw/rc_203.1.txt"))
    monkeypatch.setattr(proof, "MOST_WORK", 1000)
    served = tsptw.ours(matrix, windows, 600, 0)
    assert not served.proven_optimal
    assert 0.7 * 453.48 < served.lower_bound < 453.47


@pytest.mark.parametrize(
    ("name", "known"), [("rc_201.3", 790.61), ("rc_204.3", 455.03), ("rc_205.2", 755.93)]
)
def test_published_optima_are_reached_and_proven(name, known):
    matrix, windows = tsptw.read(public_file(f"tsptw/{name}.txt"))
    served = tsptw.ours(matrix, windows, 600, 0)
    assert tsptw.replayed(served.order, matrix, windows) == pytest.approx(known, abs=0.006)
    assert served.proven_optimal


def test_appointments_with_no_second_to_spare_are_all_kept():
    rng = np.random.default_rng(0)
    matrix = scatter(rng, 70)
    order = [0, *(1 + rng.permutation(70)).tolist()]
    hours = free_hours(matrix / 7, service_s=[1 / 3] * 71)
    table = timetable(order, hours)
    moments = {call.node: [(call.start_s, call.start_s)] for call in table.calls}
    hours = replace(hours, windows_s=[moments.get(node, ()) for node in range(71)], end_s=table.finish_s)
    assert keep_hours(matrix, hours, **UNHURRIED).order == order


def test_a_stop_that_only_a_detour_reaches_in_time_is_served():
    hours = free_hours([[0, 1, 50], [1, 0, 1], [1, 1, 0]], windows_s=[(), (), [(0, 5)]])
    assert keep_hours(hours.travel_s, hours, **UNHURRIED).order == [0, 1, 2]
    assert split_day(hours.travel_s, hours, vehicles=1, max_stops=2, **UNHURRIED).orders == ([0, 1, 2],)


def test_two_short_visits_beat_one_long_one_and_each_absence_has_its_reason():
    matrix = 1 - np.eye(5)
    hours = free_hours(matrix, service_s=[0, 90, 40, 40, 200], end_s=100)
    assert keep_hours(matrix, hours, **UNHURRIED).left_out == {1: "no-room", 4: "unreachable"}
    split = split_day(matrix, free_hours(matrix), vehicles=1, max_stops=3, **UNHURRIED)
    assert list(split.left_out.values()) == ["max-stops"]


def test_out_of_time_the_answer_is_lawful_and_no_worse_than_its_start():
    matrix, hours = random_day(np.random.default_rng(3), 20)
    good = keep_hours(matrix, hours, **UNHURRIED)
    for starts in ([], [list(range(21)), good.order]):
        hurried = keep_hours(matrix, hours, seed=1, time_limit=1e-9, starts=starts)
        assert hurried.cut_short
        assert len(hurried.order) > 10
        assert_lawful(hours, [hurried.order], hurried.left_out)
    assert (-len(hurried.order), hurried.length) <= (-len(good.order), good.length)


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
