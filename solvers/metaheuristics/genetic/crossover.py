"""The crossovers of the thesis, §4.3.8.4. Each fills `child` from two permutations; `place` is scratch."""

import numpy as np

from solvers.compiled import subroutine
from solvers.metaheuristics.walks import nearest_waiting, random_below, start_walk, visit
from solvers.problem import Floats, Ints


@subroutine
def locate(permutation: Ints, place: Ints) -> None:
    """Write each gene's position into `place`."""
    for position in range(len(permutation)):
        place[permutation[position]] = position


@subroutine
def partially_mapped(mother: Ints, father: Ints, first: int, end: int, child: Ints, place: Ints) -> None:
    """PMX (Goldberg and Lingle 1985): the father's genes between the cuts, the mother's elsewhere, mapped."""
    locate(father, place)
    for position in range(len(child)):
        gene = father[position]
        if not first <= position < end:
            gene = mother[position]
            while first <= place[gene] < end:
                gene = mother[place[gene]]
        child[position] = gene


@subroutine
def ordered(mother: Ints, father: Ints, first: int, end: int, child: Ints, place: Ints) -> None:
    """OX (Davis 1985): the mother's genes between the cuts, then the others in the father's order."""
    n = len(child)
    locate(mother, place)
    free = end
    for position in range(end, end + n):
        gene = father[position - n]
        if first <= place[gene] < end:
            child[place[gene]] = gene
        else:
            child[free - n] = gene
            free += 1


@subroutine
def cycle(mother: Ints, father: Ints, child: Ints, place: Ints) -> None:
    """CX (Oliver, Smith and Holland 1987): the mother's genes on the first cycle, the father's elsewhere."""
    locate(mother, place)
    for position in range(len(child)):
        child[position] = father[position]
    position = 0
    while child[position] != mother[position]:
        child[position] = mother[position]
        position = place[father[position]]


@subroutine
def heuristic(
    matrix: Floats,
    mother: Ints,
    father: Ints,
    greedy: bool,
    rng: np.random.Generator,
    child: Ints,
    place: Ints,
    in_mother: Ints,
    in_father: Ints,
) -> None:
    """HX (Grefenstette et al. 1985): from a random node, go to its closest free neighbour in either parent.

    At a dead end it takes a random free node, as the thesis does, or if `greedy` the nearest.
    """
    n = len(child)
    locate(mother, in_mother)
    locate(father, in_father)
    start_walk(child, place)
    node = random_below(rng, n)
    for step in range(n):
        if step > 0:
            here, least = node, np.inf
            m, f = in_mother[here], in_father[here]
            for other in (mother[m + 1 - n], father[f + 1 - n], mother[m - 1], father[f - 1]):
                if place[other] >= step and matrix[here, other] < least:
                    node, least = other, matrix[here, other]
            if node == here:
                node = (
                    nearest_waiting(matrix, child, step)
                    if greedy
                    else child[step + random_below(rng, n - step)]
                )
        visit(child, place, step, node)
