import numpy as np
import pandas as pd
import pytest

from solvers import solve
from solvers.checking import MAX_STOPS, checked_problem
from tests.solvers.cases import instance

RING = [[0, 1, 9, 9], [9, 0, 1, 9], [9, 9, 0, 1], [1, 9, 9, 0]]


@pytest.mark.parametrize(
    "matrix",
    [
        RING,
        tuple(map(tuple, RING)),
        np.array(RING, dtype=np.uint8),
        np.array(RING, dtype=">f8"),
        np.array(RING, dtype=object),
        np.asfortranarray(RING, dtype=np.float32),
        np.broadcast_to(np.array(RING, dtype=float), (4, 4)),
        np.ma.masked_equal(RING, 0),
        pd.DataFrame(RING),
    ],
)
def test_any_square_table_of_numbers_will_do(matrix):
    tour = solve(matrix, "annealing+2opt")
    assert (tour.order, tour.length) == ([0, 1, 2, 3], 4)
    assert {type(node) for node in tour.order} == {int}


@pytest.mark.parametrize("diagonal", [np.inf, np.nan, -5, 1e300])
def test_the_diagonal_is_ignored_and_left_alone(diagonal):
    matrix = np.array(RING, dtype=float)
    np.fill_diagonal(matrix, diagonal)
    assert solve(matrix, "cheapest-insertion").length == 4
    np.testing.assert_array_equal(matrix.diagonal(), [diagonal] * 4)


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        ([], "must be square"),
        (np.zeros((0, 0)), "at least one row"),
        ([[0, 1, 2], [1, 0, 2]], r"shape is \(2, 3\)"),
        (np.zeros((2, 2, 2)), "must be square"),
        (None, "must be square"),
        ([[0, 1], [1]], "rows of one length"),
        ([["0", "1"], ["1", "0"]], "real numbers"),
        ([[0, 1j], [1, 0]], "real numbers"),
        ([[0, 1], [None, 0]], r"matrix\[1\]\[0\] is nan"),
        ([[0, np.inf], [1, 0]], r"matrix\[0\]\[1\] is inf.*to forbid a leg"),
        ([[0, 1], [-1e308, 0]], r"matrix\[1\]\[0\] is -1e\+308"),
        (np.ma.masked_equal([[0, 1], [2, 0]], 2), r"matrix\[1\]\[0\] is nan"),
        ([[0] * (MAX_STOPS + 2)] * (MAX_STOPS + 2), "5,001 stops.*limit is 5,000; split it"),
        (np.broadcast_to(0, (10**6, 10**6)), "999,999 stops"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_matrix_is_explained(matrix, message):
    with pytest.raises(ValueError, match=message):
        solve(matrix, "nearest-neighbour")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        *(({"seed": seed}, "seed must be a whole number") for seed in (-1, 1.5, None, "1", True)),
        *(({"time_limit": limit}, "time_limit must be") for limit in (0, -1, np.nan, None, "1")),
        ({"points": np.zeros((3, 2))}, "x and y for each of the 4 nodes"),
        ({"points": [[0, 0], [1, 1], [2, np.nan], [3, 3]]}, r"points\[2\]\[1\] is nan"),
    ],
)
def test_a_bad_argument_is_explained(arguments, message):
    with pytest.raises(ValueError, match=message):
        solve(RING, "nearest-neighbour", **arguments)


@pytest.mark.parametrize("cell", [(0, 149), (149, 0), (70, 71), (148, 130)])
def test_one_cell_makes_a_matrix_asymmetric(cell):
    matrix, _ = instance("plane", 150)
    assert checked_problem(matrix, None).symmetric
    matrix[cell] += 1e-9
    assert not checked_problem(matrix, None).symmetric
