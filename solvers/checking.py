"""Input validation: return a checked problem, or raise a ValueError that says what is wrong."""

from numbers import Integral, Real

import numpy as np
from numpy.typing import ArrayLike

from solvers.problem import Floats, Problem

MAX_STOPS = 5_000
"""The most stops in one route, besides the depot. Their matrix takes 200 MB."""

LARGEST_VALUE = 1e100
"""Beyond this, sums and products of costs could overflow."""


def checked_problem(matrix: ArrayLike, points: ArrayLike | None) -> Problem:
    """Check a matrix and its points. The caller's arrays are never written to."""
    shape = getattr(matrix, "shape", None)
    # Check the size before converting, which takes long for a large list.
    if shape:
        _check_size(shape[0])
    elif isinstance(matrix, list | tuple):
        _check_size(len(matrix))
    costs = _numbers(matrix, "matrix")
    if costs.ndim != 2 or costs.shape[0] != costs.shape[1] or costs.size == 0:
        raise ValueError(f"the matrix must be square, with at least one row, but its shape is {costs.shape}")
    _check_size(len(costs))
    if costs.diagonal().any():
        costs = costs.copy()
        np.fill_diagonal(costs, 0.0)
    _check_finite(costs, "matrix", "; to forbid a leg, give it a cost above that of any tour")
    if points is None:
        return Problem(costs, _is_symmetric(costs))
    places = _numbers(points, "points")
    if places.shape != (len(costs), 2):
        raise ValueError(
            f"points must hold x and y for each of the {len(costs)} nodes, but their shape is {places.shape}"
        )
    _check_finite(places, "points")
    return Problem(costs, _is_symmetric(costs), places)


def checked_windows(windows: ArrayLike, nodes: int) -> Floats:
    spans = _numbers(windows, "windows")
    if spans.shape != (nodes, 2):
        raise ValueError(
            f"windows must hold (opens, closes) for all {nodes} nodes, but their shape is {spans.shape}"
        )
    for node, (opens, closes) in enumerate(spans.tolist()):
        if not (opens <= closes and opens <= LARGEST_VALUE and closes >= -LARGEST_VALUE):
            raise ValueError(f"windows[{node}] is ({opens}, {closes}), but it must open and then close")
    if spans[0, 0] < -LARGEST_VALUE:
        raise ValueError(f"windows[0] is the working day, so it must open at some time, not at {spans[0, 0]}")
    # The largest float often stands for "never", and would overflow.
    return np.where(np.abs(spans) > LARGEST_VALUE, np.copysign(np.inf, spans), spans)


def checked_durations(durations: ArrayLike | None, matrix: Floats) -> Floats:
    """Return each leg's time, which is its cost in the checked `matrix` if no durations are given."""
    name, times = "matrix", matrix
    if durations is not None:
        name, times = "durations", _numbers(durations, "durations").copy()
        if times.shape != matrix.shape:
            raise ValueError(f"durations must have the matrix's shape, {matrix.shape}, not {times.shape}")
        np.fill_diagonal(times, 0.0)
        _check_finite(times, name)
    if times.min() < 0:
        row, column = divmod(int(times.argmin()), len(times))
        advice = "; pass the legs' times as durations=" if durations is None else ""
        raise ValueError(
            f"{name}[{row}][{column}] is {times.min()}, but a leg's time must be 0 or more{advice}"
        )
    return times


def check_seed(seed: object) -> None:
    if isinstance(seed, bool) or not isinstance(seed, Integral) or int(seed) < 0:
        raise ValueError(f"seed must be a whole number, 0 or more, not {seed!r}")


def check_seconds(name: str, seconds: object) -> None:
    if isinstance(seconds, bool) or not isinstance(seconds, Real) or not float(seconds) > 0:
        raise ValueError(f"{name} must be a number of seconds above 0, not {seconds!r}")


def _check_size(nodes: int) -> None:
    if nodes > MAX_STOPS + 1:
        raise ValueError(
            f"the route has {nodes - 1:,} stops besides the depot, and the limit is {MAX_STOPS:,}; "
            "split it by rep, day or area and solve each part"
        )


def _numbers(values: ArrayLike, name: str) -> Floats:
    try:
        array = np.asarray(values)
        if array.dtype.kind not in "biufO":
            raise TypeError(array.dtype)
        floats = np.require(array, np.float64, ["C", "A", "W"])
    except (TypeError, ValueError, OverflowError):
        raise ValueError(f"the {name} must be a table of real numbers, with rows of one length") from None
    return np.where(values.mask, np.nan, floats) if isinstance(values, np.ma.MaskedArray) else floats


def _check_finite(values: Floats, name: str, advice: str = "") -> None:
    if not (values.min() >= -LARGEST_VALUE and values.max() <= LARGEST_VALUE):
        row, column = divmod(int(np.argmin(np.abs(values) <= LARGEST_VALUE)), values.shape[1])
        raise ValueError(
            f"{name}[{row}][{column}] is {values[row, column]}, "
            f"but it must be finite and within ±{LARGEST_VALUE:g}{advice}"
        )


def _is_symmetric(costs: Floats) -> bool:
    band = 64  # a whole transpose would miss the processor's cache at every cell
    return all(
        np.array_equal(costs[row : row + band, row:].T, costs[row:, row : row + band])
        for row in range(0, len(costs), band)
    )
