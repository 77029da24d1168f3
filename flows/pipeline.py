"""A whole run: read, assign, route, sum up, publish. It is the same with Prefect and without."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date
from functools import partial
from itertools import tee
from pathlib import Path

from flows import publish
from flows.assign.choosing import choose
from flows.assign.evenness import uneven_vehicles
from flows.assign.problem import Terms
from flows.assign.vehicles import share_among_vehicles, with_priorities_kept
from flows.dating import first_week, on_the_calendar
from flows.days_off import DaysOff
from flows.execution.engine import Engine
from flows.execution.tracker import Tracker
from flows.execution.watcher import Watcher
from flows.findings import Findings, gathered
from flows.preparing import Reading, about, engine_for, read, router_for
from flows.publish.archive.store import RunStore
from flows.result import Plan
from flows.route.off_map import on_the_map
from flows.rules import Sharing
from flows.settings import Settings
from flows.summary.anchor import anchor_in, last_plan, start_of_cycle
from flows.summary.changes import with_changes
from flows.summary.reps import Rosters
from flows.summary.summing import refuse_if_lacking, sum_up
from flows.today import in_chosen_weeks
from geo.messages import Message


@dataclass(frozen=True)
class Published:
    plan: Plan
    folder: Path


def run(settings: Settings, tracker: Tracker, watcher: Watcher, *, scheduled: bool = False) -> Published:
    """Plan the week and publish it."""
    store = RunStore(settings.out, settings.keep, watcher.say, settings.client_file)
    store.check()
    watcher.say(Message("Reading {file}", file=settings.source_name))
    reading = tracker.call("Read the sheet", partial(read, settings, scheduled=scheduled))
    with engine_for(reading.today, settings, tracker, watcher) as engine:
        to_follow, to_compare = tee(store.latest_of_each_list())
        plan = with_changes(make_plan(reading, settings, engine, to_follow), to_compare)
        write = partial(engine.write, publish.jobs(plan))
        return Published(plan, tracker.call("Publish", partial(store.add, plan, write)))


def make_plan(
    reading: Reading, settings: Settings, engine: Engine, earlier: Iterable[tuple[str, Plan | None]] = ()
) -> Plan:
    """Plan the cycle, and publish nothing. `earlier` has the runs to follow, the newest first."""
    sheet, sharing, run_date = reading.sheet, settings.part(Sharing), date.today()
    router = router_for(reading.today, settings, engine)
    today, off_map = on_the_map(reading.today, router.ruler.streets, whole_weeks=sharing.rebalance)

    last = last_plan(earlier, sheet, settings.source_name, sharing)
    start = settings.cycle_start or start_of_cycle(last, today, run_date)
    days_off = settings.part(DaysOff)
    dated_from = first_week(today.cycle, start, days_off, run_date)
    anchor = anchor_in(last, sheet, sharing)
    sharing = replace(sharing, fresh=anchor is None)

    # Today's routes can only be put in their best order once their weeks are known.
    reordered = router.reordered(today, engine) if sharing.rebalance and not today.has_open_weeks else None
    chosen = choose(today, reordered, Terms(sharing, start, run_date, anchor), router, engine)
    if today.has_open_weeks:
        today = in_chosen_weeks(today, chosen.weeks, sheet, settings.start_at, settings.end_at)
        reordered = router.reordered(today, engine) if sharing.rebalance else None
    if sharing.rebalance:
        planned, shared = chosen.roster(today), Findings()
    else:
        planned, shared = share_among_vehicles(today, sharing, router, engine)

    routed = with_priorities_kept(router.solve_all(planned, today, engine), today, sharing, router, engine)
    uneven = uneven_vehicles(routed, sharing, router.working_day)

    days_found = (day.findings for day in routed)
    found = gathered([reading.findings, off_map, chosen.findings, shared, uneven, *days_found])
    heading = about(sheet, found, settings)
    rosters = Rosters(today, reordered, planned)
    plan = sum_up(heading, sheet, rosters, routed, found, sharing, router, dated_from)
    plan = on_the_calendar(plan, today, routed, days_off, sharing, router, engine)
    refuse_if_lacking(plan, strict=settings.strict)
    return chosen.kept_in(plan)
