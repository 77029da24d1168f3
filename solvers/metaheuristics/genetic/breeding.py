"""The compiled inner loop of the genetic algorithm: select, cross, mutate, insert."""

from typing import NamedTuple

import numpy as np

from solvers.compiled import kernel, subroutine
from solvers.metaheuristics.genetic import crossover, encoding, selection
from solvers.metaheuristics.moves import apply, copy, propose
from solvers.metaheuristics.walks import random_below
from solvers.problem import Floats, Ints

CROSSOVERS = ("hx", "pmx", "ox", "cx")
HX, PMX, OX, CX = range(4)
ENCODINGS = ("path", "ordinal", "adjacency")
PATH, ORDINAL, ADJACENCY = range(3)


class BreedingRules(NamedTuple):
    """The parameters, in a form that a kernel can read."""

    crossover: int
    encoding: int
    roulette: bool
    greedy: bool
    mutation: float
    distinct: bool
    epsilon: float
    symmetric: bool


class Population(NamedTuple):
    """`costs` is sorted, best first, and `rows` tells which row of `tours` has each cost."""

    tours: Ints
    rows: Ints
    costs: Floats


@kernel
def breed(
    matrix: Floats,
    near: Ints,
    rules: BreedingRules,
    parents: Population,
    offspring: Population,
    births: int,
    scratch: Ints,
    rng: np.random.Generator,
) -> int:
    """Breed up to `births` children of `parents` into `offspring`, and return how many were bred.

    In a steady state the two populations are the same one.
    """
    child, place = scratch[0], scratch[1]
    for born in range(births):
        if parents.costs[-1] - parents.costs[0] <= rules.epsilon:
            return born
        mother = father = -1
        for _ in range(50):  # a roulette can be so skewed that it keeps giving the same parent
            draw = rng.random()
            if rules.roulette:
                father = selection.by_roulette(parents.costs, draw)
            else:
                father = selection.by_rank(len(parents.costs), draw)
            if mother < 0:
                mother = father
            elif father != mother:
                break
        _cross(
            matrix,
            rules,
            parents.tours[parents.rows[mother]],
            parents.tours[parents.rows[father]],
            scratch,
            rng,
        )
        if rng.random() < rules.mutation:
            if rules.encoding == PATH:
                crossover.locate(child, place)
                apply(child, place, propose(child, place, near, rules.symmetric, rng))
            else:
                _mutate_genes(rules.encoding, child, place, rng)
        cost = 0.0
        for position in range(len(child)):
            cost += matrix[child[position - 1], child[position]]
        admit(offspring, child, cost, rules.distinct)
    return births


@subroutine
def admit(population: Population, child: Ints, cost: float, distinct: bool) -> None:
    """Put the child in its rank and drop the worst, unless the child is no better, or is a copy."""
    tours, rows, costs = population
    rank = len(costs) - 1
    if cost >= costs[rank]:
        return
    while rank > 0 and costs[rank - 1] > cost:
        rank -= 1
    rounding = 1e-12 * abs(cost)
    if distinct and (costs[rank] - cost <= rounding or (rank > 0 and cost - costs[rank - 1] <= rounding)):
        return
    row = rows[-1]
    for worse in range(len(costs) - 1, rank, -1):
        rows[worse], costs[worse] = rows[worse - 1], costs[worse - 1]
    rows[rank], costs[rank] = row, cost
    copy(child, tours[row])


@subroutine
def _cross(
    matrix: Floats, rules: BreedingRules, mother: Ints, father: Ints, scratch: Ints, rng: np.random.Generator
) -> None:
    """Leave a child's tour in `scratch[0]`.

    Ordinal genes are no permutation, so they are crossed as tours, as in Appendix 4. HX reads only who is
    next to whom, which every encoding tells alike.
    """
    child, place = scratch[0], scratch[1]
    if rules.crossover == HX:
        crossover.heuristic(matrix, mother, father, rules.greedy, rng, child, place, scratch[2], scratch[3])
        return
    genes = child
    if rules.encoding == ADJACENCY:
        encoding.to_adjacency(mother, scratch[2])
        encoding.to_adjacency(father, scratch[3])
        mother, father, genes = scratch[2], scratch[3], scratch[4]
    one, other = random_below(rng, len(child)), random_below(rng, len(child))
    first, end = (one, other + 1) if one < other else (other, one + 1)
    if rules.crossover == PMX:
        crossover.partially_mapped(mother, father, first, end, genes, place)
    elif rules.crossover == OX:
        crossover.ordered(mother, father, first, end, genes, place)
    else:
        crossover.cycle(mother, father, genes, place)
    if rules.encoding == ADJACENCY:
        encoding.from_adjacency(genes, child)


@subroutine
def _mutate_genes(kind: int, child: Ints, genes: Ints, rng: np.random.Generator) -> None:
    """Swap two adjacency genes, or draw one ordinal gene anew."""
    n = len(child)
    if kind == ADJACENCY:
        one, other = random_below(rng, n), random_below(rng, n)
        encoding.to_adjacency(child, genes)
        genes[one], genes[other] = genes[other], genes[one]
        encoding.from_adjacency(genes, child)
    else:
        position = random_below(rng, n - 1)
        encoding.to_ordinal(child, genes)
        genes[position] = random_below(rng, n - position)
        encoding.from_ordinal(genes, child)
