"""Long work in short steps, so that it can stop at its deadline."""

from collections.abc import Iterator

from solvers.problem import Deadline

_CELLS_PER_BLOCK = 250_000


class TimeUpError(Exception):
    """The deadline has passed. Whoever catches this returns the best result so far."""


class EarlyDeadline(Deadline):
    """Passes shortly before another deadline, so that the step under way can still end in time."""

    def __init__(self, deadline: Deadline, margin_s: float) -> None:
        super().__init__(deadline.remaining_s - min(margin_s, deadline.remaining_s / 20))
        self._outer = deadline

    def passed(self) -> bool:
        self._outer.cut_short = super().passed() or self._outer.passed()
        return self._outer.cut_short


def check(deadline: Deadline) -> None:
    if deadline.passed():
        raise TimeUpError


def row_blocks(n: int, deadline: Deadline) -> Iterator[slice]:
    """Yield the rows of an n by n matrix, a few milliseconds' work at a time."""
    height = _CELLS_PER_BLOCK // n + 1
    for top in range(0, n, height):
        check(deadline)
        yield slice(top, min(top + height, n))
