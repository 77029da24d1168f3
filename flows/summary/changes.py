"""What changed between two plans."""

import math
from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import dataclass, replace

from flows.result import Change, Changes, Place, Plan, Slot
from flows.summary.events import with_events
from geo.distance import geodesic_length
from geo.identity import label_of
from geo.messages import Message

# A position that is typed again with fewer decimals has not moved.
SAME_SPOT_M = 10.0
# Lists often number their clients alike, so an id says nothing of a client who is farther away than this.
SAME_SHOP_M = 250.0


@dataclass(frozen=True, eq=False)
class _Visited:
    """A client of one plan, with all of its visits."""

    place: Place
    slots: tuple[Slot, ...]


# A key changes when the sheet gains ids, or they are dealt anew. So there are several ways to know a client
# again, and the surest come first. None matches nobody.
_LIKENESSES: tuple[Callable[[Place], Hashable], ...] = (
    lambda p: (p.id, p.name, p.lat, p.lon),
    lambda p: (p.name, p.lat, p.lon),
    lambda p: (p.id, p.name) if p.name else None,
    lambda p: label_of(p.client or "") or None,
    lambda p: (p.id, p.lat, p.lon),
)


def _clients(plan: Plan) -> list[_Visited]:
    places: dict[str, Place] = {}
    slots: dict[str, list[Slot]] = {}
    for route in plan.routes:
        for place in (route.places[index] for index in route.best.path):
            if place.client:
                places.setdefault(place.client, place)
                # A load gets a new number every week, which moves nobody.
                slots.setdefault(place.client, []).append(replace(route.slot, route=None))
    return [_Visited(place, tuple(dict.fromkeys(slots[key]))) for key, place in places.items()]


def _pairs(
    before: list[_Visited], after: list[_Visited]
) -> Iterator[tuple[_Visited | None, _Visited | None]]:
    for likeness in _LIKENESSES:
        waiting: dict[Hashable, list[_Visited]] = {}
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


def with_changes(plan: Plan, earlier: Iterable[tuple[str, Plan | None]]) -> Plan:
    """Add what changed since the last run of the same client list. `earlier` has runs, the newest first."""
    warnings: tuple[str, ...] = ()
    for run_id, previous in earlier:
        if previous is None:
            warnings = warnings or (Message("run {run} cannot be read, so no changes are shown", run=run_id),)
        elif _is_same_list(previous.without_days_off(), plan.without_days_off()):
            about = replace(plan.about, list_id=previous.about.list_id or previous.about.run_id)
            changes = _changes_between(previous.without_days_off(), plan.without_days_off())
            return with_events(replace(plan, about=about, changes=changes), previous)
    about = replace(plan.about, list_id=plan.about.run_id)
    return with_events(replace(plan, about=about, warnings=plan.warnings + warnings), None)


def _is_same_list(previous: Plan, plan: Plan) -> bool:
    """Tell by the clients, since a list may be renamed, and another list may take its file's name.

    Half of the longer list must be in the other; or, under the same name, half of the shorter.
    """
    before, after = _listed(previous), _listed(plan)
    shared = sum(
        geodesic_length([old.place, new.place]) <= SAME_SHOP_M
        for old, new in _pairs(before, after)
        if old and new
    )
    sizes = len(before), len(after)
    return 2 * shared >= (min(sizes) if previous.about.source == plan.about.source else max(sizes))


def _listed(plan: Plan) -> list[_Visited]:
    """Return the clients of the planned routes and of today's, so that the options matter little."""
    places = {place.client: place for route in plan.routes for place in route.places if place.client}
    return [_Visited(place, ()) for place in places.values()]


def _changes_between(previous: Plan, plan: Plan) -> Changes:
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
