"""Candidate lists: the legs that the search tries.

These are not the plain lists of `solvers.neighbours`. A stop's nearest nodes all lie in its own cluster, so
half of each list here goes to nodes in other directions, and legs in are listed as well as legs out.
"""

import numpy as np

from solvers.compiled import kernel
from solvers.iterated_search.deadlines import row_blocks
from solvers.iterated_search.descent import Graph
from solvers.problem import Deadline, Floats, Ints, Problem

_WIDTH = 8
# This many of a node's neighbours are chosen by rank alone.
_NEAREST = 4


@kernel
def _pick(matrix: Floats, top: int, ranks: Floats, distances: Floats, near: Ints, free: Ints) -> None:
    """Give each node from `top` on its best neighbours by rank, and then the best in other directions.

    A chosen neighbour covers the nodes that are closer to it than to the node itself. Skipping those finds
    the legs between clusters, as quadrant neighbours do, but without coordinates. `free` holds the others.
    """
    n, width = len(matrix), near.shape[1]
    for row in range(len(near)):
        rank, distance, best = ranks[row], distances[row], near[row]
        for count in range(n - 1):
            # Starting after the node itself spreads ties evenly.
            other = top + row + 1 + count
            if other >= n:
                other -= n
            free[count] = other
            slot = min(count, width)
            while slot and rank[other] < rank[best[slot - 1]]:
                if slot < width:
                    best[slot] = best[slot - 1]
                slot -= 1
            if slot < width:
                best[slot] = other
        count = n - 1
        for slot in range(width):
            if slot >= _NEAREST and count:
                choice = free[0]
                for at in range(count):
                    choice = free[at] if rank[free[at]] < rank[choice] else choice
                # The rest move down a slot. They are kept in case every node gets covered.
                for later in range(slot, width):
                    best[later], choice = choice, best[later]
                    if choice == best[slot]:
                        break
            neighbour, left = best[slot], 0
            for at in range(count):
                other = free[left] = free[at]
                # Keep it unless it is closer to the neighbour. Adding the test is quicker than an `if`.
                left += (other != neighbour) & (matrix[neighbour, other] >= distance[other])
            count = left


def neighbour_graph(problem: Problem, cost: Floats, rank: Floats, deadline: Deadline) -> Graph:
    """Choose each node's legs by `rank`, and list them by `cost`."""
    matrix, n = problem.matrix, len(cost)
    near = np.empty((2, n, min(_WIDTH, n - 1)), np.int64)
    free = np.empty(n, np.int64)
    for rows in row_blocks(n, deadline):
        _pick(matrix, rows.start, rank[rows], matrix[rows], near[1, rows], free)
        if problem.symmetric:
            near[0, rows] = near[1, rows]
        else:
            _pick(matrix, rows.start, rank[:, rows].T.copy(), matrix[:, rows].T.copy(), near[0, rows], free)
    nodes = np.arange(n)[:, None]
    near_cost = np.stack([cost[near[0], nodes], cost[nodes, near[1]]])
    by_cost = near_cost.argsort(axis=2, kind="stable")
    near, near_cost = np.take_along_axis(near, by_cost, 2), np.take_along_axis(near_cost, by_cost, 2)
    return Graph(cost, near, near_cost, problem.symmetric)
