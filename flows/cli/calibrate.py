"""`roteiro calibrate`."""

import random
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomlkit

from flows.cli.console import console
from flows.cli.terminal import Terminal
from flows.execution.tracker import Untracked
from flows.inputs.preparing import read, router_for
from flows.model.options import PlanOptions
from flows.publish.words import Words, words
from flows.route.measuring import measure
from flows.route.off_map import on_the_map
from flows.settings import Settings, config_file, load_settings
from flows.settings.loading import DEFAULT_FILE
from flows.summary.left_out import skipped_rows
from geo.errors import InputError
from geo.messages import Message
from geo.projection import Floats
from geo.storage import replacing
from solvers.calibration import Calibration, calibrate
from solvers.registry import METAHEURISTICS
from solvers.warming import compile_solvers, on_first_compilation

# More routes would spend the budget on measuring few candidates.
MOST_ROUTES = 10
FEWEST_STOPS = 4


def calibrate_solver(
    config: Path | None, flags: Mapping[str, Any], solver: str, budget_s: float, write: Path | None
) -> None:
    if solver not in METAHEURISTICS:
        known = ", ".join(METAHEURISTICS)
        raise InputError(
            Message('--solver: "{name}" cannot be tuned; choose one of {known}', name=solver, known=known)
        )
    target = write or config_file(config) or DEFAULT_FILE
    # The settings file is about to be made, so it need not be there yet.
    settings = load_settings(None if config == target and not target.exists() else config, flags)
    _document(target)
    terminal, t = Terminal(settings.lang), words(settings.lang)
    matrices = _matrices(settings, terminal)
    with on_first_compilation(terminal.compiling):
        compile_solvers([solver])
    terminal.say(t("Tuning {solver} for up to {seconds} s", solver=solver, seconds=t.short_number(budget_s)))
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

    out = console()
    for line in _outcome(found, "m" if settings.minimize == "distance" else "s", t):
        out.print(line)
    _write(target, solver, found.parameters)
    command = "roteiro run" if target == DEFAULT_FILE else f"roteiro run --config {target}"
    out.print(
        t(
            "Wrote [parameters.{solver}] to {path}. `{command}` reads it.",
            solver=solver,
            path=target,
            command=command,
        )
    )


def _outcome(found: Calibration, unit: str, t: Words) -> list[str]:
    def total(label: str, cost: float, seconds: float) -> str:
        figures = t(
            "{cost} {unit}, solved in {seconds} s",
            cost=t.number(cost),
            unit=unit,
            seconds=t.number(seconds, 2),
        )
        return f"  {label:8}{figures}"

    return [
        t(
            "Tried {settings} settings on {routes} routes, at most {seconds} s a run.",
            settings=found.evaluations,
            routes=found.routes,
            seconds=t.short_number(found.time_limit),
        ),
        t(
            "Mean total on seeds that were not tuned on ({seeds}):",
            seeds=", ".join(map(str, found.held_out_seeds)),
        ),
        total(t("before ## tuning"), found.before, found.before_seconds),
        total(t("after ## tuning"), found.after, found.after_seconds),
        *([] if found.improved else [t("Nothing beat the present parameters, so they stay.")]),
    ]


def _matrices(settings: Settings, terminal: Terminal) -> list[Floats]:
    inputs = read(settings)
    settings, ruler = inputs.settings, router_for(inputs, Untracked()).ruler
    current, off_map = on_the_map(
        inputs.current, (), ruler.streets, settings.part(PlanOptions, rebalance=False)
    )
    for row in skipped_rows(inputs.sheet, off_map.left_out):
        terminal.say(Message("Left out: {row}", row=row.described))
    days = [day for day in current.days if len(day.visits) >= FEWEST_STOPS]
    if not days:
        raise InputError(
            Message("no route has {n} stops or more, so there is nothing to tune on", n=FEWEST_STOPS)
        )
    if len(days) > MOST_ROUTES:
        days = random.Random(settings.seed).sample(days, MOST_ROUTES)
    measured = (measure(ruler, day) for day in days)
    return [route.tour_costs for route in measured]


def _document(path: Path) -> tomlkit.TOMLDocument:
    if not path.parent.is_dir():
        raise InputError(
            Message("cannot write {path}: there is no folder {folder}", path=path, folder=path.parent)
        )
    try:
        return tomlkit.parse(path.read_text(encoding="utf-8-sig") if path.exists() else "")
    except (OSError, ValueError) as error:
        raise InputError(Message("cannot update {path}: {error}", path=path, error=str(error))) from None


def _write(path: Path, solver: str, parameters: Mapping[str, Any]) -> None:
    """Replace one solver's table, and keep the rest of the file as the user wrote it."""
    document = _document(path)
    document.setdefault("parameters", tomlkit.table(is_super_table=True))[solver] = dict(parameters)
    with replacing(path.resolve()) as file:
        file.write(tomlkit.dumps(document).encode())
