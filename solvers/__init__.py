"""Route solvers. `solve` takes a cost matrix and returns a `Tour`."""

from solvers.api import solve
from solvers.tour import Tour

__all__ = ["Tour", "solve"]
