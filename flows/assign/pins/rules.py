"""To which reps and days a client can be pinned, whatever else those days hold."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

from flows.assign.patterns import CycleClient, cycle_clients
from flows.assign.pins.slots import as_pinned, pinned_weekdays, route_on
from flows.assign.territories.problem import Brief
from flows.assign.workdays import fullest_week, working_days
from flows.inputs.current import EndsOf
from flows.model.edits import Pin
from flows.model.options import Sharing
from flows.model.roster import Day, Ends, Roster, Visit, visits_of
from flows.result import Slot
from geo.clients import WEEKDAYS
from geo.errors import InputError
from geo.legs import Streets
from geo.messages import Message, text_of

Rule = Literal[
    "rep", "working-days", "allowed-days", "pinned", "same-day", "max-moves", "max-handovers",
    "max-stops", "capacity", "hours", "streets",
]  # fmt: skip


@dataclass(frozen=True)
class Refusal:
    """A hard rule that would be broken."""

    rule: Rule
    text: str


TWICE_A_DAY = Refusal("same-day", Message("it would have two visits on one day"))
NOT_A_WORKING_DAY = Refusal("working-days", Message("that is not one of the rep's working days"))


@dataclass(frozen=True)
class PinRules:
    today: Roster
    sharing: Sharing
    ends_of: EndsOf
    brief: Brief | None
    """The team, with `--territories`."""
    streets: Streets | None
    _weekdays: dict[str | None, tuple[str, ...]] = field(default_factory=dict)

    @cached_property
    def visits(self) -> dict[str, dict[Visit, Slot]]:
        """Return each client's visits as the sheet has them, by its key."""
        visits: dict[str, dict[Visit, Slot]] = {}
        for visit, slot in self.today.slots.items():
            visits.setdefault(visit.client.key, {})[visit] = slot
        return visits

    @cached_property
    def _days(self) -> dict[str | None, list[Day]]:
        days: dict[str | None, list[Day]] = {}
        for day in self.today.days:
            days.setdefault(day.slot.rep, []).append(day)
        return days

    @cached_property
    def reps(self) -> tuple[str | None, ...]:
        return self.brief.team.reps if self.brief else tuple(self._days)

    def weekdays(self, rep: str | None) -> tuple[str, ...]:
        """Return a rep's working days. One whose clients have no weekdays, and get none, has none."""
        if self.brief:
            return self.brief.weekdays.get(rep or "") or tuple(self.brief.anyones_days)
        if rep not in self._weekdays:
            pools = self.today.with_days(self._days[rep]).cycle_pools().values()
            worked = {weekday for days in pools for weekday in self._worked_in(days)}
            self._weekdays[rep] = tuple(day for day in WEEKDAYS if day in worked)
        return self._weekdays[rep]

    def _worked_in(self, days: list[Day]) -> tuple[str, ...]:
        cycle, today = self.today.cycle, {day.slot.weekday for day in days}
        if not (any(today) or self.sharing.rebalance):
            return ()
        visits_a_week = fullest_week(cycle_clients(days, cycle, keep_days=False), len(cycle))
        return working_days(today, [visit.listing for visit in visits_of(days)], self.sharing, visits_a_week)

    def ends(self, slot: Slot) -> Ends:
        """Return where a route would start and end. Raises InputError if it lacks a depot or home."""
        if self.brief:
            return self.brief.team.ends.get(slot.rep or "") or self.today.days[0].ends
        if not self.sharing.rebalance:
            return self.ends_of(slot)
        # Days that trade clients have one depot, also a day that the sheet does not know.
        days = self._days[slot.rep]
        return max(days, key=lambda day: (day.slot.route == slot.route, day.slot.week == slot.week)).ends

    def respelled(self, pin: Pin) -> Pin:
        """Return the pin with its rep's name as the sheet writes it, which may be in other capitals."""
        if not pin.rep or pin.rep in self.reps:
            return pin
        spellings = (rep for rep in self.reps if rep and rep.casefold() == pin.rep.casefold())
        return replace(pin, rep=next(spellings, pin.rep))

    def seats(self, key: str, pin: Pin) -> dict[Visit, Slot]:
        """Return a client's visits, marked as pinned, each with the slot that the pin gives it."""
        today = self.visits[key]
        weekdays = pinned_weekdays(today, pin.weekdays)
        slots = {
            visit: replace(slot, rep=pin.rep or slot.rep, weekday=weekdays.get(visit, slot.weekday))
            for visit, slot in today.items()
        }
        for visit in (
            [visit for visit in slots if slots[visit] != today[visit]] or (pin.route and today) or ()
        ):
            others = [day.slot for day in self._days.get(slots[visit].rep, ())]
            slots[visit] = route_on(replace(slots[visit], route=pin.route or slots[visit].route), others)
        return {marked: slots[visit] for visit, marked in as_pinned(today, weekdays, pin).items()}

    def why_not(self, key: str, pin: Pin) -> Refusal | None:
        if pin.rep and pin.rep not in self.reps:
            return Refusal("rep", Message("{rep} is not in the team", rep=pin.rep))
        if not set(pin.weekdays) <= set(WEEKDAYS):
            return NOT_A_WORKING_DAY
        today, seats = self.visits[key], self.seats(key, pin)
        client = CycleClient({0: {visit: slot.weekday for visit, slot in today.items()}})
        if any(seats[visit].weekday != today[visit].weekday for visit in client.pinned):
            return Refusal("pinned", Message("the sheet pins it to its day"))
        if any(visit.listing.pins_rep and seats[visit].rep != slot.rep for visit, slot in today.items()):
            return Refusal("pinned", Message("the sheet pins it to its rep"))
        if _repeats(seats) > _repeats(today):
            return TWICE_A_DAY
        allowed, chooses_days = client.allowed(WEEKDAYS), self.sharing.rebalance
        for visit, slot in seats.items():
            # Without `--rebalance`, the sheet's own days hold whatever the rules say.
            if (slot == today[visit] and not chooses_days) or (
                chooses_days and slot.weekday not in pin.weekdays
            ):
                continue
            if (chooses_days or slot.weekday != today[visit].weekday) and slot.weekday not in allowed:
                return Refusal("allowed-days", Message("that day is not among its allowed_days"))
            if slot.weekday not in (self.weekdays(pin.rep if self.brief else slot.rep) or [None]):
                return NOT_A_WORKING_DAY
            try:
                self.ends(slot)
            except InputError as error:
                return Refusal("working-days", text_of(error))
        for visit, slot in seats.items() if self.streets else ():
            days = self._days.get(slot.rep, [])
            host = next(
                (day for day in days if day.slot == slot),
                days[0] if days and slot.rep != today[visit].rep else None,
            )
            if host and visit not in host.visits and (refusal := self.out_of_reach(host, visit)):
                return refusal
        return None

    def out_of_reach(self, day: Day, visit: Visit) -> Refusal | None:
        """Refuse a visit that no street joins to a day's places."""
        cut_off = self.streets.cut_off([*day.places, visit.listing]) if self.streets else {}
        return Refusal("streets", next(iter(cut_off.values()))) if cut_off else None


def changes_day(today: Mapping[Visit, Slot], planned: Mapping[Visit, Slot]) -> bool:
    """Tell whether a client counts for `--max-moves`. `planned` has the visits that are made."""
    client = CycleClient({0: {visit: slot.weekday for visit, slot in today.items()}})
    return client.is_move({visit: (0, planned[visit].weekday) for visit in today if visit in planned})


def _repeats(slots: Mapping[Visit, Slot]) -> int:
    days = Counter((slot.rep, slot.week, slot.weekday) for slot in slots.values() if slot.weekday)
    return days.total() - len(days)
