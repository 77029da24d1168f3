"""A whole run: read, assign, route, sum up, publish. It is the same with Prefect and without."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from itertools import tee
from pathlib import Path

from flows import publish
from flows.assign.evenness import uneven_vehicles
from flows.assign.vehicles import with_priorities_kept
from flows.assigning import assign
from flows.dating import first_week, on_the_calendar
from flows.days_off import DaysOff
from flows.edits.record import Edits
from flows.execution.engine import Engine
from flows.execution.tracker import Tracker
from flows.execution.watcher import Watcher
from flows.findings import gathered
from flows.preparing import Reading, about, engine_for, read, router_for, terms_for
from flows.publish.archive.store import RunStore
from flows.result import Plan
from flows.route.off_map import on_the_map
from flows.rules import Sharing
from flows.settings import Settings
from flows.summary.changes import with_changes
from flows.summary.summing import refuse_if_lacking, sum_up
from geo.messages import Message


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
    store = RunStore(settings.out, settings.keep, watcher.say, settings.client_file)
    store.check()
    watcher.say(Message("Reading {file}", file=settings.source_name))
    reading = tracker.call("Read the sheet", partial(read, settings, scheduled=scheduled, edits=edits))
    settings = reading.settings
    with engine_for(reading.today, settings, tracker, watcher) as engine:
        to_follow, to_compare = tee(store.latest_of_each_list())
        plan = with_changes(make_plan(reading, settings, engine, to_follow), to_compare)
        write = partial(engine.write, publish.jobs(plan))
        return Published(plan, tracker.call("Publish", partial(store.add, plan, write)))


def make_plan(
    reading: Reading, settings: Settings, engine: Engine, earlier: Iterable[tuple[str, Plan | None]] = ()
) -> Plan:
    """Plan the cycle, and publish nothing. `earlier` has the runs to follow, the newest first."""
    # Read: what the sheet, the map and the last plan give to start from.
    sheet, days_off = reading.sheet, settings.part(DaysOff)
    router = router_for(reading, settings, engine)
    today, off_map = on_the_map(reading.today, reading.bases, router.ruler.streets, settings.part(Sharing))
    terms = terms_for(sheet, today, earlier, settings)
    dated_from = first_week(today.cycle, terms.cycle_start, days_off, terms.run_date)

    # Assign: each visit's rep, week, weekday and vehicle.
    assigned = assign(sheet, today, reading.ends_of, reading.staff, terms, router, engine)
    sheet, rosters, sharing = assigned.sheet, assigned.rosters, terms.sharing

    # Route: each day's order.
    routed = router.solve_all(rosters.planned, rosters.today, engine)
    routed = with_priorities_kept(routed, rosters.today, sharing, router, engine)

    # Sum up: warnings, savings and dates.
    uneven = uneven_vehicles(routed, sharing, router.working_day)
    found = gathered([reading.findings, off_map, assigned.findings, uneven, *(d.findings for d in routed)])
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
    return assigned.kept_in(plan)
