"""What every solver is given."""

import math
import time
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, ConfigDict

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]


@dataclass(frozen=True)
class Problem:
    """A checked instance of at least four nodes. Solvers do not alter it."""

    matrix: Floats
    """Finite, C-contiguous and writable, with a zero diagonal. Row is from, column is to."""
    symmetric: bool
    points: Floats | None = None
    """Planar x and y of each node, where they are known."""


class Parameters(BaseModel):
    """A solver's settings. Each solver's subclass gives its defaults and their bounds."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class Deadline:
    """A time limit that remembers whether it cut any work short."""

    def __init__(self, seconds: float = math.inf) -> None:
        self._end = time.perf_counter() + seconds
        self.cut_short = False

    @property
    def remaining_s(self) -> float:
        return max(0.0, self._end - time.perf_counter())

    def passed(self) -> bool:
        """Tell whether time is up. Ask only with work left to do, since a yes marks the run as cut short."""
        self.cut_short = self.cut_short or time.perf_counter() >= self._end
        return self.cut_short
