"""What ties a plan to its list's earlier runs: the list's id, its choices, and what changed."""

import math
from dataclasses import replace

from flows.memory.store import Recalled
from flows.model.slot import Slot
from flows.result import Changes, ClientChange, Plan
from flows.summary.events import with_events
from geo.distance import geodesic_length
from geo.identity import ClientRef, matches

# A position that is typed again with fewer decimals has not moved.
SAME_SPOT_M = 10.0


def with_history(plan: Plan, recalled: Recalled) -> Plan:
    memory, previous = recalled.memory, recalled.previous
    plan = replace(
        plan,
        about=replace(plan.about, list_id=(memory and memory.list_id) or plan.about.run_id),
        warnings=plan.warnings + recalled.warnings,
        changes=_changes_between(previous.without_days_off(), plan.without_days_off()) if previous else None,
    )
    if memory:
        plan = replace(
            plan,
            chosen_days=plan.chosen_days or memory.newest("days"),
            chosen_weeks=plan.chosen_weeks or memory.newest("weeks"),
            chosen_reps=plan.chosen_reps or memory.newest("reps"),
        )
    return with_events(plan, memory)


def _visited(plan: Plan) -> dict[ClientRef, tuple[Slot, ...]]:
    refs: dict[str, ClientRef] = {}
    slots: dict[str, list[Slot]] = {}
    for route in plan.routes:
        for place in (route.places[index] for index in route.best.path):
            if place.client:
                refs.setdefault(place.client, place.ref)
                # Ignore the route: a truck load gets a new number every week, and that is not a change.
                slots.setdefault(place.client, []).append(replace(route.slot, route=None))
    return {ref: tuple(dict.fromkeys(slots[key])) for key, ref in refs.items()}


def _changes_between(previous: Plan, plan: Plan) -> Changes:
    """Compare who is visited, by whom, when and where. A client who is left out now is not "removed"."""
    left_out = {(row.id, row.name) for row in plan.skipped}
    before, after, moved = _visited(previous), _visited(plan), []
    for old, new in matches(list(before), list(after)):
        was, now, moved_m = before.pop(old), after.pop(new), geodesic_length([old, new])
        if moved_m > SAME_SPOT_M or set(was) != set(now):
            moved.append(_change(new, was, now, moved_m if moved_m > SAME_SPOT_M else 0.0))
    return Changes(
        previous_run=previous.about.run_id,
        previous_created_at=previous.about.created_at,
        added=tuple(_change(one, (), slots) for one, slots in after.items()),
        removed=tuple(
            _change(one, slots, ()) for one, slots in before.items() if (one.id, one.name) not in left_out
        ),
        moved=tuple(moved),
        before_m=math.fsum(route.best.length_m for route in previous.routes),
        after_m=math.fsum(route.best.length_m for route in plan.routes),
    )


def _change(
    who: ClientRef, before: tuple[Slot, ...], after: tuple[Slot, ...], moved_m: float = 0.0
) -> ClientChange:
    return ClientChange(id=who.id, name=who.name, before=before, after=after, moved_m=moved_m)
