"""To which reps and days a client can be pinned, regardless of the other visits on those days."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

from flows.assign.pins.slots import as_pinned, pinned_weekdays, route_on
from flows.assign.schedules import CycleClient
from flows.model.edits import Pin
from flows.model.options import PlanOptions
from flows.model.reasons import REASON_TEXTS, Reason
from flows.model.roster import Day, Roster, Visit, group_days
from flows.model.slot import Slot
from flows.model.team import Team
from geo.clients import WEEKDAYS
from geo.errors import InputError
from geo.legs import Streets
from geo.messages import Message, text_of

Rule = Reason | Literal["rep", "working-days", "allowed-days", "pinned", "same-day", "max-handovers"]


@dataclass(frozen=True)
class Refusal:
    """A hard rule that would be broken."""

    rule: Rule
    text: str

    @classmethod
    def of(cls, reason: Reason) -> "Refusal":
        return cls(reason, REASON_TEXTS[reason])


TWICE_A_DAY = Refusal("same-day", Message("it would have two visits on one day"))
NOT_A_WORKING_DAY = Refusal("working-days", Message("that is not one of the rep's working days"))


@dataclass(frozen=True)
class PinRules:
    current: Roster
    options: PlanOptions
    team: Team
    streets: Streets | None

    @cached_property
    def visits(self) -> dict[str, dict[Visit, Slot]]:
        """Return each client's visits as the sheet has them, by its key."""
        visits: dict[str, dict[Visit, Slot]] = {}
        for visit, slot in self.current.slots.items():
            visits.setdefault(visit.client.key, {})[visit] = slot
        return visits

    @cached_property
    def _days(self) -> dict[str | None, list[Day]]:
        return group_days(self.current.days, lambda slot: slot.rep)

    def respelled(self, pin: Pin) -> Pin:
        """Return the pin with its rep's name as the sheet writes it, which may be in other capitals."""
        if not pin.rep or pin.rep in self.team.reps:
            return pin
        spellings = (rep for rep in self.team.reps if rep and rep.casefold() == pin.rep.casefold())
        return replace(pin, rep=next(spellings, pin.rep))

    def slots_for(self, key: str, pin: Pin) -> dict[Visit, Slot]:
        """Return a client's visits, marked as pinned, each with the slot that the pin gives it."""
        current = self.visits[key]
        weekdays = pinned_weekdays(current, pin.weekdays)
        slots = {
            visit: replace(slot, rep=pin.rep or slot.rep, weekday=weekdays.get(visit, slot.weekday))
            for visit, slot in current.items()
        }
        moved = [visit for visit in slots if slots[visit] != current[visit]]
        for visit in moved or (current if pin.route else ()):
            others = [day.slot for day in self._days.get(slots[visit].rep, ())]
            slots[visit] = route_on(replace(slots[visit], route=pin.route or slots[visit].route), others)
        return {marked: slots[visit] for visit, marked in as_pinned(current, weekdays, pin).items()}

    def why_not(self, key: str, pin: Pin) -> Refusal | None:
        if pin.rep and pin.rep not in self.team.reps:
            return Refusal("rep", Message("{rep} is not in the team", rep=pin.rep))
        if not set(pin.weekdays) <= set(WEEKDAYS):
            return NOT_A_WORKING_DAY
        current, slots = self.visits[key], self.slots_for(key, pin)
        client = CycleClient({0: {visit: slot.weekday for visit, slot in current.items()}})
        if any(slots[visit].weekday != current[visit].weekday for visit in client.pinned):
            return Refusal("pinned", Message("the sheet pins it to its day"))
        if any(visit.listing.pins_rep and slots[visit].rep != slot.rep for visit, slot in current.items()):
            return Refusal("pinned", Message("the sheet pins it to its rep"))
        if _repeats(slots) > _repeats(current):
            return TWICE_A_DAY
        allowed, chooses_days = client.allowed(WEEKDAYS), self.options.rebalance
        for visit, slot in slots.items():
            # With `--rebalance`, check the pinned weekdays. Without it, check the slots that changed.
            needs_check = slot.weekday in pin.weekdays if chooses_days else slot != current[visit]
            if not needs_check:
                continue
            if (chooses_days or slot.weekday != current[visit].weekday) and slot.weekday not in allowed:
                return Refusal("allowed-days", Message("that day is not among its allowed_days"))
            rep = pin.rep if self.options.territories else slot.rep
            if slot.weekday not in (self.team.weekdays(rep) or [None]):
                return NOT_A_WORKING_DAY
            try:
                self.team.ends(slot)
            except InputError as error:
                return Refusal("working-days", text_of(error))
        for visit, slot in slots.items() if self.streets else ():
            days = self._days.get(slot.rep, [])
            fallback = days[0] if days and slot.rep != current[visit].rep else None
            target = next((day for day in days if day.slot == slot), fallback)
            if target and visit not in target.visits and (refusal := self.out_of_reach(target, visit)):
                return refusal
        return None

    def out_of_reach(self, day: Day, visit: Visit) -> Refusal | None:
        """Refuse a visit that no street connects to a day's places."""
        cut_off = self.streets.cut_off([*day.places, visit.listing]) if self.streets else {}
        return Refusal("off-map", next(iter(cut_off.values()))) if cut_off else None


def changes_day(current: Mapping[Visit, Slot], planned: Mapping[Visit, Slot]) -> bool:
    """Tell whether a client counts for `--max-moves`. `planned` has the visits that are made."""
    client = CycleClient({0: {visit: slot.weekday for visit, slot in current.items()}})
    return client.is_move({visit: (0, planned[visit].weekday) for visit in current if visit in planned})


def _repeats(slots: Mapping[Visit, Slot]) -> int:
    days = Counter((slot.rep, slot.week, slot.weekday) for slot in slots.values() if slot.weekday)
    return days.total() - len(days)
