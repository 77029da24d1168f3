"""The board in memory: each rep's days, where each visit is, and the pins."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

from flows.assign.pins.rules import PinRules
from flows.assign.territories.problem import TerritoryProblem
from flows.board.record import BoardDay, BoardRecord, Change, Side, Unplaced, VisitId, id_of
from flows.board.solving import DaySolver, warm_up
from flows.inputs.preparing import Inputs
from flows.model.edits import Edits
from flows.model.findings import LeftOut
from flows.model.roster import Day, Roster, Visit, in_order, on_reps_routes
from flows.model.slot import Slot
from flows.result import Travel
from flows.route.router import Router
from geo.errors import InputError
from geo.messages import Message


class SolvedDay(NamedTuple):
    """A day on the board, and its figures."""

    day: Day
    solved: BoardDay


class Board:
    """Made by `open_board`. Only `apply`, `settle` and `follow` change it."""

    def __init__(
        self,
        record: BoardRecord,
        inputs: Inputs,
        rules: PinRules,
        router: Router,
        territories: TerritoryProblem | None,
    ) -> None:
        self.territories = territories
        self.inputs, self.rules, self.router = inputs, rules, router
        self.pins = dict(inputs.pins)
        self.gone_pins = inputs.gone_pins
        """Those of clients whom the sheet lacks."""
        self.visits: dict[VisitId, Visit] = {id_of(visit): visit for visit in inputs.current.slots}
        self.days: dict[str | None, dict[Slot, list[SolvedDay]]] = {rep: {} for rep in rules.team.reps}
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
        self._current_travel = {(slot, vehicle): travel for slot, vehicle, travel in record.today}
        for solved in record.days:
            self._add(solved)
        for lost in record.left_out:
            self.left_out[lost.visit[0]] = (*self.left_out.get(lost.visit[0], ()), lost)
        self.solver = DaySolver(router, self.current, rules.team)

    @cached_property
    def current(self) -> Roster:
        """Return the routes that the reps drive now, with each visit in its planned week."""
        current, sheet = self.rules.current, self.inputs.sheet
        current = on_reps_routes(current, sheet.bases) if self.territories else current
        if not current.has_open_weeks:
            return current
        weeks = {visit: slot.week for visit, slot in self.slots.items()}
        weeks |= {self.visits[lost.visit]: lost.slot.week for lost in self.made.left_out}
        return self.inputs.team.in_weeks(current, weeks)

    @cached_property
    def current_weeks(self) -> dict[Slot, list[Day]]:
        return self.current.by_rep_week()

    @cached_property
    def owners(self) -> dict[str, str | None]:
        """Return each client's rep in the sheet."""
        return {key: client.rep for key, client in self.inputs.sheet.clients.items()}

    def current_travel(self, day: Day) -> Travel:
        return self._current_travel[day.slot, day.vehicle]

    @property
    def record(self) -> BoardRecord:
        """Return the board as it stands, to store or to publish."""
        left_out = tuple(lost for own in self.left_out.values() for lost in own)
        return replace(self.made, days=tuple(entry.solved for entry in self.entries()), left_out=left_out)

    def entries(self) -> Iterator[SolvedDay]:
        """Yield the days in a roster's order."""
        slots = [slot for own in self.days.values() for slot in own]
        for slot in in_order(slots, self.rules.current.cycle, self.days):
            yield from self.days[slot.rep][slot]

    def where(self, client: str) -> dict[Visit, Slot]:
        """Return the slots of a client's visits, also of those that are left out."""
        if client not in self.inputs.sheet.clients:
            raise InputError(Message("there is no such client on the board"))
        made = {v: self.slots[v] for v in self.rules.visits.get(client, ()) if v in self.slots}
        return made | {self.visits[lost.visit]: lost.slot for lost in self.left_out.get(client, ())}

    def left_out_for_planning(self) -> list[LeftOut]:
        """Return the visits that are left out, other than those off the street map."""
        lost = (one for own in self.left_out.values() for one in own if one.why != "off-map")
        return [LeftOut(self.visits[one.visit], one.slot, one.why) for one in lost]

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
        listed = [
            self.current.slots[visit] for visit in self.where(change.client) if visit in self.current.slots
        ]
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
        warm_up(has_hours=self.inputs.has_hours)

    def _add(self, solved: BoardDay) -> None:
        solved = solved if solved.proven else self._settled.get(solved.key, solved)
        slot, visits = solved.slot, tuple(map(self.visits.__getitem__, solved.visits))
        day = replace(self.rules.team.day(slot), vehicle=solved.vehicle, visits=visits)
        self.days[slot.rep].setdefault(slot, []).append(SolvedDay(day, solved))
        self.slots.update(dict.fromkeys(visits, slot))
