"""Random matrices of many kinds, a slow but sure way to their optimum, and a deadline with no clock."""

import itertools

import numpy as np

from solvers.exact.cuts import FIRST_SET
from solvers.problem import Deadline, Problem
from solvers.tour import tour_length


def distances(points):
    return np.linalg.norm(points[:, None] - points, axis=2)


def _plane(rng, n):
    return distances(rng.uniform(0, 5_000, (n, 2)))


def _far_depot(rng, n):
    points = rng.uniform(0, 0.1, (n, 2))
    points[0] = 15_000, 9_000
    return distances(points)


def _crowds(spread_m):
    def make(rng, n):
        spots = rng.uniform(0, 5_000, (max(2, n // 2), 2))
        return distances(spots[rng.integers(len(spots), size=n)] + rng.normal(0, spread_m, (n, 2)))

    return make


def _short_cut_twins(rng, n):
    """Twins in a matrix with no triangle inequality, where it can pay to visit them apart."""
    spots = rng.integers(n - 2, size=n)
    return (rng.random((n, n)) ** 4 * (1 - np.eye(n)))[np.ix_(spots, spots)]


def _open(rng, n):
    return _plane(rng, n) * (np.arange(n) > 0)


def _odd_ends(rng, n):
    """Symmetric but for node 0, whose legs may be so cheap that it would pay to call there twice."""
    matrix = _plane(rng, n)
    matrix[0], matrix[:, 0] = rng.normal(0, rng.choice([1e3, 1e5]), (2, n))
    return matrix


def _forbidden(cost, share):
    def make(rng, n):
        return np.where(rng.random((n, n)) < share, cost, rng.uniform(1, 100, (n, n)))

    return make


DIRECTED = {
    "uniform": lambda rng, n: rng.random((n, n)),
    "whole": lambda rng, n: rng.integers(1_000, size=(n, n)),
    "ties": lambda rng, n: rng.integers(3, size=(n, n)),
    "negative": lambda rng, n: rng.normal(0, 100, (n, n)),
    "negative-whole": lambda rng, n: rng.integers(-9, 9, size=(n, n)),
    "tiny": lambda rng, n: rng.random((n, n)) * 1e-9,
    "huge": lambda rng, n: rng.random((n, n)) * 1e12,
    "offset": lambda rng, n: rng.integers(20, size=(n, n)) + 1e12,
    "all-scales": lambda rng, n: 10 ** rng.uniform(-9, 12, (n, n)),
    "forbidden": _forbidden(1e9, 0.4),
    "mostly-forbidden": _forbidden(1e99, 0.7),
    "short-cut-twins": _short_cut_twins,
}
KINDS = {
    **DIRECTED,
    **{
        f"symmetric-{name}": lambda rng, n, make=make: np.minimum(matrix := make(rng, n), matrix.T)
        for name, make in DIRECTED.items()
    },
    "plane": _plane,
    "grid": lambda rng, n: distances(rng.integers(5, size=(n, 2))),
    "line": lambda rng, n: distances(rng.random((n, 1))),
    "far-depot": _far_depot,
    "twins": _crowds(0.0),
    "near-twins": _crowds(0.02),
    "open": _open,
    "odd-ends": _odd_ends,
    "streets": lambda rng, n: _plane(rng, n) * rng.uniform(1, 1.2, (n, n)),
    "one-spot": lambda rng, n: np.zeros((n, n)),
}


def matrix_of(kind, n, seed):
    matrix = KINDS[kind](np.random.default_rng([n, seed]), n).astype(float)
    np.fill_diagonal(matrix, 0)
    return matrix


def problem_of(matrix):
    return Problem(matrix, np.array_equal(matrix, matrix.T))


class Countdown(Deadline):
    """A deadline that passes once it has been asked `checks` times."""

    def __init__(self, checks):
        super().__init__()
        self.checks = checks

    def passed(self):
        self.checks -= 1
        return self.checks < 0


def random_marks(count, n, rng):
    """Return cuts with any handle, and up to four sets that each leave out some node."""
    marks = rng.integers(16 * FIRST_SET, size=(count, n))
    marks[np.arange(count), rng.integers(n, size=count)] %= FIRST_SET
    return marks


def all_tours(n):
    return np.array([(0, *rest) for rest in itertools.permutations(range(1, n))])


def held_karp(matrix):
    """Return the shortest tour's length, by dynamic programming over the sets of stops."""
    stops = len(matrix) - 1
    # Without what all legs from a node share, huge entries do not drown the small differences.
    legs = matrix + np.diag(np.full(stops + 1, np.inf))
    legs -= legs.min(axis=1, keepdims=True)
    sets = np.arange(1 << stops)
    shortest = np.full((len(sets), stops), np.inf)
    shortest[1 << np.arange(stops), np.arange(stops)] = legs[0, 1:]
    for size in range(2, stops + 1):
        layer = sets[np.bitwise_count(sets) == size]
        for last in range(stops):
            ending = layer[layer >> last & 1 == 1]
            shortest[ending, last] = (shortest[ending ^ 1 << last] + legs[1:, last + 1]).min(axis=1)
    backwards, left = [0], sets[-1]
    while left:
        last = int((shortest[left] + legs[1:, backwards[-1]]).argmin())
        backwards.append(last + 1)
        left ^= 1 << last
    return tour_length(matrix, backwards[::-1])
