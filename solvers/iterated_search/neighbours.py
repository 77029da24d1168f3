"""Which legs the search tries.

These are not the plain lists of `solvers.neighbours`. A stop's nearest nodes all lie in its own cluster, so
half of each list here goes to nodes in other directions, and legs in are listed as well as legs out.
"""

import numpy as np

from solvers.compiled import kernel
from solvers.iterated_search.descent import Graph
from solvers.iterated_search.pacing import bands
from solvers.problem import Deadline, Floats, Ints, Problem

_WIDTH = 8
# This many of a node's neighbours are chosen by rank alone.
_NEAREST = 4


@kernel
def _pick(matrix: Floats, top: int, ranks: Floats, distances: Floats, near: Ints, lit: Ints) -> None:
    """Give each node from `top` on its best neighbours by rank, and then the best in other directions.

    A neighbour casts a shadow on the nodes that are closer to it. Passing over those finds the legs between
    clusters, as quadrant neighbours do, with no need for coordinates. `lit` is scratch for the nodes that
    are in no shadow yet.
    """
    n, width = len(matrix), near.shape[1]
    for row in range(len(near)):
        rank, distance, best = ranks[row], distances[row], near[row]
        for count in range(n - 1):
            # Starting after the node itself spreads ties evenly.
            other = top + row + 1 + count
            if other >= n:
                other -= n
            lit[count] = other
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
                choice = lit[0]
                for at in range(count):
                    choice = lit[at] if rank[lit[at]] < rank[choice] else choice
                # The rest move down a slot. They are kept in case the shadows come to cover every node.
                for later in range(slot, width):
                    best[later], choice = choice, best[later]
                    if choice == best[slot]:
                        break
            shade, left = best[slot], 0
            for at in range(count):
                other = lit[left] = lit[at]
                # It stays lit unless it is closer to the neighbour. Adding the test is quicker than an `if`.
                left += (other != shade) & (matrix[shade, other] >= distance[other])
            count = left


def neighbour_graph(problem: Problem, cost: Floats, rank: Floats, deadline: Deadline) -> Graph:
    """Choose each node's legs by `rank`, and list them by `cost`."""
    matrix, n = problem.matrix, len(cost)
    near = np.empty((2, n, min(_WIDTH, n - 1)), np.int64)
    lit = np.empty(n, np.int64)
    for band in bands(n, deadline):
        _pick(matrix, band.start, rank[band], matrix[band], near[1, band], lit)
        if problem.symmetric:
            near[0, band] = near[1, band]
        else:
            _pick(matrix, band.start, rank[:, band].T.copy(), matrix[:, band].T.copy(), near[0, band], lit)
    nodes = np.arange(n)[:, None]
    near_cost = np.stack([cost[near[0], nodes], cost[nodes, near[1]]])
    by_cost = near_cost.argsort(axis=2, kind="stable")
    near, near_cost = np.take_along_axis(near, by_cost, 2), np.take_along_axis(near_cost, by_cost, 2)
    return Graph(cost, near, near_cost, problem.symmetric)
