"""Cheapest insertion (Rosenkrantz, Stearns and Lewis 1977): always make the insertion that adds least."""

import numpy as np

from solvers.constructions.subtour import Parameters, Subtour, insert_by_score
from solvers.problem import Deadline, Problem
from solvers.tour import Tour


def solve(problem: Problem, parameters: Parameters, rng: np.random.Generator, deadline: Deadline) -> Tour:
    subtour = Subtour(problem.matrix, [parameters.start])
    return insert_by_score(subtour, subtour.detour, deadline)
