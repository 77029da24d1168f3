"""The board in memory: each rep's days, where each visit is, and the pins."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

from flows.assign.pins.rules import PinRules
from flows.board.record import BoardDay, BoardRecord, Change, Side, Unplaced, VisitId, id_of
from flows.board.solving import DaySolver, warm_up
from flows.inputs.current import in_chosen_weeks, on_routes_today
from flows.inputs.preparing import Reading
from flows.model.edits import Edits
from flows.model.roster import Day, Roster, Visit, in_order
from flows.result import Slot, Travel
from flows.route.router import Router
from geo.errors import InputError
from geo.messages import Message


class SolvedDay(NamedTuple):
    """A day on the board, and its figures."""

    day: Day
    solved: BoardDay


class Board:
    """Made by `open_board`. Only `apply`, `settle` and `follow` change it."""

    def __init__(self, record: BoardRecord, reading: Reading, rules: PinRules, router: Router) -> None:
        self.reading, self.rules, self.router = reading, rules, router
        self.pins = dict(reading.pins)
        self.gone_pins = reading.gone_pins
        """Those of clients whom the sheet lacks."""
        self.visits: dict[VisitId, Visit] = {id_of(visit): visit for visit in reading.today.slots}
        self.days: dict[str | None, dict[Slot, list[SolvedDay]]] = {rep: {} for rep in rules.reps}
        """By rep and slot, each vehicle's day."""
        self.slots: dict[Visit, Slot] = {}
        """The visits that are made."""
        self.left_out: dict[str, tuple[Unplaced, ...]] = {}
        """By client."""
        self.made = record
        """The record as it was opened."""
        self.shown: dict[Slot, Any] = {}
        """What views have worked out for each rep's week, until a change touches it."""
        self._settled = {day.key: day for day in record.days if not day.proven}
        """Days that have had their full time, in planning or since."""
        self._travel_today = {(slot, vehicle): travel for slot, vehicle, travel in record.today}
        for solved in record.days:
            self._add(solved)
        for lost in record.left_out:
            self.left_out[lost.visit[0]] = (*self.left_out.get(lost.visit[0], ()), lost)
        self.solver = DaySolver(router, self.today)

    @cached_property
    def today(self) -> Roster:
        """Return the routes that are driven today, with each visit in its planned week."""
        today, sheet = self.rules.today, self.reading.sheet
        today = on_routes_today(today, sheet) if self.rules.brief else today
        if not today.has_open_weeks:
            return today
        weeks = {visit: slot.week for visit, slot in self.slots.items()}
        weeks |= {self.visits[lost.visit]: lost.slot.week for lost in self.made.left_out}
        return in_chosen_weeks(today, weeks, sheet, self.reading.ends_of)

    @cached_property
    def todays_weeks(self) -> dict[Slot, list[Day]]:
        return self.today.by_rep_week()

    @cached_property
    def owners(self) -> dict[str, str | None]:
        """Return each client's rep in the sheet."""
        return {key: client.rep for key, client in self.reading.sheet.clients.items()}

    @cached_property
    def has_hours(self) -> bool:
        return self.router.working_day.has_hours(self.reading.sheet.listings)

    def travel_today(self, day: Day) -> Travel:
        return self._travel_today[day.slot, day.vehicle]

    @property
    def record(self) -> BoardRecord:
        """Return the board as it stands, to store or to publish."""
        left_out = tuple(lost for own in self.left_out.values() for lost in own)
        return replace(self.made, days=tuple(entry.solved for entry in self.entries()), left_out=left_out)

    def entries(self) -> Iterator[SolvedDay]:
        """Yield the days in a roster's order."""
        slots = [slot for own in self.days.values() for slot in own]
        for slot in in_order(slots, self.rules.today.cycle, self.days):
            yield from self.days[slot.rep][slot]

    def where(self, client: str) -> dict[Visit, Slot]:
        """Return the slots of a client's visits, also of those that are left out."""
        if client not in self.reading.sheet.clients:
            raise InputError(Message("there is no such client on the board"))
        made = {v: self.slots[v] for v in self.rules.visits.get(client, ()) if v in self.slots}
        return made | {self.visits[lost.visit]: lost.slot for lost in self.left_out.get(client, ())}

    def side(self, client: str, slots: list[Slot]) -> Side:
        days = tuple(entry.solved for slot in slots for entry in self.days[slot.rep].get(slot, ()))
        return Side(days=days, left_out=self.left_out.get(client, ()), pin=self.pins.get(client))

    def apply(self, change: Change) -> None:
        """Make a change, redo it, or undo it with `change.undone`. It must start from the board as it is."""
        slots = list(dict.fromkeys(day.slot for day in (*change.before.days, *change.after.days)))
        if {day.key for day in self.side(change.client, slots).days} != {
            day.key for day in change.before.days
        }:
            raise InputError(Message("the board has changed since that move"))
        listed = [self.today.slots[visit] for visit in self.where(change.client) if visit in self.today.slots]
        for slot in (*slots, *listed):
            self.shown.pop(slot.whole_week, None)
        for slot in slots:
            for entry in self.days[slot.rep].pop(slot, ()):
                for visit in entry.day.visits:
                    del self.slots[visit]
        for solved in change.after.days:
            self._add(solved)
        self.left_out.pop(change.client, None)
        self.pins.pop(change.client, None)
        if change.after.left_out:
            self.left_out[change.client] = change.after.left_out
        if change.after.pin:
            self.pins[change.client] = change.after.pin

    def unsettled(self) -> list[SolvedDay]:
        """Return the days that a move had no time to prove."""
        entries = (entry for own in self.days.values() for fleet in own.values() for entry in fleet)
        return [one for one in entries if not one.solved.proven and one.solved.key not in self._settled]

    def settle(self, solved: BoardDay) -> None:
        """Use this order whenever the day has these visits, also after an undo or a redo."""
        self._settled[solved.key] = solved
        if any(entry.solved.key == solved.key for entry in self.days[solved.slot.rep].get(solved.slot, ())):
            self.shown.pop(solved.slot.whole_week, None)
            for entry in self.days[solved.slot.rep].pop(solved.slot):
                self._add(entry.solved)

    def pinned_in(self, edits: Edits) -> Edits:
        """Return the edits with the board's pins. Those of clients whom the sheet lacks stay."""
        return replace(edits, pins=(*self.gone_pins, *self.pins.values()))

    def follow(self, edits: Edits) -> None:
        """Take in that pins of clients whom the sheet lacks were removed, or brought back."""
        own = set(self.pins.values())
        self.gone_pins = tuple(pin for pin in edits.pins if pin not in own)

    def warm_up(self) -> None:
        """Load the solvers, so that the first move is as quick as the others."""
        warm_up(has_hours=self.has_hours)

    def _add(self, solved: BoardDay) -> None:
        solved = solved if solved.proven else self._settled.get(solved.key, solved)
        slot, visits = solved.slot, tuple(map(self.visits.__getitem__, solved.visits))
        day = Day(slot=slot, vehicle=solved.vehicle, ends=self.rules.ends(slot), visits=visits)
        self.days[slot.rep].setdefault(slot, []).append(SolvedDay(day, solved))
        self.slots.update(dict.fromkeys(visits, slot))
