"""Finding the stops that the streets do not reach."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from flows.model.findings import Findings, LeftOut
from flows.model.options import PlanOptions
from flows.model.roster import Day, Roster, places_of
from geo.clients import Listing
from geo.errors import InputError
from geo.legs import Streets
from geo.messages import Message, joined
from geo.position import Position
from geo.sheets.positions.locating import looks_swapped

CHECKED_AT_ONCE = 90
"""How many places one connectivity check takes. Each check computes a full matrix."""

_ALL_SWAPPED = Message(
    "every place is off the street map, and would be on it with latitude and longitude swapped;"
    " swap the two headers, or name the columns with --column lat=HEADER --column lon=HEADER"
)


def on_the_map(
    roster: Roster, bases: Sequence[Listing], streets: Streets | None, options: PlanOptions
) -> tuple[Roster, Findings]:
    """Leave out the clients that cannot be driven to, and refuse a depot that cannot.

    `bases` are the depots and homes of reps who may have no route yet.
    """
    if streets is None:
        return roster, Findings()
    places = list(dict.fromkeys([*places_of(roster.days), *bases]))
    lost = _left_out(roster.days, places, streets.off_map(places), streets)
    swapped = _swapped(lost, streets)
    if swapped and len(swapped) == len(places):
        raise InputError(_ALL_SWAPPED)
    lost = [_with_hint(entry) if entry.visit.listing in swapped else entry for entry in lost]
    roster = roster.without(entry.visit for entry in lost)
    groups = roster.cycle_groups() if options.rebalance else roster.by_slot()
    for slot, days in groups.items():
        if slot.rep or not options.territories:
            lost += _cut_off(days, streets)
    roster = roster.without(entry.visit for entry in lost)
    if options.territories:
        lost += _beyond_every_rep(roster, bases, streets)
    return roster.without(entry.visit for entry in lost), Findings(left_out=tuple(lost))


def _beyond_every_rep(roster: Roster, bases: Sequence[Listing], streets: Streets) -> Iterator[LeftOut]:
    """Yield the clients without a rep whom no road joins to a depot, a home or a rep's clients."""
    one_of_each_rep = {slot.rep: visit.listing for visit, slot in roster.slots.items() if slot.rep}
    starts = [*bases, *one_of_each_rep.values()]
    for day in (day for day in roster.days if not day.slot.rep):
        for first in range(0, len(day.visits), CHECKED_AT_ONCE):
            some = replace(day, visits=day.visits[first : first + CHECKED_AT_ONCE])
            yield from _cut_off_from_all(some, starts, streets) if starts else _cut_off([some], streets)


def _cut_off_from_all(day: Day, starts: Sequence[Listing], streets: Streets) -> list[LeftOut]:
    reasons = dict.fromkeys((visit.listing for visit in day.visits), "")
    for start in starts:
        if reasons:
            places = [start, *reasons]
            reasons = {places[index]: reason for index, reason in streets.cut_off(places).items()}
    return _visits_to([day], reasons)


def _swapped(lost: Sequence[LeftOut], streets: Streets) -> set[Listing]:
    """Return the clients off the map that would be on it with their latitude and longitude swapped."""
    places = list(dict.fromkeys(entry.visit.listing for entry in lost if abs(entry.visit.listing.lon) <= 90))
    if not places:
        return set()
    still_off = streets.off_map([Position(lat=place.lon, lon=place.lat) for place in places])
    return {place for index, place in enumerate(places) if index not in still_off}


def _with_hint(entry: LeftOut) -> LeftOut:
    place = entry.visit.listing
    return replace(entry, detail=joined([entry.text, looks_swapped(place.lon, place.lat)], "; "))


def _cut_off(days: Sequence[Day], streets: Streets) -> list[LeftOut]:
    places = places_of(days)
    found = streets.cut_off(places)
    if days[0].ends.start is None and len(found) > len(places) / 2:
        # Without a depot, the check starts from the first client, so that is the one who is cut off.
        places.insert(0, places.pop(min(found)))
        found = streets.cut_off(places)
    return _left_out(days, places, found, streets)


def _left_out(
    days: Sequence[Day], places: Sequence[Listing], found: Mapping[int, str], streets: Streets
) -> list[LeftOut]:
    reasons = {places[index]: reason for index, reason in found.items()}
    if bases := [place for place in reasons if place.kind != "client"]:
        raise InputError(joined((_refusal(base, reasons[base], streets) for base in bases), "\n"))
    return _visits_to(days, reasons)


def _visits_to(days: Sequence[Day], reasons: Mapping[Listing, str]) -> list[LeftOut]:
    return [
        LeftOut(visit, day.slot, "off-map", reasons[visit.listing])
        for day in days
        for visit in day.visits
        if visit.listing in reasons
    ]


def _refusal(base: Listing, reason: str, streets: Streets) -> Message:
    fix = Message("check its position, and that --streets covers it")
    if abs(base.lon) <= 90 and not streets.off_map([Position(lat=base.lon, lon=base.lat)]):
        fix = looks_swapped(base.lon, base.lat)
    return Message(
        "{where}: the {kind} at {position} is off the map: it {reason}; {fix}",
        where=Message("row {row} ## of a depot or home", row=base.row) if base.row else "--depot",
        kind=Message("depot ## off the map") if base.kind == "depot" else Message("home ## off the map"),
        position=f"{base.lat}, {base.lon}",
        reason=reason,
        fix=fix,
    )
