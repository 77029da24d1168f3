import pytest

from solvers import solve
from solvers.registry import METAHEURISTICS, parameters_for
from solvers.tour import tour_length
from tests.solvers.cases import assert_valid
from tests.solvers.thesis import SEVEN, SEVEN_OPTIMUM, TABLE_2, TOLERANCE_M, sample_week

WEEK = sample_week()


def test_the_current_routes_are_table_2s():
    lengths = [tour_length(matrix, range(len(matrix))) for matrix in WEEK]
    assert lengths == pytest.approx(TABLE_2["current"], abs=TOLERANCE_M)


@pytest.mark.parametrize(
    "solver", ["exact", "nearest-neighbour", "nearest-insertion", "farthest-insertion", "quick-insertion"]
)
def test_the_optima_and_constructions_are_table_2s(solver):
    lengths = [solve(matrix, solver).length for matrix in WEEK]
    assert lengths == pytest.approx(TABLE_2[solver], abs=TOLERANCE_M)


@pytest.mark.parametrize("solver", ["ant-system", "annealing", "genetic"])
def test_the_defaults_match_or_beat_table_2_for_nine_of_ten_seeds(solver):
    rows = list(zip(WEEK, TABLE_2[solver], strict=True))
    wins = [
        all(solve(day, solver, seed).length <= printed + TOLERANCE_M for day, printed in rows)
        for seed in range(10)
    ]
    assert sum(wins) >= 9


@pytest.mark.parametrize("solver", [*METAHEURISTICS, "iterated-search", "exact"])
def test_the_searches_find_the_seven_point_optimum(solver):
    assert solve(SEVEN, solver).length == pytest.approx(SEVEN_OPTIMUM, abs=1e-4)


@pytest.mark.parametrize(
    ("solver", "printed"),
    [
        ("ant-system", {"ants": 10_000, "alpha": 0.5, "beta": 0.5, "tau0": 1, "rho": 1, "q": 0.001}),
        (
            "annealing",
            {"levels": 1000, "perturbations": 1000, "alpha": 0.95, "acceptance": 0.03, "moves": "swap"},
        ),
        (
            "genetic",
            {
                "population": 50,
                "iterations": 10_000,
                "epsilon": 1e-5,
                "mutation": 0.01,
                "crossover": "hx",
                "selection": "rank",
                "encoding": "path",
                "moves": "swap",
            },
        ),
        ("grasp", {"alpha": 0.9, "local_search": "swap"}),
        ("tabu", {"candidates": 5, "tenure": 3, "moves": "swap"}),
    ],
)
def test_the_preset_runs_with_the_printed_parameters(solver, printed):
    assert parameters_for(solver, None, "thesis").model_dump(include=set(printed)) == printed
    tour = solve(WEEK[0], solver, preset="thesis")
    assert_valid(WEEK[0], tour)
    assert tour.length < TABLE_2["current"][0]
    assert tour.progress != solve(WEEK[0], solver).progress
