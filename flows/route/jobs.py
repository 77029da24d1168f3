"""A measured day as a job for the solvers, and their answer as orders over its places."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from flows.model.options import Aim
from flows.model.roster import Visit, has_hours
from flows.route.measuring import Measured
from flows.route.timing import hours_of
from geo.projection import Floats
from solvers.day import Attempt, Effort, Rival, RouteJob, Solved


def job_for(
    measured: Measured,
    current: Sequence[Visit],
    aim: Aim,
    effort: Effort,
    rival: Rival | None,
    *,
    timed: bool = True,
) -> RouteJob:
    """Return the job of ordering the visits. Unless it is `timed`, it has no hours."""
    has_any = aim.no_later_than_current or has_hours(measured.shift, measured.visits)
    hours = hours_of(measured) if timed and has_any else None
    job = RouteJob(
        costs=measured.tour_costs,
        points=measured.survey.points[: len(measured.nodes)],
        hours=hours,
        rival=None if hours and hours.binding else rival,
        effort=effort,
        shortest_day=aim.minimize == "day",
        no_later_than_current=aim.no_later_than_current,
    )
    is_loop = measured.end_index == 0
    # Without a start, add a dummy node 0 so that any client may be first. A loop without hours needs
    # none, since it costs the same from any client.
    if measured.ends.start is None and (hours or not is_loop):
        job = replace(
            job,
            costs=measured.with_any_first(measured.survey.costs),
            points=_with_centre(job.points),
            rival=job.rival
            and Rival(points=_with_centre(job.rival.points), to_end=np.pad(job.rival.to_end, (1, 0))),
            start="loop" if is_loop else "free",
        )
    if hours and set(current) == set(measured.visits):
        job = replace(
            job, current=(0, *(measured.index[visit] + 1 - measured.first_visit for visit in current))
        )
    return job


def _with_centre(points: Floats) -> Floats:
    """Give the dummy node 0 a position: some solvers need one for every node."""
    return np.vstack([points.mean(axis=0), points])


def over_places(solved: Solved) -> Solved:
    """Return the answer without the dummy node 0 that `job_for` may have put before the clients."""
    if solved.start == "fixed":
        return solved

    def places(order: Sequence[int]) -> tuple[int, ...]:
        return tuple(node - 1 for node in order[1:])

    def moved(attempt: Attempt) -> Attempt:
        return replace(attempt, order=places(attempt.order))

    return replace(
        solved,
        attempts=tuple(map(moved, solved.attempts)),
        best=moved(solved.best),
        left_out={node - 1: why for node, why in solved.left_out.items()},
        rival_order=solved.rival_order and places(solved.rival_order),
        longer_order=solved.longer_order and places(solved.longer_order),
        start="fixed",
    )
