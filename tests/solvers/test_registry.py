import re

import pytest

from solvers.registry import METAHEURISTICS, SOLVERS, expand, parameters_for
from tests.paths import ROOT


def test_all_is_every_solver_and_each_heuristic_with_2opt():
    names = expand(["tabu+3opt", "exact", "all", "tabu"])
    assert names[:4] == ("tabu+3opt", "exact", "nearest-neighbour", "nearest-neighbour+2opt")
    assert len(names) == len(set(names)) == 1 + 17 + 16


@pytest.mark.parametrize(
    ("names", "message"),
    [
        (["nearest-neighbor"], "did you mean 'nearest-neighbour'"),
        (["Exact"], "did you mean 'exact'"),
        (["lkh"], "choose from nearest-neighbour, "),
        (["tabu+4opt"], r"takes \+2opt or \+3opt"),
        (["tabu+2opt+3opt"], "unknown suffix"),
        (["exact+2opt"], "only a heuristic"),
        ([None], "named by text"),
        ([], "no solver is named"),
    ],
)
def test_a_bad_name_is_explained(names, message):
    with pytest.raises(ValueError, match=message):
        expand(names)


def test_overrides_beat_the_preset_which_beats_the_defaults():
    parameters = parameters_for("annealing+2opt", {"alpha": 0.5}, "thesis")
    assert (parameters.alpha, parameters.levels, parameters.cooling) == (0.5, 1000, "geometric")


@pytest.mark.parametrize(
    ("solver", "overrides", "message"),
    [
        ("annealing", {"alfa": 0.9}, "no parameter 'alfa'; did you mean 'alpha'"),
        ("annealing", {"alpha": 1.5}, "parameter alpha is 1.5, but it should be less than 1"),
        ("annealing", {"alpha": float("nan")}, "parameter alpha is nan"),
        ("annealing", {"levels": 0, "cooling": "fast"}, r"levels is 0.*\n.*cooling is 'fast'.*'geometric'"),
        ("genetic", {"population": 5, "elite": 5}, "genetic: elite is 5, but it should be below population"),
        ("convex-hull", {"start": 1}, "no parameter 'start'; it takes none"),
        ("tabu", 7, "must map names to values"),
    ],
)
def test_a_bad_parameter_is_named(solver, overrides, message):
    with pytest.raises(ValueError, match=message):
        parameters_for(solver, overrides)


def test_an_unknown_preset_is_refused():
    with pytest.raises(ValueError, match="unknown preset 'fast'"):
        parameters_for("tabu", None, "fast")


@pytest.mark.parametrize("solver", METAHEURISTICS)
def test_a_search_space_holds_only_valid_values(solver):
    for key, span in SOLVERS[solver].load().SEARCH_SPACE.items():
        assert [getattr(parameters_for(solver, {key: value}), key) for value in span] == list(span)


@pytest.mark.parametrize("solver", METAHEURISTICS)
def test_the_manual_lists_every_parameter(solver):
    manual = (ROOT / "docs" / "solvers.md").read_text(encoding="utf-8")
    table = manual.split(f"### `{solver}`")[1].split("| Parameter |")[1].split("\n\n")[0]
    listed = re.findall(r"^\| `(\w+)` \|", table, flags=re.MULTILINE)
    assert listed == list(parameters_for(solver).model_dump())
