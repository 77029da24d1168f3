"""The solvers by name, and their parameters."""

import difflib
import importlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from types import ModuleType
from typing import Any

from pydantic import ValidationError

from solvers.problem import Parameters


@dataclass(frozen=True)
class SolverEntry:
    """Where a solver lives, and what kind it is.

    Its module has `Parameters` and `solve(problem, parameters, rng, deadline)`. It may add `warm_up()`, which
    compiles its kernels, and `THESIS`, its part of that preset. A tunable one has `SEARCH_SPACE`.
    """

    path: str
    heuristic: bool = True
    needs_points: bool = False
    tunable: bool = False

    def load(self) -> ModuleType:
        return importlib.import_module(f"solvers.{self.path}")


SOLVERS = {
    "nearest-neighbour": SolverEntry("constructions.nearest_neighbour"),
    "nearest-insertion": SolverEntry("constructions.nearest_insertion"),
    "farthest-insertion": SolverEntry("constructions.farthest_insertion"),
    "farthest-insertion-classic": SolverEntry("constructions.farthest_insertion_classic"),
    "quick-insertion": SolverEntry("constructions.quick_insertion"),
    "cheapest-insertion": SolverEntry("constructions.cheapest_insertion"),
    "arbitrary-insertion": SolverEntry("constructions.arbitrary_insertion"),
    "convex-hull": SolverEntry("constructions.convex_hull", needs_points=True),
    "greatest-angle": SolverEntry("constructions.greatest_angle", needs_points=True),
    "ant-system": SolverEntry("metaheuristics.ant_system", tunable=True),
    "annealing": SolverEntry("metaheuristics.annealing", tunable=True),
    "genetic": SolverEntry("metaheuristics.genetic", tunable=True),
    "grasp": SolverEntry("metaheuristics.grasp", tunable=True),
    "tabu": SolverEntry("metaheuristics.tabu", tunable=True),
    "particle-swarm": SolverEntry("metaheuristics.particle_swarm", tunable=True),
    "iterated-search": SolverEntry("iterated_search"),
    "exact": SolverEntry("exact", heuristic=False),
}
METAHEURISTICS = tuple(name for name, entry in SOLVERS.items() if entry.tunable)
POLISHES = ("2opt", "3opt")


def split(name: str) -> tuple[str, str | None]:
    """Check a name such as `annealing+2opt`, and return its solver and its polish (local search), if any."""
    if not isinstance(name, str):
        raise ValueError(f"a solver is named by text, such as 'exact', not by {name!r}")
    solver, plus, polish = name.partition("+")
    if solver not in SOLVERS:
        raise ValueError(f"unknown solver {solver!r}; {_hint(solver, SOLVERS)}")
    if not plus:
        return solver, None
    if polish not in POLISHES:
        raise ValueError(f"unknown suffix in {name!r}; a heuristic takes +2opt or +3opt")
    if not SOLVERS[solver].heuristic:
        raise ValueError(f"{name!r}: only a heuristic takes +{polish}; use {solver!r}")
    return solver, polish


def expand(names: Sequence[str]) -> tuple[str, ...]:
    """Check the names, spell out `all`, and drop repeats."""
    expanded = []
    for name in [names] if isinstance(names, str) else names:
        if name == "all":
            for solver, entry in SOLVERS.items():
                expanded += [solver, f"{solver}+2opt"] if entry.heuristic else [solver]
        else:
            split(name)
            expanded.append(name)
    if not expanded:
        raise ValueError("no solver is named; name at least one, or 'all'")
    return tuple(dict.fromkeys(expanded))


def parameters_for(
    solver: str, overrides: Mapping[str, Any] | None = None, preset: str | None = None
) -> Parameters:
    """Return a solver's checked parameters: its defaults, then the preset, then `overrides`."""
    solver, _ = split(solver)
    if preset not in (None, "thesis"):
        raise ValueError(f"unknown preset {preset!r}; the only one is 'thesis'")
    if overrides is not None and not isinstance(overrides, Mapping):
        raise ValueError(f"the parameters of {solver} must map names to values, not be {overrides!r}")
    module = SOLVERS[solver].load()
    model: type[Parameters] = module.Parameters
    from_preset = getattr(module, "THESIS", {}) if preset else {}
    try:
        return model.model_validate({**from_preset, **(overrides or {})})
    except ValidationError as error:
        faults = [_fault(solver, model, detail) for detail in error.errors()]
        raise ValueError("\n".join(faults)) from None


def _fault(solver: str, model: type[Parameters], detail: Mapping[str, Any]) -> str:
    cause = detail["msg"].removeprefix("Value error, ").replace("Input should", "it should")
    if not detail["loc"]:
        return f"{solver}: {cause}"
    key = str(detail["loc"][0])
    if key not in model.model_fields:
        hint = _hint(key, model.model_fields) if model.model_fields else "it takes none"
        return f"{solver} has no parameter {key!r}; {hint}"
    return f"{solver}: parameter {key} is {detail['input']!r}, but {cause}"


def _hint(typed: str, known: Iterable[str]) -> str:
    close = difflib.get_close_matches(typed.strip().lower(), list(known), n=1)
    return f"did you mean {close[0]!r}?" if close else f"choose from {', '.join(known)}"
