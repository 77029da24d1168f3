"""Quick insertion: put the node nearest the subtour right after its neighbour there. Thesis, §3.1.4."""

import numpy as np

from solvers.constructions.subtour import Parameters, Subtour
from solvers.problem import Deadline, Problem
from solvers.tour import Tour


def solve(problem: Problem, parameters: Parameters, rng: np.random.Generator, deadline: Deadline) -> Tour:
    matrix = problem.matrix
    subtour = Subtour(matrix, [parameters.start])
    distance = matrix[parameters.start].copy()
    neighbour = np.full(len(matrix), parameters.start)
    while subtour.growing(deadline):
        node = subtour.least(distance)
        subtour.insert_after(subtour.position(neighbour[node]), node)
        closer = matrix[node] < distance
        distance[closer], neighbour[closer] = matrix[node, closer], node
    return subtour.tour()
