"""Checking the chosen solvers and their parameters. Kept apart because it imports the solvers."""

from flows.settings.model import Settings
from geo.errors import InputError
from solvers.day import Effort
from solvers.registry import expand, parameters_for


def chosen_effort(settings: Settings) -> Effort:
    """Spell out the solvers to run. Raises InputError for an unknown name or a bad parameter."""
    try:
        names = expand(settings.solvers)
    except ValueError as error:
        raise InputError(f"--solvers: {error}") from None
    for solver, overrides in settings.parameters.items():
        try:
            if "+" in solver:
                raise ValueError(
                    f"it polishes the tour of {solver.partition('+')[0]}; give that one the parameters"
                )
            parameters_for(solver, overrides, settings.preset)
        except ValueError as error:
            raise InputError(f"[parameters.{solver}]: {error}") from None
    return settings.part(Effort, solvers=names)
