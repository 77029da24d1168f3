"""One driver's dates, planned a week at a time, since each week's visits settle what the next one owes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from functools import cached_property

from flows.assign.task import priority_of
from flows.dated.candidates import ClientDates, Need
from flows.dated.placing import NO_ROOM, STAYS, OpenDate, Placing, Rank
from flows.model.calendar import Calendar, CalendarWeek
from flows.model.findings import LeftOut
from flows.model.options import PlanOptions
from flows.model.reasons import Reason
from flows.model.roster import Day, Roster, Visit, visits_of
from flows.model.slot import Slot
from flows.model.team import Team
from flows.model.weeks import monday_of
from flows.route.router import Router
from geo.clients import WEEKDAYS
from geo.messages import Message
from solvers import cycle
from solvers.checking import MAX_STOPS


@dataclass(eq=False)
class Driver:
    slot: Slot
    regular: Roster
    clients: Sequence[ClientDates]
    calendar: Calendar
    team: Team
    days: list[Day] = field(default_factory=list)
    """As they are driven, in the weeks that are planned so far."""
    placed: dict[Visit, Need] = field(default_factory=dict)
    unplaced: dict[tuple[str, date], LeftOut] = field(default_factory=dict)
    """The regular visits that have no date, by client and regular date."""
    _needs: dict[Need, ClientDates] = field(default_factory=dict)
    _staying: dict[Visit, ClientDates] = field(default_factory=dict)
    _dates: Sequence[OpenDate] = ()
    _monday: date = date.min

    def begin_week(self, week: CalendarWeek, options: PlanOptions, router: Router) -> Placing | None:
        """Return the search that the week needs, if any. `end_week` must follow in either case."""
        self._monday, self._needs, self._staying = week.starts_on or date.min, {}, {}
        for client in self.clients:
            staying, needs = client.week(self._monday)
            self._staying |= {one.visit: client for one in staying}
            self._needs |= dict.fromkeys(needs, client)
        regular = [day for day in self.regular.days if day.slot.week == week.week]
        self._dates = list(self._open_dates(week, regular))
        needs = [need for need in self._needs if need.candidates]
        if not needs or len(needs) + len(self._staying) > MAX_STOPS:
            return None
        ranks = {need.visit: self._rank(need.visit, self._needs[need], has_room=False) for need in needs}
        for visit, client in self._staying.items():
            is_fixed = visit.listing.pins_day or not self._takes_turns
            ranks[visit] = STAYS if is_fixed else self._rank(visit, client, has_room=True)
        least = min((ranks[visit] for visit in self._staying), default=STAYS)
        is_as_regular = len(self._staying) == len(visits_of(regular))
        if is_as_regular and all(self._had_no_room(need) and ranks[need.visit] < least for need in needs):
            return None
        return Placing(self._dates, needs, ranks, options, router)

    def end_week(self, placing: Placing | None, answer: cycle.Answer | None) -> None:
        dates = placing.placed(answer) if placing and answer else self._dates
        reasons = (
            {placing.visits[one.client]: one.reason for one in answer.left_out} if placing and answer else {}
        )
        made = {visit: one.date for one in dates for visit in visits_of(one.days)}
        self.days += [day for one in dates for day in one.days if day.visits]
        for visit, client in self._staying.items():
            if visit not in made:
                due = next(one.date for one in client.regular if one.visit == visit)
                self._needs[Need(visit, due, "postponed", {due: 0})] = client
        dates_of: dict[ClientDates, list[date]] = {client: [] for client in self.clients}
        needs_of: dict[ClientDates, list[Need]] = {client: [] for client in self.clients}
        for visit, client in (*self._staying.items(), *((n.visit, c) for n, c in self._needs.items())):
            dates_of[client] += [made[visit]] if visit in made else []
        for need, client in self._needs.items():
            needs_of[client].append(need)
            key = need.visit.client.key, need.due
            if need.visit in made:
                self.placed[need.visit] = need
                self.unplaced.pop(key, None)
            elif monday_of(need.due) == self._monday:
                self.unplaced[key] = self._left_out(need, placing, reasons.get(need.visit, "no-room"))
        for client, needs in needs_of.items():
            placed, unplaced = ([n for n in needs if (n.visit in made) == side] for side in (True, False))
            client.take_in(dates_of[client], placed, unplaced, self._monday)

    @cached_property
    def _takes_turns(self) -> bool:
        """Where the regular plan lacks room, clients take turns. Otherwise nobody gives way."""
        return not all(one.has_room for client in self.clients for one in client.regular)

    def _had_no_room(self, need: Need) -> bool:
        return need.cause == "postponed" and not need.visit.is_extra

    def _rank(self, visit: Visit, client: ClientDates, *, has_room: bool) -> Rank:
        return priority_of([visit]), client.urgency(self._monday), has_room

    def _open_dates(self, week: CalendarWeek, regular: Sequence[Day]) -> Iterator[OpenDate]:
        """Yield the week's working dates, each with the visits that stay on it."""
        example = {day.slot.weekday: day for day in self.regular.days}
        fleets = self.regular.with_days(regular).by_slot()
        for number, weekday in enumerate(WEEKDAYS):
            when, slot = (
                self._monday + timedelta(days=number),
                replace(self.slot, week=week.week, weekday=weekday),
            )
            routes = [own for one, own in fleets.items() if one.weekday == weekday]
            if self.calendar.day_off(when) or not (
                routes or weekday in self.team.weekdays(slot.rep, slot.route)
            ):
                continue
            ends = example.get(weekday, self.regular.days[0]).ends
            for own in routes or [[Day(slot=slot, shift=self.team.shift(slot), ends=ends, visits=())]]:
                days = [replace(d, visits=tuple(v for v in d.visits if v in self._staying)) for d in own]
                kept = [
                    replace(day, vehicle=n) for n, day in enumerate((d for d in days if d.visits), start=1)
                ]
                yield OpenDate(when, own if days == own else kept or days[:1])

    def _left_out(self, need: Need, placing: Placing | None, reason: Reason) -> LeftOut:
        week = next(one.week for one in self.calendar.weeks if one.starts_on == self._monday)
        slot = self.regular.slots.get(need.visit) or replace(
            self.slot, week=week, weekday=WEEKDAYS[need.due.weekday()]
        )
        if need.candidates:
            return LeftOut(need.visit, slot, reason, placing.why_no_room(reason) if placing else NO_ROOM)
        text = Message("there is no working day nearby without a visit to it")
        if need.visit.listing.pins_day:
            text = Message("its day is pinned")
        elif not self._needs[need].history.rhythm.is_weekly:
            text = Message("it stays owed, and a later run gives it a date")
        elif need.visit.listing.allowed_days:
            text = Message("none of its allowed days nearby is a working day without a visit to it")
        return LeftOut(need.visit, slot, "no-allowed-day", text)
