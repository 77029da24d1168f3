"""`solve`, the package's public function."""

from collections.abc import Mapping
from typing import Any

from numpy.typing import ArrayLike

from solvers.checking import check_seconds, checked_problem
from solvers.registry import parameters_for, split
from solvers.running import solve_one
from solvers.tour import Tour


def solve(
    matrix: ArrayLike,
    solver: str = "exact",
    seed: int = 0,
    time_limit: float = 10.0,
    *,
    points: ArrayLike | None = None,
    parameters: Mapping[str, Any] | None = None,
    preset: str | None = None,
    windows: ArrayLike | None = None,
    durations: ArrayLike | None = None,
) -> Tour:
    """Return a closed tour through every node of a square cost matrix, symmetric or not.

    `matrix[i][j]` is the cost from i to j; the diagonal is ignored. `time_limit` is in seconds, and starts
    once the solver is compiled. `points` holds each node's planar x and y, which only `convex-hull` and
    `greatest-angle` need. Bad input raises ValueError.

    `windows[i]` is when service may start at node i, as `(opens, closes)`, and `windows[0]` is the working
    day. `durations` holds each leg's time, with the service at its origin, and defaults to `matrix`. Only
    `exact` takes them. Where it finds no on-time tour, the ValueError says whether none exists.

    >>> solve([[0, 1, 9], [9, 0, 1], [1, 9, 0]]).order
    [0, 1, 2]
    """
    if windows is not None:
        if split(solver)[0] != "exact":
            raise ValueError(f"{solver} ignores time windows; use solver='exact' to keep them")
        parameters_for(solver, parameters, preset)
        check_seconds("time_limit", time_limit)
        from solvers.windows import on_time_tour  # Slow to import, and most calls do not need it.

        return on_time_tour(
            checked_problem(matrix, points).matrix, windows, durations, seed, float(time_limit)
        )
    if durations is not None:
        raise ValueError("durations matter only with time windows; pass windows= too")
    own = {split(solver)[0]: {} if parameters is None else parameters}
    return solve_one(
        matrix, solver, seed=seed, time_limit=time_limit, points=points, parameters=own, preset=preset
    )
