"""A search's best tour, and its progress downsampled to what a chart can show."""

import numpy as np

from solvers.problem import Floats, Ints
from solvers.tour import Progress, Tour

MAX_POINTS = 60


def lengths_of(matrix: Floats, tours: Ints) -> Floats:
    """Return the length of the tour in each row."""
    return np.asarray(matrix[tours, np.roll(tours, -1, axis=1)].sum(axis=1))


class SearchHistory:
    """Keeps the best tour that it is shown, and evenly spaced records however long the search runs."""

    def __init__(self, matrix: Floats) -> None:
        self._matrix = matrix
        self.best: Ints = np.arange(len(matrix))
        """The given order, until a tour is recorded."""
        self.best_length = np.inf
        self._points: list[Progress] = []
        self._records = 0
        self._stride = 1

    def record(self, iteration: int, tour: Ints, mean: float) -> None:
        """Note the best tour of a stretch of the search, and the mean length of what it looked at."""
        length = float(self._matrix[tour[:-1], tour[1:]].sum() + self._matrix[tour[-1], tour[0]])
        if length < self.best_length:
            self.best, self.best_length = tour.copy(), length
        if self._points and (self._records - 1) % self._stride:
            self._points.pop()  # it falls between two strides, and was kept only for being the latest
        self._points.append(Progress(iteration, self.best_length, max(float(mean), self.best_length)))
        self._records += 1
        if len(self._points) > MAX_POINTS:
            self._points = self._points[::2]
            self._stride *= 2

    def record_best(self, iteration: int, tours: Ints, lengths: Floats) -> None:
        self.record(iteration, tours[lengths.argmin()], lengths.mean())

    def tour(self) -> Tour:
        return Tour.of(self._matrix, self.best, progress=tuple(self._points))
