import numpy as np
import pytest

from solvers import solve
from solvers.metaheuristics.moves import Trajectory
from solvers.metaheuristics.tabu import _search
from tests.solvers.cases import instance, length
from tests.solvers.thesis import SEVEN, Draws, nodes


class Appendix6:
    """Runs the search uncompiled, one iteration at a time, on the swaps that it is told to draw."""

    def __init__(self, *points, aspiration=True):
        tour = nodes(*points)
        self.state = Trajectory(
            SEVEN, True, np.empty((7, 0), dtype=np.int64), tour, np.argsort(tour), tour.copy()
        )
        self.tabu_until = np.zeros((7, 7), dtype=np.int32)
        self.aspiration, self.done = aspiration, 0

    def step(self, *pairs):
        draws = []
        for pair in pairs:
            first, end = self.state.place[nodes(*pair)]
            draws += [(first + 0.5) / 7, 0.5, ((end - first - 1) % 7 + 0.5) / 6]
        rules = len(pairs), 3, self.aspiration, -np.inf
        self.done, *_ = _search.py_func(
            self.state,
            self.tabu_until,
            rules,
            *self.state.lengths(),
            self.done,
            self.done + 1,
            0,
            Draws(*draws),
        )
        return length(SEVEN, self.state.tour)

    def tabu_list(self):
        left = np.triu(self.tabu_until - self.done)
        return {(a + 1, b + 1): left[a, b] for a, b in np.argwhere(left > 0)}


def test_appendix_6():
    search = Appendix6(1, 7, 3, 4, 2, 5, 6)
    assert search.step((2, 3), (2, 7), (4, 2), (5, 4), (6, 7)) == pytest.approx(632.684, abs=1e-3)
    assert search.tabu_list() == {(2, 4): 3}
    # The thesis misprints this step's tour as 560.468 long, and so prefers it to swapping 2 and 7 (576.587).
    assert search.step((2, 4), (3, 4), (4, 5), (6, 7)) == pytest.approx(604.400, abs=1e-3)
    assert search.state.tour.tolist() == nodes(1, 6, 3, 2, 4, 5, 7).tolist()
    assert search.tabu_list() == {(2, 4): 2, (6, 7): 3}
    assert search.step((2, 4), (2, 7), (4, 7), (5, 4), (7, 6)) == pytest.approx(553.821, abs=1e-3)
    assert search.tabu_list() == {(2, 4): 1, (6, 7): 2, (4, 7): 3}


def test_an_uphill_swap_cannot_be_undone_for_its_tenure():
    search = Appendix6(1, 7, 3, 2, 4, 5, 6)
    lengths = [search.step((2, 4)) for _ in range(5)]
    assert lengths == pytest.approx([753.430] * 4 + [632.684], abs=1e-3)


@pytest.mark.parametrize(("aspiration", "expected"), [(True, 632.684), (False, 753.430)])
def test_aspiration_allows_a_tabu_swap_that_beats_the_best(aspiration, expected):
    search = Appendix6(1, 7, 3, 4, 2, 5, 6, aspiration=aspiration)
    search.tabu_until[:] = 9
    assert search.step((2, 4)) == pytest.approx(expected, abs=1e-3)


def test_it_stops_on_iterations_patience_or_a_target():
    matrix, _ = instance("plane", 40)
    assert solve(matrix, "tabu", parameters={"iterations": 17}).progress[-1].iteration == 17
    # The search starts at the optimum of the seven points, so nothing ever improves.
    assert solve(SEVEN, "tabu", parameters={"patience": 23}).progress[-1].iteration == 23
    full = solve(matrix, "tabu")
    target = (full.progress[0].best + full.length) / 2
    assert full.length < solve(matrix, "tabu", parameters={"target": target}).length <= target
