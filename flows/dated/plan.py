"""The dated plan: what is driven on the coming dates, beside the regular plan that repeats."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from flows.dated.placing import NO_ROOM, around_days_off
from flows.execution.engine import Engine
from flows.model.calendar import Calendar, DayOff
from flows.model.findings import Findings, LeftOut
from flows.model.options import PlanOptions
from flows.model.roster import Roster, Visit
from flows.model.slot import Slot
from flows.model.team import Team
from flows.route.router import Routed, Router
from geo.messages import Message


@dataclass(frozen=True, kw_only=True)
class DatedPlan:
    calendar: Calendar
    regular: Sequence[Routed]
    days: Sequence[Routed]
    """The days as they are driven. An unchanged day is the same as in `regular`."""
    findings: Findings
    """Findings for these dates only. A visit that is left out here keeps its regular day."""

    @cached_property
    def regular_slots(self) -> dict[Visit, Slot]:
        return {visit: entry.day.slot for entry in self.regular for visit in entry.day.visits}

    @cached_property
    def changed(self) -> set[Slot]:
        """Return the slots that are not driven as in the regular plan."""
        return {day.slot for day in {one.day for one in self.regular} ^ {one.day for one in self.days}}

    def day_off_of(self, visit: Visit) -> DayOff | None:
        return self.calendar.day_off(self.calendar.date_of(self.regular_slots[visit]))


def date_plan(
    routed: Sequence[Routed],
    current: Roster,
    calendar: Calendar,
    team: Team,
    options: PlanOptions,
    router: Router,
    engine: Engine,
) -> DatedPlan:
    """Put the regular plan's solved days on the calendar, and solve those again that days off change."""
    known = {entry.day: entry for entry in routed if entry.route}
    regular = current.with_days(known)
    roster, left_out = around_days_off(regular, calendar, team, options, router, engine)
    changed = roster.with_days(day for day in roster.days if day not in known)
    solved = dict(zip(changed.days, router.solve_all(changed, current, engine), strict=True))
    lost = (one.visit for entry in solved.values() for one in entry.findings.left_out)
    left_out += [LeftOut(visit, regular.slots[visit], "no-room", NO_ROOM) for visit in lost]
    warnings = [warning for entry in solved.values() for warning in entry.findings.warnings]
    if calendar.days_off and not all(day.slot.weekday for day in known):
        warnings.insert(0, Message("routes without a weekday have no date, so days off do not change them"))
    days = [entry for day in roster.days if (entry := known.get(day) or solved[day]).route]
    findings = Findings(tuple(warnings), tuple(left_out))
    return DatedPlan(calendar=calendar, regular=list(known.values()), days=days, findings=findings)
