import numpy as np
import pytest

from solvers import solve
from solvers.metaheuristics.history import MAX_POINTS, SearchHistory
from solvers.registry import METAHEURISTICS
from tests.solvers.cases import instance
from tests.solvers.thesis import SEVEN


@pytest.mark.parametrize("records", [1, 60, 61, 62, 121, 1000])
def test_records_are_thinned_evenly_and_keep_both_ends(records):
    history = SearchHistory(SEVEN)
    for iteration in range(records):
        history.record(iteration, np.arange(7), 1000)
    kept = [point.iteration for point in history.tour().progress]
    assert (kept[0], kept[-1]) == (0, records - 1)
    assert min(records, MAX_POINTS // 2) <= len(kept) <= MAX_POINTS
    assert len(set(np.diff(kept[:-1]))) <= 1


@pytest.mark.parametrize("preset", [None, "thesis"])
@pytest.mark.parametrize("solver", METAHEURISTICS)
def test_progress_leads_down_to_the_tour(solver, preset):
    tour = solve(instance("one-way", 30)[0], solver, preset=preset)
    iterations, best, mean = np.array(tour.progress).T
    assert 2 < len(best) <= MAX_POINTS
    assert (np.diff(iterations) >= 0).all()
    assert (np.diff(best) <= 0).all()
    assert best[-1] == pytest.approx(tour.length)
    assert preset or best[0] > best[-1]
    assert (mean > best).any()
