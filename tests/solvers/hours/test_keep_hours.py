from dataclasses import replace

import numpy as np
import pytest

from solvers.hours import solving, work
from solvers.hours.problem import DayProblem
from solvers.hours.proof import prover, relaxation
from solvers.hours.solving import keep_hours
from solvers.hours.timing import timetable
from tests.benchmarks import tsptw
from tests.paths import public_file
from tests.solvers.hours.shops import shop_day
from tests.solvers.hours.timing_oracle import HOUR, assert_lawful, free_hours, random_day, scatter

UNHURRIED = {"seed": 0, "time_limit": 600}


@pytest.mark.parametrize("seed", range(20))
def test_pruning_by_a_nearly_best_route_never_loses_the_best(seed):
    matrix, hours = random_day(np.random.default_rng(seed), 9, day_hours=14)
    best = keep_hours(DayProblem(matrix, hours), **UNHURRIED)
    order = best.order
    swaps = [[*order[:i], order[i + 1], order[i], *order[i + 2 :]] for i in range(1, len(order) - 1)]
    again = keep_hours(DayProblem(matrix, hours), starts=swaps, **UNHURRIED)
    assert (len(again.order), again.value) == pytest.approx((len(order), best.value))


@pytest.mark.parametrize("loop", [False, True])
@pytest.mark.parametrize("seed", range(8))
def test_the_search_alone_finds_what_the_proof_finds(seed, loop, monkeypatch):
    matrix, hours = random_day(np.random.default_rng(seed), 10, day_hours=5)
    if loop:
        matrix[0] = matrix[:, 0] = hours.travel_s[0] = hours.travel_s[:, 0] = 0
    best = keep_hours(DayProblem(matrix, hours, loop=loop), **UNHURRIED)
    monkeypatch.setattr(work, "MOST_STOPS", 0)
    monkeypatch.setattr(work, "LOOSE_SHARE", 1)
    found = keep_hours(DayProblem(matrix, hours, loop=loop), **UNHURRIED)
    assert not found.proven_optimal
    assert (len(found.order), found.value) == pytest.approx((len(best.order), best.value))


def test_a_day_that_a_brief_proof_settles_needs_no_search(monkeypatch):
    monkeypatch.setattr(solving, "searched", lambda *_: pytest.fail("the search was called"))
    matrix, windows = tsptw.read(public_file("tsptw/rc_201.1.txt"))
    assert tsptw.ours(matrix, windows, 600, 0).proven_optimal


def test_a_proof_that_runs_out_of_memory_leaves_a_true_bound(monkeypatch):
    matrix, windows = tsptw.read(public_file("tsptw/rc_203.1.txt"))
    monkeypatch.setattr(prover, "MOST_WIDTH", 8)
    monkeypatch.setattr(prover, "FIRST_WIDTH", 1)
    monkeypatch.setattr(relaxation, "MOST_ARCS", 5000)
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


def test_a_day_of_more_stops_than_a_word_has_bits_is_proven():
    matrix, windows = tsptw.read(public_file("tsptw-more/dumas-n100w20.004.txt"))
    served = tsptw.ours(matrix, windows, 600, 0)
    assert (tsptw.replayed(served.order, matrix, windows), served.proven_optimal) == (799, True)


@pytest.mark.parametrize("minimize", ["distance", "time", "day"])
def test_a_day_of_shops_is_proven_and_repeats(minimize):
    first, second = (keep_hours(shop_day(3, 25, minimize), **UNHURRIED) for _ in range(2))
    assert (first.proven_optimal, first.cut_short, first.left_out) == (True, False, {})
    assert first.order == second.order


def test_branching_on_layers_proves_what_the_prover_proves_and_repeats(monkeypatch):
    day = shop_day(2, 30)
    best = keep_hours(day, **UNHURRIED)
    monkeypatch.setattr(work, "STOPS_FOR_LAYERS", [30])
    monkeypatch.setattr(work.Work, "prove", lambda *_, **__: None)
    monkeypatch.setattr(solving, "SEARCHES", [(0, 0.01)])
    monkeypatch.setattr(solving, "WIDE_GAP", 0)
    first, second = (keep_hours(day, **UNHURRIED) for _ in range(2))
    assert (first.proven_optimal, first.value) == (True, pytest.approx(best.value))
    assert first.order == second.order


def test_a_shop_that_is_never_open_does_not_cost_a_long_day_its_proof():
    day = shop_day(3, 25)
    windows_s = [*day.hours.windows_s[:-1], [(5 * HOUR, 6 * HOUR)]]
    served = keep_hours(replace(day, hours=replace(day.hours, windows_s=windows_s)), **UNHURRIED)
    assert (served.proven_optimal, served.left_out) == (True, {25: "unreachable"})
    assert served.value == pytest.approx(keep_hours(day.only(list(range(25))), **UNHURRIED).value)


def test_a_long_day_that_is_too_short_for_everyone_is_known_to_be_so():
    day = shop_day(3, 25).ending_by(14 * HOUR)
    served = keep_hours(day, all_or_none=True, **UNHURRIED)
    assert (served.overfull, served.proven_optimal, served.lower_bound) == (True, False, None)


def test_appointments_with_no_second_to_spare_are_all_kept():
    rng = np.random.default_rng(0)
    matrix = scatter(rng, 70)
    order = [0, *(1 + rng.permutation(70)).tolist()]
    hours = free_hours(matrix / 7, service_s=[1 / 3] * 71)
    table = timetable(order, hours)
    moments = {call.node: [(call.start_s, call.start_s)] for call in table.calls}
    hours = replace(hours, windows_s=[moments.get(node, ()) for node in range(71)], end_s=table.finish_s)
    assert keep_hours(DayProblem(matrix, hours), **UNHURRIED).order == tuple(order)


def test_a_stop_that_only_a_detour_reaches_in_time_is_served():
    hours = free_hours([[0, 1, 50], [1, 0, 1], [1, 1, 0]], windows_s=[(), (), [(0, 5)]])
    assert keep_hours(DayProblem(hours.travel_s, hours), **UNHURRIED).order == (0, 1, 2)


def test_two_short_visits_beat_one_long_one_and_each_absence_has_its_reason():
    matrix = 1 - np.eye(5)
    hours = free_hours(matrix, service_s=[0, 90, 40, 40, 200], end_s=100)
    assert keep_hours(DayProblem(matrix, hours), **UNHURRIED).left_out == {1: "no-room", 4: "unreachable"}


def test_out_of_time_the_answer_is_lawful_and_no_worse_than_its_start():
    matrix, hours = random_day(np.random.default_rng(3), 20)
    good = keep_hours(DayProblem(matrix, hours), **UNHURRIED)
    for starts in ([], [list(range(21)), good.order]):
        hurried = keep_hours(DayProblem(matrix, hours), seed=1, time_limit=1e-9, starts=starts)
        assert hurried.cut_short
        assert len(hurried.order) > 10
        assert_lawful(hours, [hurried.order], hurried.left_out)
    assert (-len(hurried.order), hurried.value) <= (-len(good.order), good.value)


@pytest.mark.parametrize(
    ("costs", "changes", "complaint"),
    [
        (np.ones((3, 3)), {"seed": -1}, "seed"),
        (np.ones((3, 3)), {"time_limit": 0}, "time_limit"),
        (np.ones((3, 3)), {"starts": [[0, 1, 1]]}, "starting order"),
        (np.ones((2, 2)), {}, "3 nodes"),
        (-np.ones((3, 3)), {}, "0 or more"),
    ],
)
def test_bad_arguments_are_refused(costs, changes, complaint):
    with pytest.raises(ValueError, match=complaint):
        keep_hours(DayProblem(costs, free_hours(np.ones((3, 3)))), **UNHURRIED | changes)
