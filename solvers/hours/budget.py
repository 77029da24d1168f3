"""A time limit that is spent in parts."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from solvers.problem import Deadline

MOMENT_S = 1e-9
"""The time limit for a step when no time is left, since a limit has to be above 0."""


class Budget:
    """A time limit shared by several steps. Importing and compiling between them do not count."""

    def __init__(self, seconds: float) -> None:
        self._left_s, self.spent_s = seconds, 0.0
        self.cut_short = False

    @property
    def left_s(self) -> float:
        return max(self._left_s, MOMENT_S)

    @contextmanager
    def part(self, share: float) -> Iterator[Deadline]:
        """Give a step its share of the time that is left."""
        started, deadline = time.perf_counter(), Deadline(share * self._left_s)
        yield deadline
        spent_s = time.perf_counter() - started
        self._left_s, self.spent_s = self._left_s - spent_s, self.spent_s + spent_s
        self.cut_short |= deadline.cut_short
