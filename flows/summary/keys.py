"""File names for routes and reps."""

import re
import unicodedata
from collections.abc import Iterable

from flows.model.roster import Day
from flows.result import Slot

# Names that a page of the run, or Windows, has already.
_PORTS = [f"{port}{number}" for port in ("com", "lpt") for number in range(10)]
_RESERVED = {"index", "con", "prn", "aux", "nul", *_PORTS}


def _slug(text: str) -> str:
    plain = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode().lower()
    return re.sub("[^a-z0-9]+", "-", plain)[:48].strip("-") or "rep"


class Keys:
    """Hands out readable names that differ on every file system, whatever the reps are called."""

    def __init__(self, vehicles: int, taken: Iterable[str] = ()) -> None:
        self._vehicles = vehicles
        self._taken = {*_RESERVED, *taken}

    def route(self, day: Day) -> str:
        vehicle = [f"vehicle-{day.vehicle}"] if self._vehicles > 1 else []
        route = [_slug(day.slot.route)] if day.slot.route else []
        return self._new(day.slot, day.slot.weekday or "route", *route, *vehicle)

    def rep_week(self, slot: Slot) -> str:
        return self._new(slot) if slot.rep or slot.week else self._new(slot, "week")

    def _new(self, slot: Slot, *parts: str) -> str:
        owner = [*([_slug(slot.rep)] if slot.rep else []), *([f"week-{slot.week}"] if slot.week else [])]
        key = wanted = "-".join([*owner, *parts])
        copy = 1
        while key in self._taken:
            copy += 1
            key = f"{wanted}-{copy}"
        self._taken.add(key)
        return key
