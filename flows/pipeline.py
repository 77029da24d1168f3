"""A whole run: sheet, clients, matrices, tours, plan, files. The same with Prefect and without."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from functools import partial
from importlib import metadata
from pathlib import Path
from typing import Literal

from flows import publish
from flows.plan import About, Plan, RepWeek, Route
from flows.planner import Planner
from flows.planning.changes import changes_between
from flows.planning.days import Day, by_rep_and_week, cycle_of, days_of
from flows.planning.findings import Findings, as_row
from flows.planning.hours import has_hours
from flows.planning.measuring import Ruler
from flows.planning.off_map import on_the_map
from flows.planning.totals import calendar, week_of, year_of
from flows.reading import client_file, read_sheet
from flows.running.compiling import announcing_compilation
from flows.running.engine import Engine, open_engine
from flows.running.street_steps import streets_for
from flows.running.tracker import Tracker
from flows.running.watcher import Watcher
from flows.runs.store import RunStore, new_run_id
from flows.sample import is_sample
from flows.settings import Settings
from flows.settings.solver_choice import chosen_solvers
from geo.clients import ClientSheet
from geo.errors import InputError
from geo.messages import Message
from solvers.running import MAX_STOPS

# Below this many visits, starting worker processes takes longer than it saves.
MANY_VISITS = 400


def todays_days(sheet: ClientSheet, settings: Settings, findings: Findings) -> list[Day]:
    """Return today's routes. Raises InputError at once for one that is too long to plan."""
    days = days_of(sheet, settings, findings)
    for group in by_rep_and_week(days) if settings.rebalance else ([day] for day in days):
        stops = sum(len(day.clients) for day in group)
        if stops > MAX_STOPS:
            what = (
                f"{group[0].rep or 'the sheet'}: the week"
                if settings.rebalance
                else f"{group[0].label}: the route"
            )
            raise InputError(
                f"{what} has {stops:,} stops, and the limit is {MAX_STOPS:,}; "
                "share them out with a rep, weekday or week column"
            )
    return days


def run(
    settings: Settings, tracker: Tracker, watcher: Watcher, *, scheduled: bool = False
) -> tuple[Plan, Path]:
    """Plan the week and publish it. Returns the plan and its folder."""
    solvers = chosen_solvers(settings)
    store = RunStore(settings.out)
    store.check()
    findings = Findings()
    watcher.say(f"Reading {_file_name(settings)}")
    sheet = tracker.call("Read the sheet", partial(read_sheet, settings, scheduled=scheduled))
    findings.add_sheet(sheet)
    days = todays_days(sheet, settings, findings)
    streets = None
    if settings.streets:
        watcher.say("Preparing the streets")
        streets = streets_for(settings.streets, days, settings, tracker)
        days = on_the_map(days, streets, findings, whole_weeks=settings.rebalance)

    # PyVRP holds Python's lock, so its searches only run side by side in processes.
    searches = settings.vehicles > 1 or (settings.rebalance and len(by_rep_and_week(days)) > 1)
    heavy = searches or sum(len(day.clients) for day in days) > MANY_VISITS
    with open_engine(settings, tracker, watcher, heavy=heavy) as engine, announcing_compilation(watcher):
        ruler = Ruler(settings, streets, findings)
        planned = Planner(ruler, engine, solvers).plan(days)
        _refuse_if_lacking(planned, findings, settings)
        _advise(days, ruler)
        previous = store.latest_plan(findings)
        plan = _plan(sheet, planned, _about(sheet, days, ruler), findings, settings)
        if previous:
            plan = replace(plan, changes=changes_between(previous, plan))
        folder = tracker.call("Publish", partial(_publish, plan, store, engine))
    watcher.published(plan, folder)
    return plan, folder


def _file_name(settings: Settings) -> str:
    """Return the sheet's name as text, also where the file system's bytes are not UTF-8."""
    return client_file(settings).name.encode(errors="replace").decode()


def _publish(plan: Plan, store: RunStore, engine: Engine) -> Path:
    return store.add(plan, partial(engine.write, publish.jobs(plan)))


def _refuse_if_lacking(planned: Sequence[object], findings: Findings, settings: Settings) -> None:
    if planned and not (settings.strict and findings.skipped):
        return
    lines = [row.described for row in findings.in_language("en")[1]]
    heading = "--strict: these clients would be left out" if planned else "no client can be planned"
    raise InputError("\n".join([f"{heading}:", *lines]))


def _advise(days: Sequence[Day], ruler: Ruler) -> None:
    findings, settings = ruler.findings, ruler.settings
    for warning in ruler.streets.warnings() if ruler.streets else ():
        findings.warn(warning)
    if findings.crowded_out and not settings.rebalance:
        findings.warn(
            Message(
                "some clients do not fit in their day; --rebalance spreads them over the week, "
                "--vehicles shares the day, and --ignore-hours plans without opening hours"
            )
        )
    if settings.vehicles > 1 and not (settings.max_stops or settings.end_time or has_hours(days, settings)):
        findings.warn(
            Message(
                "nothing limits a vehicle's day, so one may take most stops; set --max-stops or --end-time"
            )
        )


def _about(sheet: ClientSheet, days: Sequence[Day], ruler: Ruler) -> About:
    settings, now = ruler.settings, datetime.now().astimezone()
    distances: Literal["projected", "geodesic", "streets", "osrm"] = "projected"
    if settings.streets:
        distances = "osrm" if settings.streets_are_served else "streets"
    elif ruler.findings.geodesic:
        distances = "geodesic"
    return About(
        run_id=new_run_id(now),
        created_at=now.isoformat(timespec="seconds"),
        version=metadata.version("roteiro"),
        source=_file_name(settings),
        synthetic=is_sample(client_file(settings)),
        distances=distances,
        projection=settings.projection,
        minimize=settings.minimize,
        seed=settings.seed,
        time_limit_s=settings.time_limit,
        speed_kmh=None if settings.streets else settings.speed_kmh,
        has_hours=has_hours(days, settings),
        vehicles=settings.vehicles,
        lang=settings.lang,
        tiles=settings.tiles,
        cost_per_km=settings.cost_per_km,
        currency=settings.currency,
        extra_columns=sheet.extra_columns,
        credits=sheet.credits,
    )


def _plan(
    sheet: ClientSheet,
    planned: Sequence[tuple[RepWeek, list[Route]]],
    about: About,
    findings: Findings,
    settings: Settings,
) -> Plan:
    cycle = cycle_of(sheet)
    weeks = []
    for week, starts_on in calendar(cycle, settings.cycle_start, datetime.now().date()).items():
        if reps := [(rep, routes) for rep, routes in planned if routes[0].week == week]:
            routes = [route for _, routes in reps for route in routes]
            weeks.append(week_of(week, starts_on, [rep for rep, _ in reps], routes, settings))
    warnings, skipped = findings.in_language(settings.lang)
    used = {(p.kind, p.id, p.lat, p.lon) for _, routes in planned for route in routes for p in route.places}
    return Plan(
        about=about,
        routes=tuple(route for _, routes in planned for route in routes),
        skipped=skipped,
        warnings=warnings,
        weeks=tuple(weeks),
        year=year_of(weeks, len(cycle), settings),
        unused_bases=tuple(
            as_row(b, b.week) for b in sheet.depots if (b.kind, b.id, b.lat, b.lon) not in used
        ),
    )
