import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from solvers import solve
from solvers.metaheuristics.genetic import crossover, encoding
from solvers.metaheuristics.genetic.breeding import CROSSOVERS, ENCODINGS, Population, admit
from solvers.metaheuristics.genetic.selection import by_rank, by_roulette
from tests.solvers.cases import assert_valid, instance, length
from tests.solvers.thesis import SEVEN, Draws, nodes

MOTHER, FATHER = nodes(6, 5, 4, 3, 2, 1, 7), nodes(5, 2, 1, 6, 7, 3, 4)


def child_of(operator, mother, father, *cuts):
    """Return the child in the thesis's point numbers."""
    child = np.full_like(mother, -9)
    operator(mother, father, *cuts, child, np.empty_like(mother))
    return tuple(child + 1)


def hx(matrix, mother, father, rng, greedy=False):
    child, *scratch = np.empty((4, len(mother)), dtype=np.int64)
    crossover.heuristic(matrix, mother, father, greedy, rng, child, *scratch)
    return child


def recoded(function, genes):
    result = np.empty_like(genes)
    function(genes.copy(), result)
    return result


def test_pmx_example():
    # The thesis misprints the first child with point 1 twice.
    assert child_of(crossover.partially_mapped, MOTHER, FATHER, 2, 5) == (3, 5, 1, 6, 7, 4, 2)
    assert child_of(crossover.partially_mapped, FATHER, MOTHER, 2, 5) == (5, 7, 4, 3, 2, 6, 1)


def test_ox_example():
    assert child_of(crossover.ordered, MOTHER, FATHER, 2, 6) == (6, 7, 4, 3, 2, 1, 5)
    assert child_of(crossover.ordered, FATHER, MOTHER, 2, 6) == (4, 2, 1, 6, 7, 3, 5)


def test_cx_example():
    mother, father = nodes(1, 2, 3, 4, 5, 6, 7, 8, 9), nodes(4, 1, 2, 8, 7, 6, 9, 3, 5)
    assert child_of(crossover.cycle, mother, father) == (1, 2, 3, 4, 7, 6, 9, 8, 5)
    assert child_of(crossover.cycle, father, mother) == (4, 1, 2, 8, 5, 6, 7, 3, 9)


def test_appendix_4_hx():
    child = hx(SEVEN, MOTHER, FATHER, Draws(0.0))
    assert child.tolist() == nodes(1, 2, 3, 4, 5, 6, 7).tolist()
    assert length(SEVEN, child) == pytest.approx(684.89, abs=0.01)


def test_hx_keeps_to_the_cheap_direction():
    ring = np.full((6, 6), 9.0)
    ring[np.arange(6), np.roll(np.arange(6), -1)] = 1
    backwards = np.arange(6)[::-1]
    assert hx(ring, backwards, backwards, Draws(0.0)).tolist() == list(range(6))


@given(st.data(), st.integers(4, 12))
def test_children_are_permutations_and_encodings_are_lossless(data, n):
    mother, father = (np.array(data.draw(st.permutations(range(n)))) for _ in range(2))
    first = data.draw(st.integers(0, n - 1))
    end = data.draw(st.integers(first + 1, n))
    children = [
        child_of(crossover.partially_mapped, mother, father, first, end),
        child_of(crossover.ordered, mother, father, first, end),
        child_of(crossover.cycle, mother, father),
        hx(instance("one-way", n)[0], mother, father, np.random.default_rng(n), greedy=n % 2 == 0) + 1,
        recoded(encoding.from_adjacency, mother) + 1,
    ]
    assert [sorted(child) for child in children] == [list(range(1, n + 1))] * 5
    assert (recoded(encoding.from_ordinal, recoded(encoding.to_ordinal, mother)) == mother).all()
    from_zero = np.roll(mother, -mother.argmin())
    assert (recoded(encoding.from_adjacency, recoded(encoding.to_adjacency, mother)) == from_zero).all()


@pytest.mark.parametrize(
    ("genes", "tour", "cost"),
    [
        ((7, 1, 5, 4, 2, 2, 1), (7, 1, 6, 5, 3, 4, 2), 676.89),
        ((5, 2, 1, 3, 3, 1, 1), (5, 2, 1, 6, 7, 3, 4), 768.93),
        ((4, 6, 2, 2, 3, 1, 1), (4, 7, 2, 3, 6, 1, 5), 501.13),
        ((3, 4, 5, 4, 2, 2, 1), (3, 5, 7, 6, 2, 4, 1), 781.36),
        ((6, 5, 4, 3, 2, 1, 1), (6, 5, 4, 3, 2, 1, 7), 684.89),
    ],
)
def test_appendix_4_ordinal_population(genes, tour, cost):
    decoded = recoded(encoding.from_ordinal, nodes(*genes))
    assert tuple(decoded + 1) == tour
    assert length(SEVEN, decoded) == pytest.approx(cost, abs=0.01)


def test_adjacency_examples():
    assert tuple(recoded(encoding.from_adjacency, nodes(4, 3, 6, 2, 1, 5)) + 1) == (1, 4, 2, 3, 6, 5)
    two_circuits = nodes(2, 4, 5, 1, 6, 3)
    assert tuple(recoded(encoding.from_adjacency, two_circuits) + 1) == (1, 2, 4, 3, 5, 6)


def test_appendix_4_rank_selection():
    assert [by_rank(5, draw) + 1 for draw in (0.3, 0.1, 0.0, np.nextafter(1, 0))] == [3, 4, 5, 1]


@pytest.mark.parametrize(
    ("pick", "shares"),
    [
        (lambda draw: by_rank(3, draw), [3, 2, 1]),
        (lambda draw: by_roulette(np.array([10.0, 20.0, 40.0]), draw), [4, 2, 1]),
        (lambda draw: by_roulette(np.array([-10.0, -5.0, 0.0]), draw), [6, 4, 3]),
        (lambda draw: by_roulette(np.zeros(3), draw), [1, 1, 1]),
    ],
)
def test_the_chances_of_being_picked(pick, shares):
    counts = np.bincount([pick((draw + 0.5) / 1000) for draw in range(1000)])
    assert counts / 1000 == pytest.approx(np.array(shares) / sum(shares), abs=0.002)


@pytest.mark.parametrize(
    ("cost", "distinct", "expected"),
    [
        (15, True, [10, 15, 20]),
        (5, True, [5, 10, 20]),
        (30, False, None),
        (10, False, [10, 10, 20]),
        (10, True, None),
    ],
)
def test_a_child_replaces_the_worst_only_if_it_is_better(cost, distinct, expected):
    # Each "tour" is its own cost, to show that the rows follow.
    population = Population(np.array([[30], [10], [20]]), np.array([1, 2, 0]), np.array([10.0, 20.0, 30.0]))
    admit(population, np.array([cost]), cost, distinct)
    assert (
        population.costs.tolist()
        == population.tours[population.rows, 0].tolist()
        == (expected or [10, 20, 30])
    )


def test_every_combination_of_options_evolves_in_its_own_way():
    matrix, _ = instance("one-way", 15)
    keys = ("crossover", "encoding", "selection", "replacement")
    combinations = list(
        itertools.product(CROSSOVERS, ENCODINGS, ("rank", "roulette"), ("steady-state", "generational"))
    )
    histories = set()
    for values in combinations:
        tour = solve(matrix, "genetic", parameters={"runs": 1, **dict(zip(keys, values, strict=True))})
        assert_valid(matrix, tour)
        assert tour.length < tour.progress[0].best, values
        histories.add(tour.progress)
    assert len(histories) == len(combinations)


def test_the_elite_carries_the_best_from_one_generation_to_the_next():
    matrix, _ = instance("plane", 30)
    settings = {"replacement": "generational", "crossover": "pmx", "mutation": 1, "moves": "swap", "runs": 1}
    without, with_elite = (
        solve(matrix, "genetic", parameters=settings | {"elite": elite}) for elite in (0, 5)
    )
    assert with_elite.length < 0.8 * without.length


def test_it_stops_once_best_and_worst_are_within_epsilon():
    matrix, _ = instance("plane", 30)
    births = [
        solve(matrix, "genetic", parameters={"epsilon": epsilon, "iterations": 2000, "runs": 1})
        .progress[-1]
        .iteration
        for epsilon in (1e9, 1000, 0)
    ]
    assert 0 == births[0] < births[1] < births[2] == 2000
