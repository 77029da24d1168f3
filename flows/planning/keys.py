"""File names for routes and reps."""

import re
import unicodedata

from flows.planning.days import Day

# Names that a page of the run, or Windows, has already.
_RESERVED = {
    "index",
    "con",
    "prn",
    "aux",
    "nul",
    *(f"{port}{n}" for port in ("com", "lpt") for n in range(10)),
}


def _slug(text: str) -> str:
    plain = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode().lower()
    return re.sub("[^a-z0-9]+", "-", plain)[:48].strip("-") or "rep"


class Keys:
    """Hands out readable names that differ on every file system, whatever the reps are called."""

    def __init__(self) -> None:
        self._taken = set(_RESERVED)

    def route(self, day: Day, *, vehicles: int) -> str:
        return self._new(day, day.weekday or "route", *([f"vehicle-{day.vehicle}"] if vehicles > 1 else []))

    def rep_week(self, day: Day) -> str:
        return self._new(day, *([] if day.rep or day.week else ["week"]))

    def _new(self, day: Day, *parts: str) -> str:
        owner = [*([_slug(day.rep)] if day.rep else []), *([f"week-{day.week}"] if day.week else [])]
        key = wanted = "-".join([*owner, *parts])
        copy = 1
        while key in self._taken:
            copy += 1
            key = f"{wanted}-{copy}"
        self._taken.add(key)
        return key
