"""Small days with every rule mixed in, through `solve_route`, against trying everything."""

import math
from collections import Counter

import numpy as np
import pytest

from solvers.day import Effort, RouteJob, solve_route
from solvers.hours import solving, work
from solvers.hours.departure import schedule
from solvers.hours.problem import DayProblem
from solvers.hours.proof import prover
from tests.solvers.hours.oracle import best_day, finish, judge, legs, random_case

EFFORT = Effort(solvers=("exact",), parameters={}, preset=None, seed=0, time_limit=600)


def solved_beside_the_truth(seed, stops):
    """Return a case, the current route's end if it counts, the solvers' answer and the oracle's."""
    rng = np.random.default_rng(seed)
    case = random_case(rng, stops)
    orders = [(1 + rng.permutation(stops)).tolist() for _ in range(6)]
    # The one that ends first, so that the rule often bites.
    current = min(orders, key=lambda order: day.finish_s if (day := judge(case, order)) else math.inf)
    held = bool(rng.random() < 0.7)
    # What is minimized does not make the current route end later.
    plain = judge(case._replace(shortest_day=False), current)
    as_driven = judge(case, current, plain.finish_s if plain else math.inf)
    end_s = as_driven.finish_s if held and as_driven else math.inf
    job = RouteJob(
        **case._asdict(),
        points=np.zeros((stops + 1, 2)),
        rival=None,
        effort=EFFORT,
        current=(0, *current),
        no_later_than_current=held,
    )
    return case, current, end_s, solve_route(job), best_day(case, end_s)


def assert_best(seed, stops):
    """Assert that the answer is the oracle's and is proven, and return what kind of day it was."""
    case, current, end_s, solved, truth = solved_beside_the_truth(seed, stops)
    order = solved.best.order[1:]
    assert sorted([*order, *solved.left_out]) == list(case.hours.stops), seed
    assert solved.no_later_than_s == (None if end_s == math.inf else end_s), seed
    for node, why in solved.left_out.items():
        assert (why == "unreachable") == (judge(case, [node]) is None), seed
    if truth is None:
        assert not order, seed
        return "nobody"
    assert judge(case, order, end_s)[:4] == truth[:4], seed
    assert solved.best.proven_optimal, seed
    assert solved.best.lower_bound == pytest.approx(truth.value, abs=1e-5), seed
    if (as_driven := judge(case, current, end_s)) and as_driven[:4] == truth[:4]:
        assert list(order) == current, seed
    unheld = best_day(case) if end_s < math.inf else truth
    assert bool(solved.longer_order) == (unheld.value < truth.value), seed
    if solved.longer_order:
        assert judge(case, solved.longer_order[1:]).value == unheld.value, seed
        return "held back"
    return "left out" if truth.left_out else "all served"


def test_small_days_get_the_best_route_and_a_proof():
    kinds = Counter(assert_best(seed, 1 + seed % 5) for seed in range(300))
    assert min(kinds[kind] for kind in ("held back", "left out", "all served")) >= 5


def test_the_methods_for_long_days_agree_too(monkeypatch):
    monkeypatch.setattr(work, "FEW_STOPS", 0)
    # Without a search, the proof has to find the best route by itself.
    monkeypatch.setattr(solving, "searched", lambda *_: (0,))
    for seed in range(1000, 1080):
        case, _, end_s, solved, truth = solved_beside_the_truth(seed, 4 + seed % 2)
        assert solved.best.proven_optimal, seed
        assert truth is None or judge(case, solved.best.order[1:], end_s)[:2] == truth[:2], seed


def test_a_proof_that_is_cut_short_claims_nothing_false(monkeypatch):
    monkeypatch.setattr(prover, "FIRST_WIDTH", 1)
    monkeypatch.setattr(prover, "MOST_WIDTH", 1)
    unproven = 0
    for seed in range(2000, 2060):
        case, _, end_s, solved, truth = solved_beside_the_truth(seed, 5)
        best = solved.best
        if len(best.order) == 1:
            assert truth is None or not best.proven_optimal, seed
            continue
        found = judge(case, best.order[1:], end_s)
        assert found, seed
        assert not best.proven_optimal or found[:2] == truth[:2], seed
        assert best.lower_bound is None or best.lower_bound <= truth.value + 1e-5, seed
        unproven += not best.proven_optimal and best.lower_bound is not None
    assert unproven >= 5


def test_a_timetable_leaves_when_it_should_and_can_be_driven():
    for seed in range(1500):
        rng = np.random.default_rng(seed)
        case = random_case(rng, 4)
        hours, stops = case.hours, (1 + rng.permutation(4)[: 1 + seed % 4]).tolist()
        table = schedule([0, *stops], hours, shortest_day=case.shortest_day, loop=case.start == "loop")
        truth = judge(case, stops)
        assert table.on_time == bool(truth), seed
        if not truth:
            continue
        assert table.finish_s == truth.finish_s, seed
        assert table.finish_s == finish(hours, stops, legs(case, hours.travel_s, stops), table.depart_s), seed
        assert table.depart_s >= hours.start_s, seed
        assert not case.shortest_day or table.day_s == truth.day_s, seed
        first = table.calls[0]
        if table.lunch_s and table.lunch_s[1] <= first.start_s:
            assert table.depart_s <= table.lunch_s[0] <= hours.lunch.latest_s, seed
            assert first.wait_s <= hours.lunch.duration_s or table.depart_s == hours.lunch.latest_s, seed
        else:
            assert first.wait_s == 0, seed


def test_the_current_order_passes_its_own_end_whatever_the_rounding():
    for seed in range(300):
        rng = np.random.default_rng(seed)
        case = random_case(rng, 5)
        case.hours.travel_s[:] *= rng.uniform(0.1, 1, (6, 6))
        free = DayProblem(case.costs, case.hours, shortest_day=case.shortest_day, loop=case.start == "loop")
        current = free.score(tuple(range(6)))
        held = free.ending_by(current.finish_s).score(tuple(range(6)))
        assert current.late or held == pytest.approx(current, abs=1e-6), seed
