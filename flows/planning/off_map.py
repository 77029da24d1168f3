"""Finding the stops that the streets do not reach."""

from collections.abc import Sequence

from flows.planning.days import Day, by_rep_and_week
from flows.planning.findings import Findings
from geo.clients import Visit
from geo.errors import InputError
from geo.legs import Streets
from geo.position import Located, Position


def places_of(days: Sequence[Day]) -> list[Visit]:
    """Return each place once, the first day's start first."""
    return list({id(place): place for day in days for place in day.places}.values())


def swapped(place: Located) -> list[Position]:
    """Return the place with latitude and longitude exchanged, if that is a position."""
    return [Position(lat=place.lon, lon=place.lat)] if abs(place.lon) <= 90 else []


def on_the_map(days: Sequence[Day], streets: Streets, findings: Findings, *, whole_weeks: bool) -> list[Day]:
    """Leave out the clients that cannot be driven to, and refuse a depot that cannot.

    With `whole_weeks`, a rep's clients must all reach each other, since they may change day.
    """
    days = _drop(days, streets, findings, cut_off=False)
    groups = by_rep_and_week(days) if whole_weeks else [[day] for day in days]
    return [day for group in groups for day in _drop(group, streets, findings, cut_off=True)]


def _drop(days: Sequence[Day], streets: Streets, findings: Findings, *, cut_off: bool) -> list[Day]:
    places = places_of(days)
    found = streets.cut_off(places) if cut_off else streets.off_map(places)
    if cut_off and days[0].start is None and len(found) > len(places) / 2:
        # With no depot to judge by, it is the first client who strays, not all the others.
        places.insert(0, places.pop(min(found)))
        found = streets.cut_off(places)
    reasons = {id(places[index]): reason for index, reason in found.items()}
    bases = [places[index] for index in found if places[index].kind != "client"]
    if bases:
        raise InputError("\n".join(_refusal(base, reasons[id(base)], streets) for base in bases))
    kept = []
    for day in days:
        lost = [client for client in day.clients if id(client) in reasons]
        for client in lost:
            findings.leave_out(client, reasons[id(client)], day.week)
        if len(lost) < len(day.clients):
            kept.append(day.without(lost))
    return kept


def _refusal(base: Visit, reason: str, streets: Streets) -> str:
    where = f"row {base.row}" if base.row else "--depot"
    other_way = swapped(base)
    if other_way and not streets.off_map(other_way):
        fix = f"latitude and longitude look swapped: did you mean {base.lon}, {base.lat}?"
    else:
        fix = "check its position, and that --streets covers it"
    return f"{where}: the {base.kind} at {base.lat}, {base.lon} is off the map: it {reason}; {fix}"
