"""Convex-hull insertion (Stewart 1977, as in Bodin et al. 1983).

Start from the hull. Find each node's cheapest leg, and insert the node that stretches its leg by the
smallest ratio.
"""

import numpy as np
from scipy.spatial import ConvexHull, QhullError

from solvers.constructions.subtour import Nodes, Subtour, insert_by_score
from solvers.problem import Deadline, Floats, Parameters, Problem
from solvers.tour import Tour, tour_length


def solve(problem: Problem, parameters: Parameters, rng: np.random.Generator, deadline: Deadline) -> Tour:
    subtour = hull(problem)

    def stretch(tails: Nodes, nodes: Nodes, heads: Nodes) -> Floats:
        # The minimum keeps the ratio finite on a leg that costs nothing.
        leg = np.maximum(np.abs(problem.matrix[tails, heads]), 1e-100)
        return np.asarray(subtour.detour(tails, nodes, heads) / leg)

    return insert_by_score(subtour, subtour.detour, deadline, rank=stretch)


def hull(problem: Problem) -> Subtour:
    """Return the convex hull of the points, in its cheaper direction."""
    assert problem.points is not None
    points = problem.points - problem.points[0]
    try:
        corners = ConvexHull(points).vertices.tolist()
    except QhullError:  # the points lie on one line, or at one spot
        along = points[:, np.ptp(points, axis=0).argmax()]
        corners = sorted({int(along.argmin()), int(along.argmax())})
    cheaper = min(corners, corners[::-1], key=lambda way: tour_length(problem.matrix, way))
    return Subtour(problem.matrix, cheaper)
