"""`roteiro calibrate`."""

import random
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomlkit

from flows.cli.terminal import Terminal, console
from flows.pipeline import todays_days
from flows.planning.findings import Findings
from flows.planning.measuring import Ruler
from flows.planning.off_map import on_the_map
from flows.reading import read_sheet
from flows.running.compiling import announcing_compilation, compile_solvers
from flows.running.street_steps import streets_for
from flows.running.tracker import Untracked
from flows.settings import Settings, config_file, load_settings
from flows.settings.loading import DEFAULT_FILE
from flows.settings.solver_choice import chosen_solvers
from geo.errors import InputError
from geo.projection import Floats
from solvers.calibration import calibrate
from solvers.registry import METAHEURISTICS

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
    chosen_solvers(settings)
    _document(target)
    terminal = Terminal()
    matrices = _matrices(settings, terminal)
    with announcing_compilation(terminal):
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
    findings = Findings()
    sheet = read_sheet(settings)
    findings.add_sheet(sheet)
    days = todays_days(sheet, settings, findings)
    streets = streets_for(settings.streets, days, settings, Untracked()) if settings.streets else None
    if streets:
        days = on_the_map(days, streets, findings, whole_weeks=False)
    for row in findings.skipped:
        terminal.say(f"Left out: {row.described}")
    days = [day for day in days if len(day.clients) >= FEWEST_STOPS]
    if not days:
        raise InputError(f"no route has {FEWEST_STOPS} stops or more, so there is nothing to tune on")
    if len(days) > MOST_ROUTES:
        days = random.Random(settings.seed).sample(days, MOST_ROUTES)
    measured = map(Ruler(settings, streets, findings).measure, days)
    return [route.closed(route.costs) for route in measured]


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
    partial = path.resolve().with_name(f".{path.name}.partial")
    partial.write_text(tomlkit.dumps(document), encoding="utf-8")
    partial.replace(path.resolve())
