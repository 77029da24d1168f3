"""Arbitrary insertion (Rosenkrantz, Stearns and Lewis 1977): put a random node where it adds least."""

import numpy as np

from solvers.constructions.subtour import Parameters, Subtour
from solvers.problem import Deadline, Problem
from solvers.tour import Tour


def solve(problem: Problem, parameters: Parameters, rng: np.random.Generator, deadline: Deadline) -> Tour:
    subtour = Subtour(problem.matrix, [parameters.start])
    waiting = rng.permutation(np.flatnonzero(subtour.outside)).tolist()
    while subtour.growing(deadline):
        subtour.insert_cheaply(waiting.pop())
    return subtour.tour()
