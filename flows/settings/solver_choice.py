"""Checking the chosen solvers and their parameters. Kept apart because it imports the solvers."""

import difflib

from flows.settings.model import Settings
from geo.errors import InputError
from geo.messages import Message, joined
from solvers.day import Effort
from solvers.registry import SOLVERS, expand, parameters_for


def chosen_effort(settings: Settings) -> Effort:
    """Return the solvers to run, with `all` expanded. Raises InputError for a bad name or parameter."""
    for name in settings.solvers:
        try:
            expand([name])
        except ValueError:
            raise InputError(joined(["--solvers", _why_unknown(name)], ": ")) from None
    for solver, overrides in settings.parameters.items():
        if fault := _fault_in(solver, overrides, settings.preset):
            raise InputError(joined([f"[parameters.{solver}]", fault], ": "))
    return settings.part(Effort, solvers=expand(settings.solvers))


def _why_unknown(name: str) -> Message:
    """Explain a bad solver name. The solvers' own error cannot be used, since it is not translated."""
    solver = name.partition("+")[0]
    if solver in SOLVERS and SOLVERS[solver].heuristic:
        return Message("unknown suffix in {name!r}; a heuristic takes +2opt or +3opt", name=name)
    if solver in SOLVERS:
        return Message("{name!r}: only a heuristic takes a suffix; use {solver!r}", name=name, solver=solver)
    if close := difflib.get_close_matches(solver.strip().lower(), SOLVERS, n=1):
        return Message("unknown solver {name!r}; did you mean {close!r}?", name=solver, close=close[0])
    return Message("unknown solver {name!r}; choose from {known}", name=solver, known=", ".join(SOLVERS))


def _fault_in(solver: str, overrides: dict[str, object], preset: str | None) -> str | None:
    method, polished, _ = solver.partition("+")
    if polished:
        return Message("it polishes the tour of {solver}; give that one the parameters", solver=method)
    if solver not in SOLVERS:
        return _why_unknown(solver)
    try:
        parameters_for(solver, overrides, preset)
    except ValueError as error:
        return str(error)
    return None
