"""A fast heuristic order for a long day with opening hours, where a proof would keep the user waiting."""

from dataclasses import replace

from solvers.day import RouteJob, Solved, solve_route
from solvers.hours.budget import MOMENT_S, Budget
from solvers.hours.problem import DayProblem
from solvers.hours.searching import searched
from solvers.hours.ties import backwards

MOST_STOPS_PROVEN_AT_ONCE = 20
SEARCH_EFFORT = 0.03
"""On days of 30 stops, this is about as good as the exact solver at its time limit, and six times faster."""


def quick_order(job: RouteJob) -> Solved | None:
    """Return an on-time order of every stop, or None for a day that is better solved in the usual way."""
    is_short = len(job.costs) - 1 <= MOST_STOPS_PROVEN_AT_ONCE
    # The search knows only the cost of the legs, and not when the day ends.
    if not job.hours or is_short or job.shortest_day or job.no_later_than_current:
        return None
    problem = DayProblem(job.costs, job.hours, loop=job.start == "loop")
    without_hours = solve_route(replace(job, hours=None)).best
    if not all(problem.score(way).late for way in (without_hours.order, backwards(without_hours.order))):
        return None  # The hours do not get in the way, so the proof is quick.
    order = searched(problem, job.usual, job.effort.seed, Budget(job.effort.time_limit), SEARCH_EFFORT)
    if len(order) < len(job.costs):
        return None
    # With almost no time limit, the solvers only check this order and compute its timetable.
    solved = solve_route(replace(job, current=order, effort=replace(job.effort, time_limit=MOMENT_S)))
    if solved.left_out:
        return None
    bound = max(solved.best.lower_bound or 0.0, without_hours.lower_bound or 0.0)
    return replace(solved, best=replace(solved.best, lower_bound=bound or None))
