"""Greatest-angle insertion (Norback and Love 1977).

Start from the convex hull, and always insert the node that sees a leg under the widest angle.
"""

import numpy as np

from solvers.constructions.convex_hull import hull
from solvers.constructions.subtour import Nodes, insert_by_score
from solvers.problem import Deadline, Floats, Parameters, Problem
from solvers.tour import Tour, tour_length


def solve(problem: Problem, parameters: Parameters, rng: np.random.Generator, deadline: Deadline) -> Tour:
    assert problem.points is not None
    places = problem.points[:, 0] + 1j * problem.points[:, 1]

    def cosine(tails: Nodes, nodes: Nodes, heads: Nodes) -> Floats:
        turn = (places[tails] - places[nodes]) * (places[heads] - places[nodes]).conjugate()
        size = np.abs(turn)
        # A node at either end of a leg lies on it, which is a straight angle.
        return np.asarray(np.divide(turn.real, size, out=np.full(size.shape, -1.0), where=size > 0))

    cycle = insert_by_score(hull(problem), cosine, deadline).order
    # Angles ignore asymmetric costs, so take the cheaper direction.
    return Tour.of(problem.matrix, min(cycle, cycle[::-1], key=lambda way: tour_length(problem.matrix, way)))
