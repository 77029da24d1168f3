import math
import tomllib

import numpy as np
import pytest
import tomlkit

from solvers import calibration, solve
from solvers.calibration import TrialScore, calibrate, evolve
from solvers.problem import Deadline
from solvers.registry import METAHEURISTICS, parameters_for
from tests.solvers.cases import instance

ROUTES = [instance("plane", 30, seed)[0] for seed in range(2)]
BLIND_ANTS = {"ants": 4, "iterations": 3, "alpha": 0.3, "beta": 0.0}


def test_evolution_finds_the_bottom_of_a_bowl():
    def cost(genes):
        return math.log(genes["x"] / 0.02) ** 2 + abs(genes["k"] - 7) + (genes["way"] != "c")

    start = {"x": 5.0, "k": 40, "way": "a", "fixed": 1}
    space = {"x": (0.001, 10.0), "k": (1, 50), "way": ["a", "b", "c"]}
    best, tried = evolve(start, cost(start), space, cost, np.random.default_rng(0), Deadline())
    assert best == {"x": pytest.approx(0.02, rel=0.2), "k": 7, "way": "c", "fixed": 1}
    assert tried > calibration.POPULATION


def test_poor_parameters_are_improved_and_the_figures_can_be_repeated(monkeypatch):
    monkeypatch.setattr(calibration, "PATIENCE", 10)
    found = calibrate(ROUTES, "ant-system", budget_s=100, seed=0, time_limit=10, baseline=BLIND_ANTS)
    assert found.improved
    assert found.routes == 2
    written = tomllib.loads(tomlkit.dumps(found.parameters))
    assert (written["ants"], written["iterations"]) == (4, 3)
    for parameters, reported in ((BLIND_ANTS, found.before), (written, found.after)):
        tours = [
            solve(route, "ant-system", seed, parameters=parameters)
            for route in ROUTES
            for seed in found.held_out_seeds
        ]
        assert sum(tour.length for tour in tours) / len(found.held_out_seeds) == pytest.approx(reported)


def test_the_search_never_sees_the_held_out_seeds(monkeypatch):
    asked = set()

    def score(trial, genes, seeds, seconds=math.inf):
        asked.add(seeds)
        return TrialScore(1.0, 0.0)

    monkeypatch.setattr(calibration.Trial, "score", score)
    found = calibrate(ROUTES[:1], "grasp", budget_s=100, seed=0, time_limit=1)
    (tuning,) = asked - {found.held_out_seeds}
    assert not set(tuning) & set(found.held_out_seeds)


def test_parameters_that_only_win_on_the_tuning_seeds_are_not_recommended(monkeypatch):
    seeds = calibrate(ROUTES[:1], "grasp", budget_s=0.01, seed=0, time_limit=1).held_out_seeds[:1]

    def overfitted(trial, genes, seeds_used, seconds=math.inf):
        changed = genes["alpha"] is not None
        return TrialScore(100 + changed * (1 if seeds_used[0] in seeds else -1), 0.001)

    monkeypatch.setattr(calibration.Trial, "score", overfitted)
    found = calibrate(ROUTES[:1], "grasp", budget_s=100, seed=0, time_limit=1)
    assert (found.before, found.after, found.improved) == (100, 101, False)
    assert found.parameters == {"local_search": "2opt"}


@pytest.mark.parametrize("solver", METAHEURISTICS)
def test_a_short_budget_samples_the_routes_and_gives_usable_parameters(solver):
    found = calibrate(ROUTES * 500, solver, budget_s=0.2, seed=1, time_limit=10, preset="thesis")
    assert 1 <= found.routes < 1000
    assert found.time_limit < 0.2
    assert math.isfinite(found.after)
    assert parameters_for(solver, found.parameters).model_dump(exclude_none=True) == found.parameters


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"solver": "exact"}, "nothing to calibrate; choose from ant-system"),
        ({"budget_s": 0}, "budget must be"),
        ({"matrices": [np.zeros((3, 3))]}, "no route has more than two stops"),
        ({"baseline": {"tenure": -1}}, "tenure is -1"),
    ],
)
def test_bad_input_is_explained(changes, message):
    with pytest.raises(ValueError, match=message):
        calibrate(
            **{"matrices": ROUTES, "solver": "tabu", "budget_s": 1, "seed": 0, "time_limit": 1} | changes
        )
