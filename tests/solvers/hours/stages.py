"""Putting small days through each stage of the proof, which their first sweep would otherwise spare them."""

import math
from collections import Counter
from dataclasses import replace

import numpy as np

from solvers.hours.problem import DayProblem
from solvers.hours.proof import Prover, Tree
from solvers.hours.proof.entry_cuts import violated_cuts
from solvers.hours.proof.labels import Cutoff
from solvers.hours.proof.layers import Border, borders_of, layers_of
from solvers.hours.proof.network import priced
from solvers.hours.proof.prices import Prices
from solvers.hours.proof.relaxation import Relaxation
from solvers.hours.proof.sweep import sweep
from solvers.hours.proof.tables import day_of
from solvers.hours.reach import Reach
from solvers.hours.solving import keep_hours
from solvers.problem import Deadline
from tests.solvers.exact.kinds import Countdown
from tests.solvers.hours.oracle import GRID, best_day, judge, random_case
from tests.solvers.hours.timing_oracle import HOUR

WIDE = 100_000


def problem_of(case):
    return DayProblem(case.costs, case.hours, shortest_day=case.shortest_day, loop=case.start == "loop")


def fitting_case(seed, stops):
    """Return a random case in which everyone fits, often only just. Every other one has shops' hours."""
    rng = np.random.default_rng(seed)
    case = random_case(rng, stops)
    if seed % 2:
        work = (sum(case.hours.service_s[1:]) + stops * case.hours.travel_s.mean()) // GRID
        noon, later, closes = (8 * HOUR + GRID * round(share * work) for share in (0.35, 0.55, 1.0))
        kinds = [[], [(0, noon)], [(later, closes)], [(0, noon), (later, closes)], [(0, closes)]]
        windows_s = [kinds[kind] for kind in rng.integers(0, len(kinds), stops + 1)]
        case = case._replace(hours=replace(case.hours, windows_s=windows_s))
    served = keep_hours(problem_of(case), seed=0, time_limit=600)
    fewer = problem_of(case).only(sorted(served.order))
    return case._replace(costs=fewer.costs, hours=fewer.hours)


def check_against_brute_force(seed, stops):
    """Assert that no stage loses the best route or overrates it, and count the parts that were used."""
    case = fitting_case(seed, stops)
    if len(case.costs) < 3:
        return Counter()
    truth = best_day(case)
    assert not truth.left_out, seed
    return _check_stages(seed, case, truth.value)


def check_against_plain_sweep(seed, stops):
    """The same for days too long for brute force. The truth is a sweep with no network and no cuts."""
    case = fitting_case(seed, stops)
    problem = problem_of(case)
    if problem.stops < 2:
        return Counter()
    prover = Prover(problem, Reach(problem))
    prover.among_all_routes(100 * WIDE, Deadline())
    assert prover.exhausted, seed
    assert len(prover.best) == len(case.costs), seed
    return _check_stages(seed, case, judge(case, prover.best[1:]).value)


def _check_stages(seed, case, best):
    problem, rng, used = problem_of(case), np.random.default_rng(seed), Counter(days=1)
    reach, most = Reach(problem), best + 1e-5
    day = day_of(problem, reach, reach.legs_of_all, 4)
    relaxation = Relaxation(day, reach.legs_of_all, Deadline())
    limit = rng.choice([most, 1.05 * most, 1.5 * most, math.inf])
    for _ in range(4):
        networks = [relaxation.network]
        if relaxation.network is not relaxation.all_legs:
            networks.append(_with_a_wild_price(day, relaxation.network, rng))
        for network in networks:
            assert network.bound <= most, seed
            narrow = sweep(day, network, Cutoff(limit, False, 0.0), problem.stops, 1, Deadline())
            assert min(narrow.dropped, narrow.value) <= most, seed
            # Under so tight a limit, the best route is lost if any of its labels has too high a bound.
            found = sweep(day, network, Cutoff(most, False, 0.0), problem.stops, WIDE, Deadline())
            assert found.order, seed
            assert abs(judge(case, found.order[1:]).value - best) < 1e-5, seed
            used.update(
                early_sets=int(not network.duals.at_close.all()),
                late_sets=int(network.duals.sources.any()),
                time=int(network.duals.time_prices.any()),
            )
        relaxation.tighten(limit, Deadline())

    prover, deadline = Prover(problem, reach), Countdown(rng.integers(12 * problem.stops))
    while prover.can_go_on and deadline.checks >= 0:
        prover.go_on(deadline)
    assert prover.bound <= most, seed
    used.update(cut_short=int(prover.can_go_on))
    return used + _check_tree(seed, problem, best)


def _check_tree(seed, problem, best):
    """Branch from a poor route, with the day's own borders and with some at random."""
    rng, reach, used = np.random.default_rng(seed), Reach(problem), Counter()
    if problem.loop or problem.shortest_day:
        return used
    upside_down = replace(problem, costs=problem.costs.max() - problem.costs)
    poor = keep_hours(upside_down, seed=0, time_limit=600).order
    day = day_of(problem, reach, reach.legs_of_all)
    moments_s = np.unique(day.rules.start_s + GRID * rng.integers(1, 2 + day.span_s // GRID, 4))
    at_random = [Border(moment_s, rng.random() < 0.5) for moment_s in moments_s]
    for borders in (borders_of(day), at_random) if problem.cost(poor) > best + 1e-5 else ():
        tree = Tree(problem, layers_of(day, reach.legs_of_all, borders), poor)
        deadline = Countdown(rng.integers(1, 6)) if rng.random() < 0.2 else Deadline()
        while tree.can_go_on:
            tree.go_on(deadline)
            assert tree.bound <= best + 1e-5, seed
        used.update(trees=1, branched=int(tree.solved > 1), closed=int(problem.meets(tree.best, tree.bound)))
    return used


def _with_a_wild_price(day, network, rng):
    """Put a high price on one set or one interval. The bound stays true, unless the rule is false."""
    nodes, intervals = len(day.costs), len(day.periods.in_interval)
    flow = np.zeros((nodes, day.periods.closing + 1, nodes))
    flow[np.arange(nodes), rng.integers(0, day.periods.closing, nodes), rng.integers(1, nodes, nodes)] = 1.0
    cuts = violated_cuts(day, flow)
    prices = np.zeros(len(cuts.source) + intervals)
    if len(prices):
        prices[rng.integers(len(prices))] = 1.0
    of_sets, of_time = np.split(prices, [len(cuts.source)])
    wild = Prices(np.zeros(nodes), np.zeros(nodes), cuts, 1e5 * of_sets, 100 * of_time)
    return priced(network.states, network.arcs, wild.duals(day))
