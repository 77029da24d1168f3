"""Adding up the routes that a search gives."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from geo.ruler import Survey
from solvers import cycle


@dataclass(frozen=True, kw_only=True)
class Tally:
    cost: float = 0.0
    length_m: float = 0.0
    driving_s: float = 0.0
    longest_day_s: float = 0.0
    """Driving and visiting."""
    leg: float = 0.0
    """The mean cost from one client to the next."""


def tally(survey: Survey, day: cycle.TaskDay, routes: Iterable[tuple[Sequence[int], float]]) -> Tally:
    """Add up routes, each given as its clients' places in the survey and its seconds of visiting."""
    matrices = survey.costs, survey.legs.length_m, survey.legs.duration_s
    totals, longest_s, legs = np.zeros(3), 0.0, []
    for places, visiting_s in routes:
        path = [p for p in (day.start, *places, places[0] if day.loop else day.end) if p is not None]
        drive = [float(matrix[path[:-1], path[1:]].sum()) for matrix in matrices]
        totals, longest_s = totals + drive, max(longest_s, drive[2] + visiting_s)
        legs += survey.costs[list(places[:-1]), list(places[1:])].tolist()
    cost, length_m, driving_s = totals.tolist()
    leg = float(np.mean(legs)) if legs else 0.0
    return Tally(cost=cost, length_m=length_m, driving_s=driving_s, longest_day_s=longest_s, leg=leg)
