"""Where a pin puts each of a client's visits."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from flows.model.edits import Pin
from flows.model.roster import Visit
from flows.model.slot import Slot
from geo.clients import WEEKDAYS, Client, Listing, Pinned


def pinned_weekdays(current: Mapping[Visit, Slot], weekdays: Collection[str]) -> dict[Visit, str]:
    """Give pinned weekdays to one client's visits. A visit for which none is left stays free.

    A visit that is on one of them stays. So with Thursday and Friday pinned, a client of Monday and Thursday
    has its Monday's visits on Friday.
    """
    had = {slot.weekday for slot in current.values()}
    kept = [day for day in WEEKDAYS if day in weekdays and day in had]
    new = [day for day in WEEKDAYS if day in weekdays and day not in had]
    given_up = [day for day in WEEKDAYS if day in had and day not in weekdays]
    successor = dict(zip([*kept, *given_up], [*kept, *new], strict=False))
    weeks: dict[int | None, list[Visit]] = {}
    for visit in sorted(current, key=lambda visit: visit.number):
        weeks.setdefault(current[visit].week, []).append(visit)
    given: dict[Visit, str] = {}
    for visits in weeks.values():
        own = {v: successor[day] for v in visits if (day := current[v].weekday) in successor}
        firsts = {day: visit for visit, day in reversed(own.items())}
        waiting = [visit for visit in visits if visit not in firsts.values()]
        given |= own | dict(zip(waiting, (day for day in (*new, *kept) if day not in firsts), strict=False))
    return given


def route_on(slot: Slot, others: Sequence[Slot]) -> Slot:
    """Return the slot with a route that the rep drives that day, if possible unchanged.

    `others` are the rep's current slots.
    """
    that_day = [other for other in others if other.weekday == slot.weekday]
    routes = [other.route for other in that_day if other.week == slot.week] or [o.route for o in that_day]
    if not routes and len({other.route for other in others}) == 1:
        routes = [others[0].route]
    has_several_a_day = len({(other.week, other.weekday) for other in others}) < len(set(others))
    if slot.route in routes or (has_several_a_day and slot.route in {other.route for other in others}):
        return slot
    return replace(slot, route=routes[0] if routes else others[0].route if has_several_a_day else None)


def as_pinned(visits: Collection[Visit], on_a_pinned_day: Collection[Visit], pin: Pin) -> dict[Visit, Visit]:
    """Map each of a client's visits to the visit that it would be if the pin were in the sheet."""

    def row(listing: Listing, *, day: bool) -> Listing:
        day = day or listing.pins_day
        rep = bool(pin.rep) or listing.pinned in ("rep", "yes")
        pinned: Pinned | None = "yes" if day and rep else "day" if day else "rep" if rep else None
        # The workbook gets that priority too, so that it gives the same plan when it is fed back.
        return replace(listing, rep=pin.rep or listing.rep, pinned=pinned, priority="A")

    listed = next(iter(visits)).client
    client = Client(listed.key, tuple(row(listing, day=False) for listing in listed.listings))
    return {v: replace(v, client=client, listing=row(v.listing, day=v in on_a_pinned_day)) for v in visits}
