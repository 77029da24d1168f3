"""A run: read, recall, assign, route, date, sum up, publish. It is the same with or without Prefect."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from flows import publish
from flows.assign.assigning import Assigned, assign
from flows.assign.evenness import uneven_vehicles
from flows.assign.pins.applying import with_the_sheets_cells
from flows.assign.request import Request
from flows.assign.vehicles import with_priorities_kept
from flows.dated.calendar import calendar_for
from flows.dated.plan import DatedPlan, date_plan
from flows.execution.engine import Engine
from flows.execution.tracker import Tracker
from flows.execution.watcher import Watcher
from flows.inputs.preparing import Inputs, about, engine_for, read, request_for, router_for
from flows.memory.record import Memory, remember
from flows.memory.store import recall, writer_of
from flows.model.days_off import DaysOff
from flows.model.edits import Edits
from flows.model.findings import Findings, gathered
from flows.publish.archive.store import RunStore
from flows.result import Plan
from flows.route.router import Router
from flows.settings import Settings
from flows.summary.changes import with_history
from flows.summary.summing import refuse_if_lacking, sum_up
from geo.identity import refs_in
from geo.messages import Message

Assign = Callable[[Request, Router, Engine], Assigned]


@dataclass(frozen=True)
class Planned:
    """A result, with what the steps made on the way to it."""

    plan: Plan
    request: Request
    assigned: Assigned
    dated: DatedPlan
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
    inputs = tracker.call("Read the sheet", partial(read, settings, scheduled=scheduled, edits=edits))
    return plan_and_publish(inputs, tracker, watcher)


def plan_and_publish(
    inputs: Inputs, tracker: Tracker, watcher: Watcher, assign: Assign = assign
) -> Published:
    settings, clients = inputs.settings, refs_in(inputs.sheet)
    store = RunStore(settings.out, settings.keep, watcher.say, settings.client_file)
    with engine_for(inputs, tracker, watcher) as engine:
        recalled = recall(settings.out, clients, settings.source_name)
        planned = make_plan(inputs, recalled.memory, engine, assign)
        plan, team = with_history(planned.plan, recalled), planned.assigned.team
        memory = remember(
            recalled.memory, plan, clients, {rep or "": team.weekdays(rep) for rep in team.reps}
        )
        write = partial(engine.write, [*publish.jobs(plan), writer_of(memory)])
        return Published(plan, tracker.call("Publish", partial(store.add, plan, write)))


def make_plan(inputs: Inputs, memory: Memory | None, engine: Engine, assign: Assign = assign) -> Planned:
    """Plan one cycle. This writes nothing but the cache, and does not read the clock."""
    if inputs.settings.streets:
        engine.watcher.say(Message("Preparing the streets"))
    router = router_for(inputs, engine.tracker)
    request = request_for(inputs, memory, router)
    options, cycle_start = request.constraints.options, request.constraints.cycle_start
    calendar = calendar_for(inputs.current.cycle, cycle_start, inputs.as_of, inputs.settings.part(DaysOff))

    # Assign: each visit's rep, week, weekday and vehicle.
    assigned = assign(request, router, engine)
    current = assigned.rosters.current

    # Route: each regular day's order. It comes before the dates, since it settles whom a day has time for.
    routed = router.solve_all(assigned.rosters.planned, current, engine)
    routed = with_priorities_kept(routed, current, options, router, engine)

    # Date: the days that are driven, around the days off.
    dated = date_plan(routed, current, calendar, assigned.team, options, router, engine)

    # Sum up: savings, warnings, and what was chosen.
    uneven = uneven_vehicles(routed, options)
    found = gathered([request.findings, assigned.findings, uneven, *(day.findings for day in routed)])
    plan = sum_up(about(inputs, found), assigned, dated, found, options, router)
    refuse_if_lacking(plan, strict=inputs.settings.strict)
    plan = with_the_sheets_cells(assigned.with_choices(plan), request)
    return Planned(plan, request, assigned, dated, found, router)
