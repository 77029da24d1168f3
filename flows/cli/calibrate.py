"""`roteiro calibrate`."""

import random
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomlkit

from flows.cli.terminal import Terminal, console
from flows.execution.tracker import Untracked
from flows.preparing import read, ruler_for
from flows.route.measuring import measure
from flows.route.off_map import on_the_map
from flows.settings import Settings, config_file, load_settings
from flows.settings.loading import DEFAULT_FILE
from flows.summary.left_out import skipped_rows
from geo.errors import InputError
from geo.projection import Floats
from geo.storage import replacing
from solvers.calibration import calibrate
from solvers.registry import METAHEURISTICS
from solvers.warming import compile_solvers, on_first_compilation

# More routes would spend the budget on measuring few candidates.
MOST_ROUTES = 10
FEWEST_STOPS = 4


def calibrate_solver(
    config: Path | None, flags: Mapping[str, Any], solver: str, budget_s: float, write: Path | None
) -> None:
    if solver not in METAHEURISTICS:
        raise InputError(f'--solver: "{solver}" cannot be tuned; choose one of {", ".join(METAHEURISTICS)}')
    target = write or config_file(config) or DEFAULT_FILE
    # The settings file is about to be made, so it need not be there yet.
    settings = load_settings(None if config == target and not target.exists() else config, flags)
    _document(target)
    terminal = Terminal()
    matrices = _matrices(settings, terminal)
    with on_first_compilation(terminal.compiling):
        compile_solvers([solver])
    terminal.say(f"Tuning {solver} for up to {budget_s:g} s")
    try:
        found = calibrate(
            matrices,
            solver,
            budget_s=budget_s,
            seed=settings.seed,
            time_limit=settings.time_limit,
            baseline=settings.parameters.get(solver),
            preset=settings.preset,
        )
    except ValueError as error:
        raise InputError(str(error)) from None

    out, unit = console(), "m" if settings.minimize == "distance" else "s"
    seeds = ", ".join(map(str, found.held_out_seeds))
    out.print(
        f"Tried {found.evaluations} settings on {found.routes} routes, at most {found.time_limit:g} s a run."
    )
    out.print(f"Mean total on seeds that were not tuned on ({seeds}):")
    out.print(f"  before  {found.before:,.0f} {unit}, solved in {found.before_seconds:.2f} s")
    out.print(f"  after   {found.after:,.0f} {unit}, solved in {found.after_seconds:.2f} s")
    if not found.improved:
        out.print("Nothing beat the present parameters, so they stay.")
    _write(target, solver, found.parameters)
    flag = "" if target == DEFAULT_FILE else f" --config {target}"
    out.print(f"Wrote [parameters.{solver}] to {target}. `roteiro run{flag}` reads it.")


def _matrices(settings: Settings, terminal: Terminal) -> list[Floats]:
    reading = read(settings)
    ruler = ruler_for(reading.today, settings, Untracked())
    today, off_map = on_the_map(reading.today, ruler.streets, whole_weeks=False)
    for row in skipped_rows(reading.sheet, off_map.left_out):
        terminal.say(f"Left out: {row.described}")
    days = [day for day in today.days if len(day.visits) >= FEWEST_STOPS]
    if not days:
        raise InputError(f"no route has {FEWEST_STOPS} stops or more, so there is nothing to tune on")
    if len(days) > MOST_ROUTES:
        days = random.Random(settings.seed).sample(days, MOST_ROUTES)
    measured = (measure(ruler, day.ends, day.visits) for day in days)
    return [route.tour_costs for route in measured]


def _document(path: Path) -> tomlkit.TOMLDocument:
    if not path.parent.is_dir():
        raise InputError(f"cannot write {path}: there is no folder {path.parent}")
    try:
        return tomlkit.parse(path.read_text(encoding="utf-8-sig") if path.exists() else "")
    except (OSError, ValueError) as error:
        raise InputError(f"cannot update {path}: {error}") from None


def _write(path: Path, solver: str, parameters: Mapping[str, Any]) -> None:
    """Replace one solver's table, and keep the rest of the file as the user wrote it."""
    document = _document(path)
    document.setdefault("parameters", tomlkit.table(is_super_table=True))[solver] = dict(parameters)
    with replacing(path.resolve()) as file:
        file.write(tomlkit.dumps(document).encode())
