"""Nearest insertion: take the node closest to the subtour, and put it where it adds least. Thesis, §3.1.2."""

import numpy as np

from solvers.constructions.subtour import Parameters, insert_by_distance
from solvers.problem import Deadline, Problem
from solvers.tour import Tour


def solve(problem: Problem, parameters: Parameters, rng: np.random.Generator, deadline: Deadline) -> Tour:
    return insert_by_distance(problem, parameters.start, np.minimum, deadline, farthest=False)
