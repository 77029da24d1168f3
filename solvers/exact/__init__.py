"""Shortest tours, by subtour elimination."""

from dataclasses import replace

import highspy
import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from solvers import iterated_search
from solvers import problem as base
from solvers.problem import Deadline, Problem
from solvers.tour import Tour

__all__ = ["Parameters", "solve", "warm_up"]


class Parameters(base.Parameters):
    """The exact solver has nothing to tune."""


def solve(problem: Problem, parameters: Parameters, rng: np.random.Generator, deadline: Deadline) -> Tour:
    matrix, n = problem.matrix, len(problem.matrix)
    tails, heads = np.nonzero(1 - np.eye(n))
    arcs = np.arange(len(tails), dtype=np.int32)
    lp = highspy.Highs()
    lp.setOptionValue("output_flag", False)
    lp.setOptionValue("mip_rel_gap", 0.0)
    lp.addVars(len(arcs), np.zeros(len(arcs)), np.ones(len(arcs)))
    lp.changeColsCost(len(arcs), arcs, matrix[tails, heads])
    lp.changeColsIntegrality(len(arcs), arcs, np.ones(len(arcs), dtype=np.uint8))
    for node in range(n):
        for ends in tails, heads:
            lp.addRow(1, 1, n - 1, arcs[ends == node], np.ones(n - 1))
    bound = float((matrix + np.diag(np.full(n, np.inf))).min(axis=1).sum())
    while not deadline.passed():
        lp.setOptionValue("time_limit", deadline.remaining_s)
        lp.run()
        if lp.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            continue
        bound = lp.getObjectiveValue()
        used = np.array(lp.getSolution().col_value) > 0.5
        count, label = connected_components(csr_array((np.ones(n), (tails[used], heads[used])), (n, n)))
        if count == 1:
            order = [0]
            while len(order) < n:
                order.append(int(heads[used][order[-1]]))
            tour = Tour.of(matrix, order)
            return replace(tour, lower_bound=tour.length, proven_optimal=True)
        for part in range(count):
            inside = arcs[(label[tails] == part) & (label[heads] == part)]
            lp.addRow(0, int((label == part).sum()) - 1, len(inside), inside, np.ones(len(inside)))
    tour = iterated_search.solve(problem, iterated_search.Parameters(), rng, deadline)
    return replace(tour, lower_bound=bound, progress=())


def warm_up() -> None:
    iterated_search.warm_up()
