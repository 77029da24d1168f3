"""What changed between two plans."""

import math
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from flows.memory.release_1_0 import days_chosen_in
from flows.result import Changes, Choice, ClientChange, Place, Plan, Slot
from flows.summary.events import with_events
from geo.distance import geodesic_length
from geo.identity import label_of
from geo.messages import Message

# A position that is typed again with fewer decimals has not moved.
SAME_SPOT_M = 10.0
# Lists often number their clients alike, so an id says nothing of a client who is farther away than this.
SAME_SHOP_M = 250.0


class Known(NamedTuple):
    """What a client is known by."""

    client: str | None
    id: str
    name: str
    lat: float
    lon: float

    @classmethod
    def of(cls, one: Place | Choice) -> "Known":
        return cls(one.client, one.id, one.name, one.lat, one.lon)


# A key changes when the sheet gains ids, or they are dealt anew. So there are several ways to know a client
# again, and the surest come first. None matches nobody.
_LIKENESSES: tuple[Callable[[Known], Hashable], ...] = (
    lambda p: (p.id, p.name, p.lat, p.lon),
    lambda p: (p.name, p.lat, p.lon),
    lambda p: (p.id, p.name) if p.name else None,
    lambda p: label_of(p.client or "") or None,
    lambda p: (p.id, p.lat, p.lon),
)


def pairs(before: Sequence[Known], after: Sequence[Known]) -> Iterator[tuple[Known | None, Known | None]]:
    """Yield each client of two lists once, with None for the list that lacks it."""
    for likeness in _LIKENESSES:
        waiting: dict[Hashable, list[Known]] = {}
        for old in before:
            waiting.setdefault(likeness(old), []).append(old)
        unmatched = []
        for new in after:
            key = likeness(new)
            if key is not None and waiting.get(key):
                yield waiting[key].pop(0), new
            else:
                unmatched.append(new)
        before, after = [old for group in waiting.values() for old in group], unmatched
    yield from ((old, None) for old in before)
    yield from ((None, new) for new in after)


def with_changes(plan: Plan, earlier: Iterable[tuple[str, Plan | None]]) -> Plan:
    """Add what changed since the last run of the same client list, and hand on that run's choices.

    `earlier` has runs, the newest first.
    """
    warnings: tuple[str, ...] = ()
    for run_id, previous in earlier:
        if previous is None:
            warnings = warnings or (Message("run {run} cannot be read, so no changes are shown", run=run_id),)
        elif is_same_list(previous, _listed(plan), plan.about.source):
            plan = replace(
                plan,
                about=replace(plan.about, list_id=previous.about.list_id or previous.about.run_id),
                changes=_changes_between(previous.without_days_off(), plan.without_days_off()),
                chosen_days=plan.chosen_days or days_chosen_in(previous),
                chosen_weeks=plan.chosen_weeks or previous.chosen_weeks,
                chosen_reps=plan.chosen_reps or previous.chosen_reps,
            )
            return with_events(plan, previous)
    about = replace(plan.about, list_id=plan.about.run_id)
    return with_events(replace(plan, about=about, warnings=plan.warnings + warnings), None)


def is_same_list(previous: Plan, clients: Sequence[Known], source: str) -> bool:
    """Tell by the clients, since a list may be renamed, and another list may take its file's name.

    Half of the longer list must be in the other; or, under the same name, half of the shorter.
    """
    before = _listed(previous)
    shared = sum(
        geodesic_length([old, new]) <= SAME_SHOP_M for old, new in pairs(before, clients) if old and new
    )
    sizes = len(before), len(clients)
    return 2 * shared >= (min(sizes) if previous.about.source == source else max(sizes))


def _listed(plan: Plan) -> list[Known]:
    """Return the clients of the planned routes, of today's and of the choices, so options matter little."""
    records = plan.chosen_days, plan.chosen_weeks, plan.chosen_reps
    chosen = [one for one in records if one and one.run_id == plan.about.run_id]
    clients: list[Place | Choice] = [client for choices in chosen for client in choices.clients]
    clients += [place for route in plan.without_days_off().routes for place in route.places]
    return list({client.client: Known.of(client) for client in clients if client.client}.values())


def _visited(plan: Plan) -> dict[Known, tuple[Slot, ...]]:
    places: dict[str, Place] = {}
    slots: dict[str, list[Slot]] = {}
    for route in plan.routes:
        for place in (route.places[index] for index in route.best.path):
            if place.client:
                places.setdefault(place.client, place)
                # A load gets a new number every week, which moves nobody.
                slots.setdefault(place.client, []).append(replace(route.slot, route=None))
    return {Known.of(place): tuple(dict.fromkeys(slots[key])) for key, place in places.items()}


def _changes_between(previous: Plan, plan: Plan) -> Changes:
    """Compare who is visited, by whom, when and where. A client who is left out now is not "removed"."""
    left_out = {(row.id, row.name) for row in plan.skipped}
    before, after = _visited(previous), _visited(plan)
    added, removed, moved = [], [], []
    for old, new in pairs(list(before), list(after)):
        if old and new:
            moved_m = geodesic_length([old, new])
            if moved_m > SAME_SPOT_M or set(before[old]) != set(after[new]):
                moved.append(_change(new, before[old], after[new], moved_m if moved_m > SAME_SPOT_M else 0))
        elif new:
            added.append(_change(new, (), after[new]))
        elif old and (old.id, old.name) not in left_out:
            removed.append(_change(old, before[old], ()))
    return Changes(
        previous_run=previous.about.run_id,
        previous_created_at=previous.about.created_at,
        added=tuple(added),
        removed=tuple(removed),
        moved=tuple(moved),
        before_m=math.fsum(route.best.length_m for route in previous.routes),
        after_m=math.fsum(route.best.length_m for route in plan.routes),
    )


def _change(
    who: Known, before: tuple[Slot, ...], after: tuple[Slot, ...], moved_m: float = 0
) -> ClientChange:
    return ClientChange(id=who.id, name=who.name, before=before, after=after, moved_m=float(moved_m))
