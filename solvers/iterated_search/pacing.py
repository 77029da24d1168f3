"""Long work in short steps, so that it can stop at its deadline."""

from collections.abc import Iterator

from solvers.problem import Deadline

_CELLS_PER_BAND = 250_000


class TimeUpError(Exception):
    """The deadline has passed. Whoever catches this returns the best result so far."""


def check(deadline: Deadline) -> None:
    if deadline.passed():
        raise TimeUpError


def bands(n: int, deadline: Deadline) -> Iterator[slice]:
    """Yield the rows of an n by n matrix, a few milliseconds' work at a time."""
    height = _CELLS_PER_BAND // n + 1
    for top in range(0, n, height):
        check(deadline)
        yield slice(top, min(top + height, n))
