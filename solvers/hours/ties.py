"""Orders that are as short as a given one, but may keep the hours better or end sooner."""

import math
from collections.abc import Callable, Iterator, Sequence

from solvers.hours.problem import DayProblem, Order
from solvers.problem import Deadline


def backwards(order: Order) -> Order:
    return (0, *order[:0:-1])


def starting_at(order: Order, stop: int) -> Order:
    """Return the same loop, driven from another of its stops."""
    at = order.index(stop)
    return (0, *order[at:], *order[1:at])


def best_variant(problem: DayProblem, orders: Sequence[Order], deadline: Deadline) -> Order:
    """Return the best of some orders and their variants. The deadline limits only the variants."""
    orders = sorted(dict.fromkeys(orders), key=problem.cost)
    best = problem.best(way for order in orders for way in (order, backwards(order)))
    for order in orders:
        ideal = problem.ideal(problem.cost(order))
        for variant in _variants(problem, order):
            if not problem.beats(ideal, problem.score(best)) or deadline.passed():
                break
            best = problem.best([best, variant])
    return best


def _variants(problem: DayProblem, order: Order) -> Iterator[Order]:
    """Yield both directions, a loop from each of its stops, and the stops at one spot in order of hours."""
    hours = problem.hours
    if not (any(hours.windows_s[1:]) or hours.lunch_due):
        return

    def opens_s(node: int) -> float:
        return min((opens for opens, _ in hours.windows_s[node]), default=-math.inf)

    for way in (order, backwards(order)):
        for turned in (starting_at(way, stop) for stop in way[1:]) if problem.loop else [way]:
            yield turned
            yield _spots_sorted(problem, turned, opens_s)
            yield _spots_sorted(problem, turned, hours.closes_s)


def _spots_sorted(problem: DayProblem, order: Order, key: Callable[[int], float]) -> Order:
    spots: list[list[int]] = []
    for node in order[1:]:
        if spots and problem.costs[spots[-1][0], node] == problem.costs[node, spots[-1][0]] == 0:
            spots[-1].append(node)
        else:
            spots.append([node])
    return (0, *(node for spot in spots for node in sorted(spot, key=key)))
