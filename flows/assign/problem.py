"""A rep's cycle as the search takes it: its days, each client's options, and a plan to start from."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property

from flows.assign.following import Past, pasts_of
from flows.assign.patterns import CycleClient, Option, Seat, cycle_clients
from flows.assign.task import Pool, priority_of
from flows.assign.workdays import even_groups, fullest_week, weeks_can_be_even, working_days
from flows.execution.cache import key_of
from flows.model.options import Sharing
from flows.model.roster import Day, Roster, Visit, visits_of
from flows.model.weeks import Cycle, first_due_week
from flows.result import Choices, Slot
from geo.clients import WEEKDAYS
from solvers import cycle

CHANGES_PER_NEW_CLIENT = 3

SeatedRoutes = Mapping[Seat, Sequence[Sequence[Visit]]]
"""Each day's routes, in driving order."""


@dataclass(frozen=True)
class Terms:
    """On what terms days and weeks are chosen."""

    sharing: Sharing
    cycle_start: date | None
    run_date: date
    anchor: Choices | None
    weekdays: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """Reps' working days, where they do not follow from the days that their clients have today."""
    changes_per_new_client: int = CHANGES_PER_NEW_CLIENT
    effort: float = 1.0
    """The share of the search's usual effort, and of its time limit."""
    unpinned: Roster | None = None
    """The sheet's own roster, where pins from the page are planned around."""
    pinned: frozenset[str] = frozenset()
    """The keys of the clients who have such a pin."""
    moved_by_pins: frozenset[str] = frozenset()
    handed_over_by_pins: int = 0


@dataclass(frozen=True)
class CycleProblem:
    """The days that trade clients. Without `--rebalance`, they trade only those whose weeks are open."""

    key: Slot
    today: Sequence[Day]
    weeks: Cycle
    pool: Pool
    terms: Terms

    @cached_property
    def clients(self) -> list[CycleClient]:
        """Return them in an order that is not the sheet's, so that the plan's workbook gives the same."""
        return sorted(
            cycle_clients(self.today, self.weeks, keep_days=not self.terms.sharing.rebalance),
            key=lambda one: (sorted(self.pool.place_of[v] for v in one.today), one.listing.client_key),
        )

    @cached_property
    def pasts(self) -> Mapping[int, Past]:
        return pasts_of(self.clients, self.key, self.terms.anchor)

    @cached_property
    def seats(self) -> dict[Seat, int]:
        """Return the number of each of the task's days."""
        named = {self.weeks.index(day.slot.week) for day in self.today}
        weeks = range(len(self.weeks)) if self._has_open_weeks else sorted(named)
        seats = ((week, weekday) for week in weeks for weekday in self._weekdays)
        return {seat: number for number, seat in enumerate(seats)}

    @cached_property
    def options(self) -> list[list[Option]]:
        return [self._options(client, self.pasts.get(number)) for number, client in enumerate(self.clients)]

    @cached_property
    def task(self) -> cycle.Task:
        sharing, capped = self.terms.sharing, self._is_capped
        # Under a cap, the moves go to saving distance: a day may stay as uneven as it is today.
        stops: dict[Seat, float] = defaultdict(float)
        for client in self.clients:
            for option in client.on_todays_days(client.shifts):
                for seat in option.seats.values():
                    stops[seat] += 1 / len(client.shifts)
        days = (
            replace(
                self.pool.day,
                week=week,
                weekday=self._weekdays.index(weekday),
                accepted_stops=round(stops[week, weekday]) if capped else None,
            )
            for week, weekday in self.seats
        )
        return replace(
            self.pool.task(map(self._for_search, range(len(self.clients))), days, sharing),
            max_moves=self._max_moves if capped else None,
            max_changes=self._max_changes(),
            even_groups=even_groups(
                self.seats, sharing, across_weeks=weeks_can_be_even(self.clients, len(self.weeks))
            ),
        )

    @cached_property
    def digest(self) -> str:
        """Return a name for the clients and rules, without the days and weeks that the sheet gives."""
        task, sharing = self.task, self.terms.sharing
        clients = [(one.visits, one.priority) for one in task.clients]
        limits = task.vehicles, task.use_every_vehicle, task.max_stops, task.capacity, sharing.max_moves
        rows = [(one.listing.allowed_days, one.listing.pinned) for one in self.clients]
        return key_of((task.costs, task.hours, limits, sharing.working_days, clients, rows))

    def start_from_today(self, ordered: Sequence[Day]) -> cycle.Assignment:
        """Return today's routes, without the clients who cannot stay where they are or lack their weeks."""
        places = {v: (day.vehicle, order) for day in ordered for order, v in enumerate(day.visits)}
        patterns, stops = [], []
        for number, (client, options) in enumerate(zip(self.clients, self.options, strict=True)):
            pattern = next((index for index, option in enumerate(options) if not option.moved), None)
            patterns.append(pattern if len(client.shifts) == 1 else None)
            if pattern is not None and len(client.shifts) == 1:
                seats = options[pattern].seats.items()
                stops += [(seat, *places[v], number) for v, seat in seats if seat == client.today[v]]
        return self._plan(patterns, stops)

    def start_from(self, routes: SeatedRoutes) -> cycle.Assignment:
        """Return the plan of some routes, in which any of a client's visits stands for the client."""
        number_of = {visit: number for number, client in enumerate(self.clients) for visit in client.today}
        days = [[[number_of[v] for v in route] for route in routes.get(seat, ())] for seat in self.seats]
        return cycle.plan_of(days, self.task)

    def start_from_anchor(self) -> cycle.Assignment:
        """Return the last plan's routes, without the clients who cannot stay where they were."""
        patterns: list[int | None] = [None] * len(self.clients)
        stops = []
        for number, past in self.pasts.items():
            kept = {
                index: [(seat, visit) for seat in option.seats.values() if (visit := past.visit_at(seat))]
                for index, option in enumerate(self.options[number])
                if not self.task.clients[number].patterns[index].changed
            }
            if any(kept.values()):
                patterns[number] = best = max(kept, key=lambda index: len(kept[index]))
                stops += [(seat, visit.vehicle, visit.order, number) for seat, visit in kept[best]]
        return self._plan(patterns, stops)

    def _plan(self, patterns: list[int | None], stops: list[tuple[Seat, int, int, int]]) -> cycle.Assignment:
        """Return the plan of some stops, each given as its seat, vehicle, order and client."""
        days: dict[Seat, dict[int, list[int]]] = {seat: {} for seat in self.seats}
        for seat, vehicle, _, client in sorted(stops, key=lambda stop: stop[1:]):
            days[seat].setdefault(vehicle, []).append(client)
        return cycle.Assignment(
            tuple(patterns), tuple(tuple(map(tuple, day.values())) for day in days.values())
        )

    @cached_property
    def _has_open_weeks(self) -> bool:
        return any(len(client.shifts) > 1 for client in self.clients)

    @cached_property
    def _is_capped(self) -> bool:
        sharing = self.terms.sharing
        movable = sum(any(day for _, day in client.today.values()) for client in self.clients)
        return sharing.rebalance and self._max_moves is not None and self._max_moves < movable

    @cached_property
    def _max_moves(self) -> int | None:
        """Return what `--max-moves` leaves, after the pins."""
        cap = self.terms.sharing.max_moves
        return cap and max(
            0, cap - len(self.terms.moved_by_pins & {c.listing.client_key for c in self.clients})
        )

    @cached_property
    def _weekdays(self) -> list[str | None]:
        sharing, today = self.terms.sharing, {day.slot.weekday for day in self.today}
        if not sharing.rebalance:
            return [day for day in (*WEEKDAYS, None) if day in today]
        if given := self.terms.weekdays.get(self.key.rep or ""):
            return list(given)
        rows = [visit.listing for visit in visits_of(self.today)]
        return list(working_days(today, rows, sharing, fullest_week(self.clients, len(self.weeks))))

    def _max_changes(self) -> int | None:
        """Return how many clients may leave the anchor: some for each new one, and for a looser cap."""
        anchor, max_moves = self.terms.anchor, self.terms.sharing.max_moves
        if anchor is None or (anchor.max_moves is not None and max_moves is None):
            return None
        more_moves = 0 if anchor.max_moves is None else max(0, (max_moves or 0) - anchor.max_moves)
        new = {one.listing.client_key for number, one in enumerate(self.clients) if number not in self.pasts}
        if self.terms.sharing.limits_a_day or self.pool.working_day.end_time:
            # Others may have to make room on the day to which a client was pinned since.
            new |= {
                past.choice.client
                for number, past in self.pasts.items()
                if past.choice.client in self.terms.pinned
                and all(past.is_changed_by(one, sheet_sets_days=False) for one in self.options[number])
            }
        return more_moves + self.terms.changes_per_new_client * len(new)

    def _options(self, client: CycleClient, past: Past | None) -> list[Option]:
        shifts = shifts_of(client, past, self.terms)
        if not self.terms.sharing.rebalance:
            return client.on_todays_days(shifts)
        allowed, held = client.allowed(self._weekdays), client.pinned
        dated = {visit: day for visit, (_, day) in client.today.items() if day}
        if past and past.choice.set_by_user and set(dated.values()) <= set(allowed):
            held = list(dated)
        return client.on_any_days(allowed, shifts, held, may_stay=self._is_capped)

    def _for_search(self, number: int) -> cycle.TaskClient:
        client, options, past = self.clients[number], self.options[number], self.pasts.get(number)
        visits = tuple(map(self.pool.for_search, client.today))
        sheet_sets_days = not self.terms.sharing.rebalance or bool(past and past.choice.set_by_user)
        changes = [bool(past and past.is_changed_by(o, sheet_sets_days=sheet_sets_days)) for o in options]
        patterns = (
            # A change that no option avoids is the sheet's or a rule's, and uses up nothing.
            cycle.Pattern(self._days(client, option), option.bunched, option.moved, changed > all(changes))
            for option, changed in zip(options, changes, strict=True)
        )
        return cycle.TaskClient(visits, tuple(patterns), priority_of(client.today))

    def _days(self, client: CycleClient, option: Option) -> tuple[int | None, ...]:
        alike = len(set(map(self.pool.for_search, client.today))) == 1
        return days_of(client, option, self.seats, alike=alike)


def days_of(
    client: CycleClient, option: Option, seats: Mapping[Seat, int], *, alike: bool
) -> tuple[int | None, ...]:
    """Return the number of each visit's day. Visits that are `alike` go in order, whatever today's days."""
    day_of = {visit: seats[seat] for visit, seat in option.seats.items()}
    if not alike:
        return tuple(map(day_of.get, client.today))
    return (*sorted(day_of.values()), *[None] * (len(client.today) - len(day_of)))


def shifts_of(client: CycleClient, past: Past | None, terms: Terms) -> Sequence[int]:
    """Return the shifts that a client may have. Its last visit leaves only one."""
    start, last_visit = terms.cycle_start, client.last_visit
    if last_visit is None or start is None:
        return client.shifts
    # Otherwise an overdue client would move on with the calendar, in a list that has not changed.
    if past and past.shift is not None:
        then = past.choice.last_visit, past.anchor.cycle_start
        if then == (last_visit.isoformat(), start.isoformat()):
            return [past.shift]
    return [first_due_week(last_visit, len(client.shifts), start, terms.run_date)]
