"""The ordinal and adjacency chromosomes of the thesis, §4.3.8.1. A path chromosome is the tour itself."""

from solvers.compiled import subroutine
from solvers.problem import Ints


@subroutine
def to_ordinal(tour: Ints, genes: Ints) -> None:
    """Each gene is its node's rank among the nodes that are still to come."""
    for position in range(len(tour)):
        rank = 0
        for later in range(position + 1, len(tour)):
            rank += tour[later] < tour[position]
        genes[position] = rank


@subroutine
def from_ordinal(genes: Ints, tour: Ints) -> None:
    for position in range(len(tour) - 1, -1, -1):
        rank = tour[position] = genes[position]
        for later in range(position + 1, len(tour)):
            tour[later] += tour[later] >= rank


@subroutine
def to_adjacency(tour: Ints, genes: Ints) -> None:
    """Each node's gene is its successor."""
    for position in range(len(tour)):
        genes[tour[position - 1]] = tour[position]


@subroutine
def from_adjacency(genes: Ints, tour: Ints) -> None:
    """Follow the successors from node 0, overwriting `genes`.

    They may close a circuit too soon. The thesis then mutates the chromosome until it is one circuit
    (Algorithm 12); here the walk goes on from the lowest node left, which is one such swap per circuit.
    """
    node = lowest = 0
    for position in range(len(tour)):
        if genes[node] < 0:
            while genes[lowest] < 0:
                lowest += 1
            node = lowest
        tour[position] = node
        successor = genes[node]
        genes[node] = -1
        node = successor
