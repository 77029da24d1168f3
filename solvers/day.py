"""One day's route: every chosen solver's tour, and the best one that keeps the hours."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from time import perf_counter
from typing import Any, Literal

import numpy as np
from scipy.spatial.distance import cdist

from solvers import Tour, solve
from solvers.hours.day_hours import Hours
from solvers.hours.departure import as_currently_driven
from solvers.hours.finish_limit import limited_and_free
from solvers.hours.problem import DayProblem, Order
from solvers.hours.solving import best_of_equals
from solvers.hours.ties import backwards, starting_at
from solvers.hours.work import Served
from solvers.problem import Floats
from solvers.running import solve_all
from solvers.tour import tour_length

CURRENT = "current"
HOURS_SOLVER = "opening-hours"
# Costs that differ by less than this share are the same cost, added up in another order.
TIE = 1e-12

Start = Literal["fixed", "free", "loop"]
"""Unless it is fixed, node 0 is a dummy, and any stop may be first. A loop ends back at that stop."""


@dataclass(frozen=True, kw_only=True)
class Effort:
    """Which solvers work on a route, and for how long."""

    solvers: tuple[str, ...]
    parameters: dict[str, dict[str, Any]]
    preset: str | None
    seed: int
    time_limit: float


@dataclass(frozen=True, kw_only=True)
class Rival:
    """A route's places as points on a plane, to show what planning by straight lines would cost."""

    points: Floats
    to_end: Floats
    """Each node's distance to where the route ends."""


@dataclass(frozen=True, kw_only=True)
class RouteJob:
    """All the input that determines a route. The baseline order is 0, 1, 2, ..."""

    costs: Floats
    points: Floats
    hours: Hours | None
    rival: Rival | None
    effort: Effort
    start: Start = "fixed"
    shortest_day: bool = False
    current: Order | None = None
    """The current order, if it has the same stops. It wins ties."""
    no_later_than_current: bool = False

    @property
    def usual(self) -> Order:
        return self.current or tuple(range(len(self.costs)))

    @property
    def first_place(self) -> int:
        """Return the first node that solvers are given. A loop is a tour of its stops alone."""
        return int(self.start == "loop")

    def order_of(self, tour: Tour) -> Order:
        return (0, *(node + 1 for node in tour.order)) if self.start == "loop" else tuple(tour.order)


@dataclass(frozen=True, kw_only=True)
class Attempt:
    """One solver's tour, or its error."""

    solver: str
    order: tuple[int, ...] = ()
    cost: float = 0.0
    lower_bound: float | None = None
    """A bound on the cost. For the best attempt, on the objective, which may be the day's length."""
    proven_optimal: bool = False
    on_time: bool = True
    late_visits: int = 0
    day_s: float | None = None
    """Only with hours."""
    ends_later: bool = False
    seconds: float = 0.0
    cut_short: bool = False
    progress: tuple[tuple[int, float, float], ...] = ()
    error: str | None = None


@dataclass(frozen=True, kw_only=True)
class Solved:
    """Every solver's attempt, and the one to drive, with the best bound that holds for it."""

    attempts: tuple[Attempt, ...]
    best: Attempt
    left_out: dict[int, str]
    rival_order: tuple[int, ...] | None = None
    no_later_than_s: float | None = None
    """When the current route ends, if the best one was required to end by then."""
    longer_order: tuple[int, ...] | None = None
    """A better order that ends after `no_later_than_s`."""
    start: Start = "fixed"

    @property
    def complete(self) -> bool:
        """No solver failed, so there is no point in trying again."""
        return not any(attempt.error for attempt in self.attempts)


def solve_route(job: RouteJob) -> Solved:
    """Run every solver, and choose the best tour that keeps the hours."""
    first = job.first_place
    tours = solve_all(
        job.costs[first:, first:],
        job.effort.solvers,
        seed=job.effort.seed,
        time_limit=job.effort.time_limit,
        points=job.points[first:],
        parameters=job.effort.parameters,
        preset=job.effort.preset,
    )
    attempts = [_attempt(job, name, tour) for name, tour in tours.items()]
    solved = _with_hours(job, job.hours, attempts) if job.hours else _without_hours(job, attempts)
    solved = replace(solved, start=job.start)
    if job.rival is None or solved.best.solver == HOURS_SOLVER:  # the rival ignores hours
        return solved
    return replace(solved, rival_order=_rival_order(job, job.rival, solved.best.solver))


def _attempt(job: RouteJob, solver: str, tour: Tour | Exception) -> Attempt:
    if isinstance(tour, Exception):
        return Attempt(solver=solver, error=str(tour) or type(tour).__name__)
    attempt = Attempt(
        solver=solver,
        lower_bound=tour.lower_bound,
        proven_optimal=tour.proven_optimal,
        seconds=tour.seconds,
        cut_short=tour.cut_short,
        progress=tuple((int(step), float(best), float(mean)) for step, best, mean in tour.progress),
    )
    return _following(job, attempt, job.order_of(tour))


def _following(job: RouteJob, attempt: Attempt, order: Order) -> Attempt:
    return replace(attempt, order=order, cost=_cost(job, order))


def _cost(job: RouteJob, order: Order) -> float:
    return tour_length(job.costs, order[job.first_place :])


def _at_most(cost: float, other: float) -> bool:
    return cost <= other + TIE * abs(other)


def _cheapest(job: RouteJob, attempts: Sequence[Attempt]) -> list[Attempt]:
    """Return the cheapest attempts, counting the current order as one. Proven ones come first."""
    found = [attempt for attempt in attempts if not attempt.error]
    found.append(_following(job, Attempt(solver=CURRENT), job.usual))
    least = min(attempt.cost for attempt in found)
    equals = [attempt for attempt in found if _at_most(attempt.cost, least)]
    return sorted(equals, key=lambda attempt: not attempt.proven_optimal)


def _least_cost(attempts: Sequence[Attempt]) -> float | None:
    """Return the highest bound. Hours only remove tours, so it holds with them too."""
    return max((attempt.lower_bound for attempt in attempts if attempt.lower_bound is not None), default=None)


def _most_like_current(job: RouteJob, order: Order, is_as_good: Callable[[Order], bool]) -> Order:
    """Among equally good orders, choose the current one, or else the direction most like it."""
    if is_as_good(job.usual):
        return job.usual
    ways, is_loop = [order, backwards(order)], job.start == "loop"
    if is_loop and 1 in order:
        ways += [starting_at(way, 1) for way in ways]

    def likeness(way: Order) -> tuple[bool, int, int]:
        # Nodes are numbered in the current order, so this sum is greatest for that order.
        agreement = sum(position * node for position, node in enumerate(way))
        first_stop = way[1] if len(way) > 1 else 0
        return is_loop and first_stop == 1, agreement, -first_stop

    return max(filter(is_as_good, ways), key=likeness)


def _without_hours(job: RouteJob, attempts: Sequence[Attempt]) -> Solved:
    cheapest, bound = _cheapest(job, attempts)[0], _least_cost(attempts)
    order = _most_like_current(job, cheapest.order, lambda way: _at_most(_cost(job, way), cheapest.cost))
    best = _following(job, cheapest, order)
    attempts = [best if attempt.solver == best.solver else attempt for attempt in attempts]
    # A tour that meets a bound is proven, whoever found it.
    proven = best.proven_optimal or (bound is not None and _at_most(best.cost, bound))
    best = replace(best, lower_bound=best.cost if proven else bound, proven_optimal=proven)
    return Solved(attempts=tuple(attempts), best=best, left_out={})


def _with_hours(job: RouteJob, hours: Hours, attempts: Sequence[Attempt]) -> Solved:
    started, effort = perf_counter(), job.effort
    free = DayProblem(job.costs, hours, shortest_day=job.shortest_day, loop=job.start == "loop")
    limit_s = None
    if job.no_later_than_current and job.current:
        current = as_currently_driven(job.current, hours, shortest_day=free.shortest_day, loop=free.loop)
        limit_s = current.finish_s if current.on_time else None
    problem = free if limit_s is None else free.ending_by(limit_s)

    # On most days, the hours let the rep drive a cheapest tour one way or another.
    cheapest, least_cost = _cheapest(job, attempts), _least_cost(attempts)
    bound = None if least_cost is None else free.ideal(least_cost).value
    orders, longer = [attempt.order for attempt in cheapest], None
    served = best_of_equals(problem, orders, time_limit=effort.time_limit, lower_bound=bound)
    if problem.meets(served.order, free.ideal(cheapest[0].cost).value):
        best = replace(cheapest[0], cut_short=cheapest[0].cut_short or served.cut_short)
    else:
        starts = [attempt.order for attempt in sorted(attempts, key=lambda a: a.cost) if not attempt.error]
        starts += [job.usual, tuple(range(len(job.costs))), served.order]
        served, longer = limited_and_free(
            problem, free, seed=effort.seed, time_limit=effort.time_limit, starts=starts, lower_bound=bound
        )
        best = Attempt(solver=HOURS_SOLVER, seconds=perf_counter() - started, cut_short=served.cut_short)
        attempts = [*attempts, best]

    score = problem.score(served.order)
    order = _most_like_current(job, served.order, lambda way: not problem.beats(score, problem.score(way)))
    best = replace(
        _following(job, best, order), lower_bound=served.lower_bound, proven_optimal=served.proven_optimal
    )
    attempts = [best if attempt.solver == best.solver else attempt for attempt in attempts]
    return Solved(
        attempts=tuple(_timed(attempt, problem, free, served) for attempt in attempts),
        best=_timed(best, problem, free, served),
        left_out={node: str(why) for node, why in served.left_out.items()},
        no_later_than_s=limit_s,
        longer_order=longer,
    )


def _timed(attempt: Attempt, problem: DayProblem, free: DayProblem, best: Served) -> Attempt:
    """Time an attempt. `free` is the problem without the current route's end as a limit."""
    if attempt.error:
        return attempt
    table, score = problem.timed(attempt.order), problem.score(attempt.order)
    ends_later = problem is not free and table.overtime_s > 0
    if ends_later:
        table = free.timed(attempt.order)
    is_best = not score.late and score.value <= best.value + problem.slack(best.value)
    return replace(
        attempt,
        on_time=table.on_time,
        late_visits=table.late_visits,
        day_s=table.day_s,
        ends_later=ends_later,
        proven_optimal=attempt.proven_optimal and best.proven_optimal and is_best,
    )


def rival_solver(solvers: Sequence[str]) -> str | None:
    """Return the solver for the `Rival`, or None to use the winner: both must be equally strong."""
    return (
        "iterated-search" if any(name.startswith(("exact", "iterated-search")) for name in solvers) else None
    )


def _rival_order(job: RouteJob, rival: Rival, winner: str) -> tuple[int, ...] | None:
    solver = rival_solver(job.effort.solvers) or (job.effort.solvers[0] if winner == CURRENT else winner)
    first = job.first_place
    matrix = cdist(rival.points, rival.points)
    matrix[1:, 0] = rival.to_end[1:]
    if job.start == "free":
        matrix[0] = 0.0
    try:
        tour = solve(
            matrix[first:, first:],
            solver,
            job.effort.seed,
            job.effort.time_limit,
            points=rival.points[first:],
            preset=job.effort.preset,
        )
    except Exception:  # noqa: BLE001 - a failed comparison must not lose the route
        return None
    ways = [job.order_of(tour)]
    if first or np.allclose(matrix[0], matrix[:, 0]):
        # Both directions cost the same in straight lines, so take the one that is really cheaper.
        ways.append(backwards(ways[0]))
    return min(ways, key=lambda order: _cost(job, order))
