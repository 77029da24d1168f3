"""A time limit that is spent in parts."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from solvers.problem import Deadline


class Budget:
    """Importing and compiling, between the parts, are not charged to it."""

    def __init__(self, seconds: float) -> None:
        self._left_s = seconds
        self.cut_short = False

    @contextmanager
    def part(self, share: float) -> Iterator[Deadline]:
        """Give a step its share of the time that is left."""
        started, deadline = time.perf_counter(), Deadline(share * self._left_s)
        yield deadline
        self._left_s -= time.perf_counter() - started
        self.cut_short |= deadline.cut_short
