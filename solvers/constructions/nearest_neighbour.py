"""Nearest neighbour: always go on to the closest node not yet visited. Thesis, §3.1.1."""

import numpy as np

from solvers.constructions.subtour import Parameters, Subtour
from solvers.problem import Deadline, Problem
from solvers.tour import Tour


def solve(problem: Problem, parameters: Parameters, rng: np.random.Generator, deadline: Deadline) -> Tour:
    subtour = Subtour(problem.matrix, [parameters.start])
    node = parameters.start
    while subtour.growing(deadline):
        node = subtour.least(problem.matrix[node])
        subtour.insert_after(subtour.size - 1, node)
    return subtour.tour()
