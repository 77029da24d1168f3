"""What changed between two plans."""

import math
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass

from flows.plan import Change, Changes, Place, Plan, Slot, is_row_number
from geo.distance import geodesic_length

# A position that is typed again with fewer decimals has not moved.
SAME_SPOT_M = 10.0


@dataclass(frozen=True, eq=False)
class _Client:
    place: Place
    slots: tuple[Slot, ...]


def _typed_id(place: Place) -> str | None:
    """Return the id, unless it may only be the row's number, which changes when a row is added above."""
    return None if is_row_number(place.id, place.row) else place.id


# Ways to know a client again, the surest first. A key of None matches nobody.
_LIKENESSES: tuple[Callable[[Place], Hashable], ...] = (
    lambda p: (p.id, p.name, p.lat, p.lon),
    lambda p: (p.name, p.lat, p.lon),
    lambda p: (p.id, p.name) if p.name else None,
    _typed_id,
    lambda p: None if _typed_id(p) else p.name or None,
    lambda p: (p.id, p.lat, p.lon),
)


def _clients(plan: Plan) -> list[_Client]:
    found: dict[Hashable, tuple[Place, dict[Slot, None]]] = {}
    for route in plan.routes:
        for place in (route.places[index] for index in route.best.path):
            if place.kind == "client":
                who = (_typed_id(place) or place.name or place.id, place.lat, place.lon)
                slots = found.setdefault(who, (place, {}))[1]
                slots[Slot(rep=route.rep, week=route.week, weekday=route.weekday)] = None
    return [_Client(place, tuple(slots)) for place, slots in found.values()]


def _pairs(before: list[_Client], after: list[_Client]) -> Iterator[tuple[_Client | None, _Client | None]]:
    for likeness in _LIKENESSES:
        waiting: dict[Hashable, list[_Client]] = {}
        for old in before:
            waiting.setdefault(likeness(old.place), []).append(old)
        unmatched = []
        for new in after:
            key = likeness(new.place)
            if key is not None and waiting.get(key):
                yield waiting[key].pop(0), new
            else:
                unmatched.append(new)
        before, after = [old for group in waiting.values() for old in group], unmatched
    yield from ((old, None) for old in before)
    yield from ((None, new) for new in after)


def changes_between(previous: Plan, plan: Plan) -> Changes:
    """Compare who is visited, by whom, when and where. A client who is left out now is not "removed"."""
    left_out = {(row.id, row.name) for row in plan.skipped}
    added, removed, moved = [], [], []
    for old, new in _pairs(_clients(previous), _clients(plan)):
        if old and new:
            moved_m = geodesic_length([old.place, new.place])
            if moved_m > SAME_SPOT_M or set(old.slots) != set(new.slots):
                moved.append(
                    _change(new.place, old.slots, new.slots, moved_m if moved_m > SAME_SPOT_M else 0)
                )
        elif new:
            added.append(_change(new.place, (), new.slots))
        elif old and (old.place.id, old.place.name) not in left_out:
            removed.append(_change(old.place, old.slots, ()))
    return Changes(
        previous_run=previous.about.run_id,
        previous_created_at=previous.about.created_at,
        added=tuple(added),
        removed=tuple(removed),
        moved=tuple(moved),
        before_m=math.fsum(route.best.length_m for route in previous.routes),
        after_m=math.fsum(route.best.length_m for route in plan.routes),
    )


def _change(place: Place, before: tuple[Slot, ...], after: tuple[Slot, ...], moved_m: float = 0) -> Change:
    return Change(id=place.id, name=place.name, before=before, after=after, moved_m=float(moved_m))
