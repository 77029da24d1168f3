"""One day's route: every chosen solver's tour, and the best one that keeps the hours."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from time import perf_counter
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from solvers import Tour, fleet, solve
from solvers.problem import Floats
from solvers.running import solve_all
from solvers.tour import tour_length

CURRENT = "current"
HOURS_SOLVER = "opening-hours"
# Costs that differ by less than this share are the same cost, added up in another order.
TIE = 1e-12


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
    """Another view of a route's places, to show what planning by it would cost."""

    points: Floats
    to_end: Floats
    """Each node's distance to where the route ends."""


@dataclass(frozen=True, kw_only=True)
class RouteJob:
    """All that decides a route. The order to beat is 0, 1, 2, ..."""

    costs: Floats
    points: Floats
    hours: fleet.Hours | None
    rival: Rival | None
    effort: Effort


@dataclass(frozen=True, kw_only=True)
class Attempt:
    """One solver's tour, or its error."""

    solver: str
    order: tuple[int, ...] = ()
    cost: float = 0.0
    lower_bound: float | None = None
    proven_optimal: bool = False
    on_time: bool = True
    late_visits: int = 0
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
    rival_order: tuple[int, ...] | None

    @property
    def complete(self) -> bool:
        """No solver failed, so there is no point in trying again."""
        return not any(attempt.error for attempt in self.attempts)


def solve_route(job: RouteJob) -> Solved:
    """Run every solver, and choose the cheapest tour that keeps the hours."""
    tours = solve_all(
        job.costs,
        job.effort.solvers,
        seed=job.effort.seed,
        time_limit=job.effort.time_limit,
        points=job.points,
        parameters=job.effort.parameters,
        preset=job.effort.preset,
    )
    attempts = [_attempt(job, name, tour) for name, tour in tours.items()]
    current = _following(job, Attempt(solver=CURRENT), range(len(job.costs)))
    found = [attempt for attempt in attempts if not attempt.error]
    best = _settled(job, _cheapest([*found, current]), current)
    attempts = [best if attempt.solver == best.solver else attempt for attempt in attempts]
    # Hours only remove tours, so a bound without them is a bound with them.
    bounds = [attempt.lower_bound for attempt in found]
    left_out: dict[int, str] = {}
    if job.hours and not best.on_time:
        best, left_out = _keep_hours(job, job.hours, [*found, current])
        if not left_out:
            best = _settled(job, best, current)
        bounds = [best.lower_bound, *([] if left_out else bounds)]
        attempts.append(best)
    return Solved(
        attempts=tuple(attempts),
        best=_bounded(best, bounds),
        left_out=left_out,
        rival_order=_rival_order(job, job.rival, best.solver) if job.rival else None,
    )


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
    return _following(job, attempt, tour.order)


def _following(job: RouteJob, attempt: Attempt, order: Sequence[int]) -> Attempt:
    """Return the attempt with this order, measured and timed."""
    attempt = replace(attempt, order=tuple(order), cost=tour_length(job.costs, order))
    if job.hours is None:
        return attempt
    table = fleet.timetable(list(order), job.hours)
    return replace(attempt, on_time=table.on_time, late_visits=table.late_visits)


def _no_dearer(cost: float, other: float) -> bool:
    return cost <= other + TIE * abs(other)


def _cheapest(attempts: Sequence[Attempt]) -> Attempt:
    """Return the cheapest attempt. Among equals, one that is on time comes first, then one with a proof."""
    least = min(attempt.cost for attempt in attempts)
    equals = [attempt for attempt in attempts if _no_dearer(attempt.cost, least)]
    return max(equals, key=lambda attempt: (attempt.on_time, attempt.proven_optimal))


def _settled(job: RouteJob, best: Attempt, current: Attempt) -> Attempt:
    """Of the orders that cost the same, choose today's, or else the direction that is more like today's."""
    if current.on_time and _no_dearer(current.cost, best.cost):
        return _following(job, best, current.order)
    backwards = _following(job, best, (0, *best.order[:0:-1]))
    if not _no_dearer(backwards.cost, best.cost):
        return best

    def habit(attempt: Attempt) -> tuple[bool, int, int]:
        # Nodes are numbered in today's order, so this sum is greatest for that order.
        agreement = sum(position * node for position, node in enumerate(attempt.order))
        first_stop = attempt.order[1] if len(attempt.order) > 1 else 0
        return attempt.on_time, agreement, -first_stop

    return max(best, backwards, key=habit)


def _keep_hours(
    job: RouteJob, hours: fleet.Hours, attempts: Sequence[Attempt]
) -> tuple[Attempt, dict[int, str]]:
    orders = {a.order: None for a in sorted(attempts, key=lambda attempt: attempt.cost)}
    starts = [list(way) for order in orders for way in (order, (0, *order[:0:-1]))]
    started = perf_counter()
    served = fleet.keep_hours(
        job.costs, hours, seed=job.effort.seed, time_limit=job.effort.time_limit, starts=starts
    )
    attempt = Attempt(
        solver=HOURS_SOLVER,
        lower_bound=served.lower_bound,
        proven_optimal=served.proven_optimal,
        seconds=perf_counter() - started,
        cut_short=served.cut_short,
    )
    return _following(job, attempt, served.order), {node: str(why) for node, why in served.left_out.items()}


def _bounded(best: Attempt, bounds: Sequence[float | None]) -> Attempt:
    """Give the best attempt the highest bound. A tour that meets a bound is proven, whoever found it."""
    bound = max((bound for bound in bounds if bound is not None), default=None)
    if best.proven_optimal or (bound is not None and _no_dearer(best.cost, bound)):
        return replace(best, lower_bound=best.cost, proven_optimal=True)
    return replace(best, lower_bound=bound)


def rival_solver(solvers: Sequence[str]) -> str | None:
    """Return the solver for the rival view, or None for the one that won: the two must be equally strong."""
    return (
        "iterated-search" if any(name.startswith(("exact", "iterated-search")) for name in solvers) else None
    )


def _rival_order(job: RouteJob, rival: Rival, winner: str) -> tuple[int, ...] | None:
    solver = rival_solver(job.effort.solvers) or (job.effort.solvers[0] if winner == CURRENT else winner)
    matrix = cdist(rival.points, rival.points)
    matrix[1:, 0] = rival.to_end[1:]
    try:
        tour = solve(
            matrix,
            solver,
            job.effort.seed,
            job.effort.time_limit,
            points=rival.points,
            preset=job.effort.preset,
        )
    except Exception:  # noqa: BLE001 - a figure for comparison must not cost the user the route
        return None
    ways = [tour.order]
    if np.allclose(matrix[0], matrix[:, 0]):
        # The rival view cannot tell the two directions apart, so it gets the benefit of the doubt.
        ways.append([0, *tour.order[:0:-1]])
    cheapest = min(ways, key=lambda order: tour_length(job.costs, order))
    return tuple(cheapest)
