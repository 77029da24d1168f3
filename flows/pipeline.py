"""A whole run: read, assign, route, sum up, publish. It is the same with Prefect and without."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import tee
from pathlib import Path

from flows import publish
from flows.assign.assigning import Assigned, assign
from flows.assign.evenness import uneven_vehicles
from flows.assign.pins.applying import Start, with_pins
from flows.assign.vehicles import with_priorities_kept
from flows.dated.plan import first_week, on_the_calendar
from flows.execution.engine import Engine
from flows.execution.tracker import Tracker
from flows.execution.watcher import Watcher
from flows.inputs.current import EndsOf
from flows.inputs.preparing import Reading, about, engine_for, read, router_for, terms_for
from flows.model.days_off import DaysOff
from flows.model.edits import Edits
from flows.model.findings import Findings, gathered
from flows.model.options import Sharing
from flows.model.roster import Roster
from flows.publish.archive.store import RunStore
from flows.result import Plan
from flows.route.off_map import on_the_map
from flows.route.router import Routed, Router
from flows.settings import Settings
from flows.summary.changes import with_changes
from flows.summary.summing import refuse_if_lacking, sum_up
from geo.clients import ClientSheet
from geo.messages import Message

Assign = Callable[[ClientSheet, Roster, Start, EndsOf, Router, Engine], Assigned]


@dataclass(frozen=True)
class Planned:
    """A plan, with the rosters and routes that it tells of, before any days off."""

    plan: Plan
    start: Start
    assigned: Assigned
    routed: Sequence[Routed]
    findings: Findings
    router: Router


@dataclass(frozen=True)
class Published:
    plan: Plan
    folder: Path


def run(
    settings: Settings,
    tracker: Tracker,
    watcher: Watcher,
    *,
    scheduled: bool = False,
    edits: Edits | None = None,
) -> Published:
    """Plan the week and publish it. Given `edits` are used in place of the stored ones."""
    RunStore(settings.out).check()
    watcher.say(Message("Reading {file}", file=settings.source_name))
    reading = tracker.call("Read the sheet", partial(read, settings, scheduled=scheduled, edits=edits))
    return plan_and_publish(reading, tracker, watcher)


def plan_and_publish(
    reading: Reading, tracker: Tracker, watcher: Watcher, assign: Assign = assign
) -> Published:
    settings = reading.settings
    store = RunStore(settings.out, settings.keep, watcher.say, settings.client_file)
    with engine_for(reading.today, settings, tracker, watcher) as engine:
        to_follow, to_compare = tee(store.latest_of_each_list())
        plan = with_changes(make_plan(reading, engine, to_follow, assign).plan, to_compare)
        write = partial(engine.write, publish.jobs(plan))
        return Published(plan, tracker.call("Publish", partial(store.add, plan, write)))


def make_plan(
    reading: Reading, engine: Engine, earlier: Iterable[tuple[str, Plan | None]] = (), assign: Assign = assign
) -> Planned:
    """Plan the cycle, and publish nothing. `earlier` has the runs to follow, the newest first."""
    # Read: what the sheet, the map, the pins and the last plan give to start from.
    settings = reading.settings
    sheet, days_off = reading.sheet, settings.part(DaysOff)
    router = router_for(reading, settings, engine)
    today, off_map = on_the_map(reading.today, reading.bases, router.ruler.streets, settings.part(Sharing))
    terms = terms_for(sheet, today, earlier, settings)
    start = with_pins(today, reading.pins, reading.ends_of, reading.staff, terms, router)
    dated_from = first_week(today.cycle, terms.cycle_start, days_off, terms.run_date)

    # Assign: each visit's rep, week, weekday and vehicle.
    assigned = assign(sheet, today, start, reading.ends_of, router, engine)
    sheet, rosters, sharing = assigned.sheet, assigned.rosters, terms.sharing

    # Route: each day's order.
    routed = router.solve_all(rosters.planned, rosters.today, engine)
    routed = with_priorities_kept(routed, rosters.today, sharing, router, engine)

    # Sum up: warnings, savings and dates.
    uneven = uneven_vehicles(routed, sharing, router.working_day)
    before = reading.findings, off_map, start.findings, assigned.findings
    found = gathered([*before, uneven, *(day.findings for day in routed)])
    plan = sum_up(
        about(sheet, found, settings, reading.used),
        sheet,
        rosters,
        routed,
        found,
        sharing,
        router,
        dated_from,
    )
    plan = on_the_calendar(plan, rosters.today, routed, days_off, sharing, router, engine)
    refuse_if_lacking(plan, strict=settings.strict)
    return Planned(start.told_from_the_sheet(assigned.kept_in(plan)), start, assigned, routed, found, router)
