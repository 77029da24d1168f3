"""A matrix in, a tour out."""

from solvers.api import solve
from solvers.tour import Tour

__all__ = ["Tour", "solve"]
