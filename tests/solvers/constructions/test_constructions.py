import math

import numpy as np
import pytest
import shapely

from solvers import solve
from tests.solvers.cases import assert_valid, instance, length
from tests.solvers.thesis import SEVEN, SEVEN_OPTIMUM, nodes


def same_cycle(order, other):
    def legs(cycle):
        return {frozenset((cycle[i - 1], cycle[i])) for i in range(len(cycle))}

    return legs(order) == legs(other)


@pytest.mark.parametrize(
    ("solver", "printed", "printed_length"),
    [
        ("nearest-neighbour", (1, 2, 7, 4, 5, 6, 3), SEVEN_OPTIMUM),
        ("nearest-insertion", (1, 6, 3, 2, 7, 4, 5), 501.1255),
        ("farthest-insertion", (1, 6, 3, 2, 7, 4, 5), 501.1255),
        ("quick-insertion", (1, 6, 3, 2, 7, 4, 5), 501.1255),
        ("farthest-insertion-classic", (1, 2, 7, 4, 5, 6, 3), SEVEN_OPTIMUM),
    ],
)
def test_appendix_1(solver, printed, printed_length):
    tour = solve(SEVEN, solver)
    assert same_cycle(tour.order, nodes(*printed))
    assert tour.length == pytest.approx(printed_length, abs=1e-4)


@pytest.mark.parametrize(
    "solver",
    [
        "nearest-neighbour",
        "nearest-insertion",
        "farthest-insertion",
        "farthest-insertion-classic",
        "quick-insertion",
        "cheapest-insertion",
    ],
)
def test_starting_at_a_node_is_like_numbering_from_it(solver):
    matrix, _ = instance("one-way", 20)
    tour = solve(matrix, solver, parameters={"start": 7})
    assert_valid(matrix, tour)
    assert tour.length == solve(np.roll(matrix, (-7, -7), axis=(0, 1)), solver).length
    assert len({solve(matrix, solver, parameters={"start": start}).length for start in range(20)}) > 1


def test_a_start_outside_the_route_is_refused():
    with pytest.raises(ValueError, match="start is 7, but this route's nodes are 0 to 6"):
        solve(SEVEN, "arbitrary-insertion", parameters={"start": 7})


def by_the_book(matrix, cycle, choose):
    """Grow `cycle` slowly. `choose` sees each outside node's options, as (tail, node, head)."""
    while outside := [node for node in range(len(matrix)) if node not in cycle]:
        legs = list(zip(cycle, cycle[1:] + cycle[:1], strict=True))
        tail, node, _ = choose([[(tail, node, head) for tail, head in legs] for node in outside])
        cycle.insert(cycle.index(tail) + 1, node)
    return cycle


def detour_in(matrix):
    return lambda way: matrix[way[0], way[1]] + matrix[way[1], way[2]] - matrix[way[0], way[2]]


def hull_of(matrix, points):
    corners = shapely.get_coordinates(shapely.MultiPoint(points).convex_hull)[:-1]
    cycle = [points.tolist().index(corner) for corner in corners.tolist()]
    return min(cycle, cycle[::-1], key=lambda way: length(matrix, way))


@pytest.mark.parametrize("kind", ["plane", "one-way"])
@pytest.mark.parametrize("seed", range(5))
class TestAgainstTheTextbook:
    def test_cheapest_insertion(self, kind, seed):
        matrix, _ = instance(kind, 30, seed)
        detour = detour_in(matrix)
        expected = by_the_book(
            matrix, [0], lambda options: min((min(ways, key=detour) for ways in options), key=detour)
        )
        assert solve(matrix, "cheapest-insertion").length == pytest.approx(length(matrix, expected))

    def test_convex_hull(self, kind, seed):
        matrix, points = instance(kind, 30, seed)

        def choose(options):
            cheapest = (min(ways, key=detour_in(matrix)) for ways in options)
            return min(
                cheapest,
                key=lambda way: (matrix[way[0], way[1]] + matrix[way[1], way[2]]) / matrix[way[0], way[2]],
            )

        expected = by_the_book(matrix, hull_of(matrix, points), choose)
        assert solve(matrix, "convex-hull", points=points).length == pytest.approx(length(matrix, expected))

    def test_greatest_angle(self, kind, seed):
        matrix, points = instance(kind, 30, seed)

        def angle(way):
            tail, node, head = points[list(way)]
            a, b, c = math.dist(tail, node), math.dist(node, head), math.dist(tail, head)
            return math.acos((a * a + b * b - c * c) / (2 * a * b))

        expected = by_the_book(
            matrix,
            hull_of(matrix, points),
            lambda options: max((way for ways in options for way in ways), key=angle),
        )
        shorter = min(length(matrix, expected), length(matrix, expected[::-1]))
        assert solve(matrix, "greatest-angle", points=points).length == pytest.approx(shorter)


@pytest.mark.parametrize("solver", ["convex-hull", "greatest-angle", "arbitrary-insertion"])
def test_stops_on_a_line_are_visited_there_and_back(solver):
    matrix, points = instance("line", 25)
    assert solve(matrix, solver, points=points).length == pytest.approx(2 * matrix.max())


def test_arbitrary_insertion_follows_the_seed():
    matrix, _ = instance("plane", 40)
    assert len({solve(matrix, "arbitrary-insertion", seed).length for seed in (1, 2, 3, 1)}) == 3
