"""A board and its changes as they are stored. The sheet has the rest."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date
from functools import cache
from itertools import pairwise
from typing import Annotated, Any, TypeVar

from pydantic import BeforeValidator, PlainSerializer, PlainValidator, TypeAdapter

from flows.model.edits import Pin
from flows.model.reasons import Reason
from flows.model.roster import Day, Visit
from flows.model.slot import Slot
from flows.model.workdays import LastWeekdays
from flows.result import Route, TeamSize, Travel, Workload
from geo.messages import for_json, from_json

FORMAT = 1

VisitId = tuple[str, int]
"""A client's key, and the number of its visit."""


DayKey = tuple[Slot, int, frozenset[VisitId]]


def id_of(visit: Visit) -> VisitId:
    return visit.client.key, visit.number


Text = Annotated[str, PlainSerializer(for_json), PlainValidator(from_json)]
"""A message that can still be translated after it was stored."""


@dataclass(frozen=True, kw_only=True)
class BoardDay:
    """One vehicle's solved day. Times are seconds from midnight."""

    slot: Slot
    vehicle: int
    visits: tuple[VisitId, ...]
    starts: tuple[int, ...]
    """When each visit starts."""
    depart: int
    finish: int
    lunch: tuple[int, int] | None
    travel: Travel
    visiting_s: float
    proven: bool
    gap: float | None
    lines: tuple[str, ...]
    """On streets: each leg as an encoded polyline of precision 6."""

    @property
    def key(self) -> DayKey:
        """Return what the day is, whatever its order."""
        return self.slot, self.vehicle, frozenset(self.visits)

    @classmethod
    def of(cls, day: Day, route: Route) -> "BoardDay":
        """`day` has its visits in the route's best order."""
        best, legs = route.best, (f"{a}-{b}" for a, b in pairwise(route.best.path))
        return cls(
            slot=day.slot,
            vehicle=day.vehicle,
            visits=tuple(map(id_of, day.visits)),
            starts=best.service_starts,
            depart=best.timetable.depart,
            finish=best.timetable.finish,
            lunch=best.timetable.lunch,
            travel=best.travel,
            visiting_s=60 * sum(route.places[index].service_min for index in set(best.path)),
            proven=best.proven_optimal,
            gap=best.gap,
            lines=tuple(route.lines[leg] for leg in legs if leg in route.lines),
        )


@dataclass(frozen=True, kw_only=True)
class Unplaced:
    """A visit that is left out."""

    visit: VisitId
    slot: Slot
    why: Annotated[Reason, BeforeValidator(lambda why: why or "off-map")]
    """Release 1.1 stored null for `off-map`."""
    reason: Text


@dataclass(frozen=True, kw_only=True)
class Drawn:
    """What drawing territories found, and no move by hand changes."""

    reps: tuple[str, ...]
    weekdays: tuple[tuple[str, ...], ...]
    before: tuple[tuple[str | None, Workload], ...]
    new_days_m: float | None
    sizes: tuple[TeamSize, ...]


@dataclass(frozen=True, kw_only=True)
class BoardRecord:
    format: int = FORMAT
    sheet: str
    """A digest of the sheet as it was read."""
    settings: dict[str, str]
    """A digest of each setting that bears on the plan."""
    days: tuple[BoardDay, ...]
    left_out: tuple[Unplaced, ...]
    today: tuple[tuple[Slot, int, Travel], ...]
    """Each current route, with its vehicle. The field's name is that of the stored format."""
    cycle_start: date | None
    drawn: Drawn | None
    last_weekdays: tuple[tuple[str | None, LastWeekdays], ...] = ()
    sheet_warnings: tuple[Text, ...]
    """Those that no move changes."""
    plan_warnings: tuple[Text, ...]
    """Those about the plan as it was made, which the board cannot find anew."""
    search_warnings: tuple[Text, ...]
    """Those that publishing cannot find again."""


@dataclass(frozen=True, kw_only=True)
class Side:
    """The days that a change touches, with all their vehicles, and its client's pin and visits left out."""

    days: tuple[BoardDay, ...]
    left_out: tuple[Unplaced, ...]
    pin: Pin | None


@dataclass(frozen=True, kw_only=True)
class Change:
    """What one move did. Applying it, or `undone`, solves nothing."""

    format: int = FORMAT
    client: str
    before: Side
    after: Side
    remarks: tuple[Text, ...] = ()
    """The aims that it spoils."""

    @property
    def undone(self) -> "Change":
        return replace(self, before=self.after, after=self.before, remarks=())

    @property
    def added(self) -> Travel:
        """Return what it adds over the whole cycle. A saving is negative."""
        signed = [(1, day) for day in self.after.days] + [(-1, day) for day in self.before.days]
        return Travel(*(sum(sign * day.travel[part] for sign, day in signed) for part in range(3)))


@dataclass(frozen=True, kw_only=True)
class Proof:
    """A day that a move left unproven, after it was given more time. It may still have a gap."""

    format: int = FORMAT
    day: BoardDay


Stored = TypeVar("Stored", BoardRecord, Change, Proof)
_adapter: Callable[[type], TypeAdapter[Any]] = cache(TypeAdapter)


def dumps(stored: BoardRecord | Change | Proof) -> bytes:
    """Return one line of JSON, without a line break."""
    return _adapter(type(stored)).dump_json(stored)


def loads(data: bytes | str, kind: type[Stored]) -> Stored:
    """Return what `dumps` wrote. Anything else, also another format's, is a ValueError."""
    try:
        stored: Stored = _adapter(kind).validate_json(data)
    except LookupError as error:
        raise ValueError(f"a stored message is damaged: {error}") from None
    if stored.format != FORMAT:
        raise ValueError(f"format {stored.format} is not {FORMAT}")
    return stored
