"""`solve` with time windows: converts the arguments to a `DayProblem`, and its answer to a `Tour`."""

import math

import numpy as np
from numpy.typing import ArrayLike

from solvers.checking import checked_durations, checked_windows
from solvers.hours.day_hours import Hours
from solvers.hours.problem import DayProblem
from solvers.hours.solving import keep_hours
from solvers.problem import Floats
from solvers.tour import Tour, tour_length


def on_time_tour(
    matrix: Floats, windows: ArrayLike, durations: ArrayLike | None, seed: int, time_limit: float
) -> Tour:
    """Return the cheapest tour of a checked matrix that keeps the windows."""
    nodes = len(matrix)
    day, *spans = checked_windows(windows, nodes).tolist()
    hours = Hours(
        checked_durations(durations, matrix), [0.0] * nodes, [(), *([tuple(span)] for span in spans)], *day
    )
    # All tours have equally many legs, so a constant added to each removes negatives and keeps the optimum.
    added = -float(matrix.min())
    costs = matrix + added * ~np.eye(nodes, dtype=np.bool_) if added else matrix
    served = keep_hours(DayProblem(costs, hours), seed=seed, time_limit=time_limit, all_or_none=True)
    if served.overfull:
        alone = [node for node, why in served.left_out.items() if why == "unreachable"]
        cause = f"; node {alone[0]} cannot be served on time even alone" if alone else ""
        raise ValueError(f"no on-time tour exists{cause}")
    if served.left_out:
        advice = "; try a longer time_limit" if served.cut_short else ""
        raise ValueError(f"no on-time tour was found, though one may exist{advice}")
    length = tour_length(matrix, served.order)
    least = math.fsum(np.where(np.eye(nodes), math.inf, costs).min(axis=1))
    return Tour(
        list(served.order),
        length,
        lower_bound=length
        if served.proven_optimal
        else max(served.lower_bound or 0.0, least) - added * nodes,
        proven_optimal=served.proven_optimal,
        seconds=served.seconds,
        cut_short=served.cut_short,
    )
