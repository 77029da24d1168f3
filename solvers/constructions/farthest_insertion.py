"""Farthest insertion as in the thesis, §3.1.3: take the node of largest maximum distance to the subtour."""

import numpy as np

from solvers.constructions.subtour import Parameters, insert_by_distance
from solvers.problem import Deadline, Problem
from solvers.tour import Tour


def solve(problem: Problem, parameters: Parameters, rng: np.random.Generator, deadline: Deadline) -> Tour:
    return insert_by_distance(problem, parameters.start, np.maximum, deadline, farthest=True)
