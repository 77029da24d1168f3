"""The sets of weekdays that a client may have. Days go by their number among the working days."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

from flows.roster import Visit
from geo.clients import WEEKDAYS
from solvers import cycle


@dataclass(frozen=True)
class WeeklyClient:
    """A client's visits in one week."""

    today: Mapping[Visit, str | None]
    """Each visit's weekday in today's roster."""
    places: tuple[int, ...]
    """Of those visits, in the search's matrices."""
    working_days: Sequence[str]

    @property
    def allowed(self) -> list[str]:
        allowed = {day for visit in self.today for day in visit.listing.allowed_days}
        return [day for day in self.working_days if day in allowed or not allowed]

    def for_search(self, *, moves_are_capped: bool) -> cycle.Client:
        """Return the client with a pattern for each set of allowed days, as many as there are visits for."""
        choices = list(combinations(self.allowed, min(len(self.today), len(self.allowed))))
        tolerated = min(map(_back_to_back, choices))
        if moves_are_capped:
            # The moves go to saving distance, and staying must be possible even if that loses a visit.
            tolerated = max(tolerated, _back_to_back([day for day in self.today.values() if day]))
            choices += [days for days in self._without_moving() if days and days not in choices]
        patterns = (
            cycle.Pattern(self._numbers(days), max(0, _back_to_back(days) - tolerated), self._is_move(days))
            for days in choices
        )
        return cycle.Client(tuple(map(cycle.Visit, self.places)), tuple(patterns))

    def seated(self, days: Collection[str]) -> dict[Visit, str]:
        """Give each of `days` to a visit. A visit whose present day is among them keeps it."""
        staying = {visit: day for visit, day in self.today.items() if day is not None and day in days}
        # Where days are too few, visits that have none yet come first: placing them is no move.
        others = sorted((v for v in self.today if v not in staying), key=lambda v: self.today[v] is not None)
        free = [day for day in self.working_days if day in days and day not in staying.values()]
        return staying | dict(zip(others, free, strict=False))

    def made(self, days_by_visit: Mapping[int, str]) -> dict[Visit, str]:
        """Return the visits that the search's own stand for, with their days."""
        if self._alike:
            return self.seated(days_by_visit.values())
        visits = list(self.today)
        return {visits[index]: day for index, day in days_by_visit.items()}

    @property
    def _alike(self) -> bool:
        """Tell whether the visits can stand for each other. Which is which is then settled at the end."""
        return len(set(self.places)) == 1

    def _numbers(self, days: Sequence[str]) -> tuple[int | None, ...]:
        seats = self.seated(days)
        in_order = [*days, *[None] * len(self.today)] if self._alike else list(map(seats.get, self.today))
        return tuple(self.working_days.index(day) if day else None for day in in_order[: len(self.today)])

    def _is_move(self, days: Collection[str]) -> bool:
        """Tell whether a visit loses its day for another. A first day is no move."""
        return any(self.today[visit] not in (None, day) for visit, day in self.seated(days).items())

    def _without_moving(self) -> Iterable[tuple[str, ...]]:
        kept = [day for day in self.allowed if day in self.today.values()]
        free = [day for day in self.allowed if day not in kept]
        for new in combinations(free, min(len(free), list(self.today.values()).count(None))):
            yield tuple(day for day in self.allowed if day in (*kept, *new))


def _back_to_back(days: Collection[str]) -> int:
    """Count the visits that follow one on the day before. Monday follows Sunday."""
    return sum(WEEKDAYS[WEEKDAYS.index(day) - 1] in days for day in days)
