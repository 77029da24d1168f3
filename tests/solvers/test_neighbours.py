import numpy as np
import pytest

from solvers.neighbours import nearest_nodes
from solvers.problem import Deadline


@pytest.mark.parametrize(("n", "count"), [(1, 5), (4, 5), (130, 5)])
def test_stable_lists_are_the_other_nodes_by_cost_and_then_by_number(n, count):
    matrix = np.random.default_rng(0).integers(4, size=(n, n)).astype(float)
    ranked = [sorted((cost, to) for to, cost in enumerate(row) if to != at) for at, row in enumerate(matrix)]
    expected = [[to for _, to in row[:count]] for row in ranked]
    assert nearest_nodes(matrix, count, Deadline(), stable=True).tolist() == expected
