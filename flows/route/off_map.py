"""Finding the stops that the streets do not reach."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from flows.findings import Findings, LeftOut
from flows.roster import Day, Ends, Roster, places_of
from flows.rules import Sharing
from geo.clients import Listing
from geo.errors import InputError
from geo.legs import Streets
from geo.messages import Message, joined
from geo.position import Position
from geo.sheets.positions import looks_swapped

CHECKED_AT_ONCE = 90
"""Clients who have no rep yet. Each check is a full matrix."""

_ALL_SWAPPED = Message(
    "every place is off the street map, and would be on it with latitude and longitude swapped;"
    " swap the two headers, or name the columns with --column lat=HEADER --column lon=HEADER"
)


def on_the_map(
    roster: Roster, bases: Sequence[Listing], streets: Streets | None, sharing: Sharing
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
    for days in _must_reach_each_other(roster, bases, sharing):
        lost += _cut_off(days, streets)
    return roster.without(entry.visit for entry in lost), Findings(left_out=tuple(lost))


def _must_reach_each_other(roster: Roster, bases: Sequence[Listing], sharing: Sharing) -> Iterator[list[Day]]:
    """Yield each route's days, or each rep's where clients may change day."""
    for slot, days in (roster.cycle_pools() if sharing.rebalance else roster.by_slot()).items():
        if slot.rep or not sharing.territories:
            yield days
            continue
        # Those who can all reach one depot, and return, can reach each other.
        ends = Ends(start=days[0].ends.start or next(iter(bases), None), end=None, returns=True)
        for day in days:
            for first in range(0, len(day.visits), CHECKED_AT_ONCE):
                yield [replace(day, ends=ends, visits=day.visits[first : first + CHECKED_AT_ONCE])]


def _swapped(lost: Sequence[LeftOut], streets: Streets) -> set[Listing]:
    """Return the clients off the map that would be on it with their latitude and longitude swapped."""
    places = list(dict.fromkeys(entry.visit.listing for entry in lost if abs(entry.visit.listing.lon) <= 90))
    if not places:
        return set()
    still_off = streets.off_map([Position(lat=place.lon, lon=place.lat) for place in places])
    return {place for index, place in enumerate(places) if index not in still_off}


def _with_hint(entry: LeftOut) -> LeftOut:
    place = entry.visit.listing
    return replace(entry, reason=joined([entry.reason, looks_swapped(place.lon, place.lat)], "; "))


def _cut_off(days: Sequence[Day], streets: Streets) -> list[LeftOut]:
    places = places_of(days)
    found = streets.cut_off(places)
    if days[0].ends.start is None and len(found) > len(places) / 2:
        # With no depot to judge by, it is the first client who strays, not all the others.
        places.insert(0, places.pop(min(found)))
        found = streets.cut_off(places)
    return _left_out(days, places, found, streets)


def _left_out(
    days: Sequence[Day], places: Sequence[Listing], found: Mapping[int, str], streets: Streets
) -> list[LeftOut]:
    reasons = {places[index]: reason for index, reason in found.items()}
    if bases := [place for place in reasons if place.kind != "client"]:
        raise InputError("\n".join(_refusal(base, reasons[base], streets) for base in bases))
    return [
        LeftOut(visit, day.slot, reasons[visit.listing])
        for day in days
        for visit in day.visits
        if visit.listing in reasons
    ]


def _refusal(base: Listing, reason: str, streets: Streets) -> str:
    where = f"row {base.row}" if base.row else "--depot"
    if abs(base.lon) <= 90 and not streets.off_map([Position(lat=base.lon, lon=base.lat)]):
        fix = f"latitude and longitude look swapped: did you mean {base.lon}, {base.lat}?"
    else:
        fix = "check its position, and that --streets covers it"
    return f"{where}: the {base.kind} at {base.lat}, {base.lon} is off the map: it {reason}; {fix}"
