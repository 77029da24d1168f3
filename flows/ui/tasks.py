"""The tasks of jobs. They run in a child, which alone imports the pipeline."""

from pathlib import Path

from flows.edits.record import Edits
from flows.execution.tracker import Untracked
from flows.execution.watcher import Watcher
from flows.publish.archive.store import RunStore
from flows.publish.geometry import trace
from flows.publish.words import words
from flows.result import Plan, Route
from flows.settings import Settings
from flows.ui import plan_view
from flows.ui.fields import LANGUAGES, plainly
from flows.ui.plan_view import ShownPlan, ShownRoute, ShownWeek
from geo.messages import Message


def plan(watcher: Watcher, settings: Settings, edits: Edits, folder: Path, basis: str) -> None:
    """Plan, and store the result in the list's folder."""
    from flows.pipeline import make_plan
    from flows.preparing import engine_for, read

    watcher.say(Message("Reading {file}", file=settings.source_name))
    settings = _exact_alone(settings)
    reading = read(settings, edits=edits)
    with engine_for(reading.today, settings, Untracked(), watcher) as engine:
        made = make_plan(reading, engine, RunStore(settings.out).latest_of_each_list())
    plan_view.save(folder, _shown(made.plan, basis))


def publish(watcher: Watcher, settings: Settings, edits: Edits) -> str:
    """Publish an ordinary run, and return its id. Other solvers run only if the settings file names them."""
    from flows.pipeline import run

    if settings.solvers == Settings.model_fields["solvers"].default:
        settings = _exact_alone(settings)
    return run(settings, Untracked(), watcher, edits=edits).folder.name


def _exact_alone(settings: Settings) -> Settings:
    return settings.model_copy(update={"solvers": ("exact",)})


def _shown(plan: Plan, basis: str) -> ShownPlan:
    def in_each_language(texts: list[str]) -> dict[str, list[str]]:
        return {lang: [plainly(text, words(lang)) for text in texts] for lang in LANGUAGES}

    return ShownPlan(
        basis=basis,
        weeks=[
            ShownWeek(
                week=week.week,
                before_m=week.saving.before_m,
                after_m=week.saving.after_m,
                is_comparable=week.saving.comparable,
            )
            for week in plan.weeks
        ],
        routes=list(map(_route, plan.routes)),
        left_out=in_each_language([row.described for row in plan.skipped]),
        warnings=in_each_language(list(dict.fromkeys([*plan.doubts, *plan.warnings]))),
    )


def _route(route: Route) -> ShownRoute:
    best = route.best
    places = [route.places[index] for index in dict.fromkeys(best.path)]
    return ShownRoute(
        rep=route.rep,
        week=route.week,
        weekday=route.weekday,
        route=route.route,
        vehicle=route.vehicle,
        stops=len(best.stops),
        length_m=best.length_m,
        is_proven=best.proven_optimal,
        line=[(round(vertex.lat, 6), round(vertex.lon, 6)) for vertex in trace(route, best.path)],
        places=[(place.lat, place.lon, place.kind, place.name or place.id) for place in places],
    )
