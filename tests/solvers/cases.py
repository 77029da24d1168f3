"""Small instances that are hard on heuristics, and independent checks of a tour."""

import itertools

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from solvers.registry import SOLVERS

HEURISTICS = [name for name, entry in SOLVERS.items() if entry.heuristic]
KINDS = ("plane", "one-way", "negative", "ties", "one spot", "few spots", "line", "forbidden", "tiny", "huge")


def instance(kind, n, seed=0):
    """Return a matrix and its points."""
    rng = np.random.default_rng(seed)
    points = rng.random((n, 2)) * 1000
    if kind == "one spot":
        points[:] = points[0]
    elif kind == "few spots":
        points = points[rng.integers(3, size=n)]
    elif kind == "line":
        points[:, 1] = 2 * points[:, 0]
    matrix = cdist(points, points)
    if kind == "one-way":
        matrix = rng.random((n, n)) * 1000
    elif kind == "negative":
        matrix = rng.integers(-5, 6, size=(n, n)) / 10
    elif kind == "ties":
        matrix = rng.integers(3, size=(n, n)).astype(float)
    elif kind == "forbidden":
        matrix[rng.random((n, n)) < 0.2] = 1e9
    np.fill_diagonal(matrix, 0)
    return matrix * {"tiny": 1e-30, "huge": 1e60}.get(kind, 1), points


def length(matrix, order):
    return sum(matrix[a, b] for a, b in itertools.pairwise([*order, order[0]]))


def optimum(matrix):
    return min(length(matrix, (0, *rest)) for rest in itertools.permutations(range(1, len(matrix))))


def close_to(matrix, expected):
    """Equal up to rounding, at the matrix's own scale."""
    return pytest.approx(expected, rel=0, abs=1e-12 * np.abs(matrix).max())


def assert_valid(matrix, tour):
    assert tour.order[0] == 0
    assert sorted(tour.order) == list(range(len(matrix)))
    assert tour.length == close_to(matrix, length(matrix, tour.order))
