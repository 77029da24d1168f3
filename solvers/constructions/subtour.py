"""A tour under construction, and the two ways of growing it that the insertion methods share."""

from collections.abc import Callable, Sequence

import numpy as np
from pydantic import Field

from solvers import problem
from solvers.problem import Deadline, Floats, Ints
from solvers.tour import Tour

Nodes = Ints | int
Score = Callable[[Nodes, Nodes, Nodes], Floats]
"""The score of inserting nodes between the tails and heads of legs: `score(tails, nodes, heads)`."""


class Parameters(problem.Parameters):
    start: int = Field(0, ge=0)


class Subtour:
    """A cycle through some of the nodes. Each leg is identified by its tail, the node that it leaves."""

    def __init__(self, matrix: Floats, nodes: Sequence[int]) -> None:
        n = len(matrix)
        if max(nodes) >= n:
            raise ValueError(f"start is {max(nodes)}, but this route's nodes are 0 to {n - 1}")
        self.matrix = matrix
        self.size = len(nodes)
        self.outside = np.ones(n, dtype=np.bool_)
        self.outside[list(nodes)] = False
        self._closed = np.empty(n + 1, dtype=np.int64)
        self._closed[: self.size + 1] = [*nodes, nodes[0]]

    @property
    def tails(self) -> Ints:
        return self._closed[: self.size]

    @property
    def heads(self) -> Ints:
        return self._closed[1 : self.size + 1]

    def growing(self, deadline: Deadline) -> bool:
        return self.size < len(self.matrix) and not deadline.passed()

    def position(self, node: int) -> int:
        return int((self.tails == node).argmax())

    def least(self, values: Floats) -> int:
        """Return the node outside the subtour that has the least value."""
        return int(np.where(self.outside, values, np.inf).argmin())

    def detour(self, tails: Nodes, nodes: Nodes, heads: Nodes) -> Floats:
        return np.asarray(self.matrix[tails, nodes] + self.matrix[nodes, heads] - self.matrix[tails, heads])

    def insert_after(self, position: int, node: int) -> None:
        self._closed[position + 2 : self.size + 2] = self._closed[position + 1 : self.size + 1]
        self._closed[position + 1] = node
        self.outside[node] = False
        self.size += 1

    def insert_cheaply(self, node: int) -> None:
        self.insert_after(int(self.detour(self.tails, node, self.heads).argmin()), node)

    def tour(self) -> Tour:
        """Close the tour. Nodes that the time limit left outside follow in their given order."""
        return Tour.of(self.matrix, np.concatenate([self.tails, np.flatnonzero(self.outside)]))


def insert_by_distance(
    problem: problem.Problem, start: int, combine: np.ufunc, deadline: Deadline, *, farthest: bool
) -> Tour:
    """Insert the nearest or the farthest node where it adds least, until none is left.

    `combine` makes a node's distance to the subtour out of its distances to the subtour's nodes. Where costs
    are asymmetric, the distance between two nodes is the trip there and back.
    """
    matrix = problem.matrix
    subtour = Subtour(matrix, [start])

    def distances(node: int) -> Floats:
        return np.asarray(matrix[node] if problem.symmetric else matrix[node] + matrix[:, node])

    distance = distances(start)
    while subtour.growing(deadline):
        node = subtour.least(-distance if farthest else distance)
        subtour.insert_cheaply(node)
        distance = combine(distance, distances(node))
    return subtour.tour()


def insert_by_score(subtour: Subtour, score: Score, deadline: Deadline, rank: Score | None = None) -> Tour:
    """Give each node its leg of least `score`, and insert the node of least `rank` (by default, score) there.

    Each node remembers its leg. When that leg is split, its old score still bounds its score on all other
    legs, so it is looked at again only when it could be next. That takes about n² steps instead of n³.
    """
    n = len(subtour.matrix)
    scores, ranks = np.full(n, -np.inf), np.full(n, -np.inf)
    tail_of = np.full(n, -1)  # -1: not known
    while subtour.growing(deadline):
        node = subtour.least(ranks)
        if tail_of[node] < 0:
            options = score(subtour.tails, node, subtour.heads)
            position = int(options.argmin())
            tail, head = int(subtour.tails[position]), int(subtour.heads[position])
            tail_of[node], scores[node] = tail, options[position]
            ranks[node] = rank(tail, node, head) if rank else scores[node]
            continue
        position = subtour.position(tail_of[node])
        tail, head = int(subtour.tails[position]), int(subtour.heads[position])
        subtour.insert_after(position, node)
        on_split_leg = tail_of == tail
        tail_of[on_split_leg] = -1
        if rank:
            ranks[on_split_leg] = -np.inf
        waiting = np.flatnonzero(subtour.outside)
        for start, end in ((tail, node), (node, head)):
            options = score(start, waiting, end)
            better = options <= scores[waiting]
            movers = waiting[better]
            tail_of[movers], scores[movers] = start, options[better]
            ranks[movers] = rank(start, movers, end) if rank else scores[movers]
    return subtour.tour()
