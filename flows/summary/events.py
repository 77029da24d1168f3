"""What lets a calendar app update the events of an earlier run, instead of adding them again."""

from dataclasses import replace

from flows.model.calendar import Event, RepCalendar
from flows.result import Plan, Slot, events_of
from flows.summary.keys import Keys
from geo.messages import Message


def with_events(plan: Plan, previous: Plan | None) -> Plan:
    """Give each rep a calendar. `previous` is the last run of the same client list, as it was published."""
    calendar = plan.calendar
    planned = events_of(plan.routes)
    known = [*planned, *events_of(plan.without_days_off().routes)]
    if previous:
        # Cancellations are repeated while their dates last, since a rep may not import every run.
        known += events_of(previous.routes)
        known += [(rep.rep, event) for rep in previous.calendar.reps for event in rep.cancelled]
    cancelled: dict[str | None, set[Event]] = {}
    for rep, event in known:
        if calendar.holds(event.date):
            cancelled.setdefault(rep, set()).update([] if (rep, event) in planned else [event])
    keys = Keys(vehicles=1)
    reps = tuple(
        RepCalendar(
            key=keys.rep_week(Slot(rep=rep or "routes", week=None, weekday=None)),
            rep=rep,
            cancelled=tuple(sorted(events)),
        )
        for rep, events in cancelled.items()
    )
    calendar = replace(calendar, reps=reps, revision=previous.calendar.revision + 1 if previous else 0)
    return replace(plan, calendar=calendar, warnings=plan.warnings + _across_the_start(plan, previous))


def _across_the_start(plan: Plan, previous: Plan | None) -> tuple[Message, ...]:
    """Name the visits that the last run moved between a week that is over and this plan, which forgets it."""
    holds, owed, made = plan.calendar.holds, list[str](), list[str]()
    for route in previous.routes if previous else ():
        for visit in route.moved_in:
            if route.date and holds(route.date) != holds(visit.day_off.date):
                (owed if holds(route.date) else made).append(f"{visit.name or visit.id} ({route.date})")
    warnings = []
    if owed:
        text = Message(
            "the previous run moved visits from a day off of an earlier week to these dates, "
            "and this plan does not hold them: {clients}",
            clients=", ".join(owed),
        )
        warnings.append(text)
    if made:
        text = Message(
            "the previous run brought visits forward from a day off of this plan, "
            "so they may have been made already: {clients}",
            clients=", ".join(made),
        )
        warnings.append(text)
    return tuple(warnings)
