"""A whole run: read, assign, route, sum up, publish. It is the same with Prefect and without."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path

from flows import publish
from flows.assign.evenness import uneven_vehicles
from flows.assign.vehicles import share_among_vehicles
from flows.assign.weekdays import choose_weekdays
from flows.execution.engine import Engine
from flows.execution.tracker import Tracker
from flows.execution.watcher import Watcher
from flows.findings import gathered
from flows.preparing import Reading, about, engine_for, read, router_for
from flows.publish.archive.store import RunStore
from flows.result import Plan
from flows.route.off_map import on_the_map
from flows.rules import Sharing
from flows.settings import Settings
from flows.summary.changes import with_changes
from flows.summary.reps import Rosters
from flows.summary.summing import refuse_if_lacking, sum_up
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
        plan = with_changes(make_plan(reading, settings, engine), store.latest_of_each_list())
        write = partial(engine.write, publish.jobs(plan))
        return Published(plan, tracker.call("Publish", partial(store.add, plan, write)))


def make_plan(reading: Reading, settings: Settings, engine: Engine) -> Plan:
    """Plan the week, and publish nothing."""
    sharing, router = settings.part(Sharing), router_for(reading.today, settings, engine)
    today, off_map = on_the_map(reading.today, router.ruler.streets, whole_weeks=sharing.rebalance)

    reordered = router.reordered(today, engine) if sharing.rebalance else None
    if reordered:
        planned, assigning = choose_weekdays(today, reordered, sharing, router, engine)
    else:
        planned, assigning = share_among_vehicles(today, sharing, router, engine)

    routed = router.solve_all(planned, today, engine)
    uneven = uneven_vehicles(routed, sharing, router.working_day)

    found = gathered([reading.findings, off_map, assigning, uneven, *(day.findings for day in routed)])
    heading = about(reading.sheet, found, settings)
    rosters = Rosters(today, reordered, planned)
    plan = sum_up(heading, reading.sheet, rosters, routed, found, sharing, router, settings.cycle_start)
    refuse_if_lacking(plan, strict=settings.strict)
    return plan
