"""Today's roster: the visits that a client sheet asks for, on the days and in the order that it gives."""

from collections import Counter
from collections.abc import Sequence

from flows.findings import Findings
from flows.result import Slot
from flows.roster import Day, Ends, Roster, Visit, visits_of
from flows.rules import Sharing
from flows.weeks import cycle_of
from geo.clients import WEEKDAYS, ClientSheet, Listing
from geo.errors import InputError
from geo.messages import Message
from solvers.running import MAX_STOPS


def todays_roster(
    sheet: ClientSheet, sharing: Sharing, start_at: str | None, end_at: str | None
) -> tuple[Roster, Findings]:
    """Return today's routes. Raises InputError at once for one that is too long to plan."""
    cycle = cycle_of(sheet.listings)
    days = []
    for slot, visits in _visits_by_slot(sheet, cycle).items():
        by_vehicle: dict[int, list[Visit]] = {}
        for visit in sorted(visits, key=_place_in_the_day):
            by_vehicle.setdefault(visit.listing.vehicle or 1, []).append(visit)
        ends = _ends(slot, sheet.bases, start_at, end_at)
        days += [Day(slot=slot, vehicle=n, ends=ends, visits=tuple(route)) for n, route in by_vehicle.items()]
    roster = Roster(cycle, tuple(days))
    _refuse_if_too_long(roster, whole_weeks=sharing.rebalance)
    warnings = [*sheet.warnings, *_missing_depots(days)]
    if sharing.vehicles == 1 and len(roster.by_slot()) < len(days):
        warnings.append(
            Message("the sheet shares some days among vehicles, which are planned as one; see --vehicles")
        )
    if sharing.rebalance:
        _refuse_changing_depots(roster)
    return roster, Findings(tuple(warnings))


def _visits_by_slot(sheet: ClientSheet, cycle: Sequence[int | None]) -> dict[Slot, list[Visit]]:
    """Return the visits of each rep's day, with the days in the roster's order."""
    visits: dict[Slot, list[Visit]] = {}
    counts: Counter[str] = Counter()
    for listing in sheet.listings:
        client = sheet.clients[listing.client_key]
        route = listing.route if sheet.names_routes else None
        for week in listing.weeks or cycle:
            for weekday in listing.weekdays or [None]:
                slot = Slot(rep=listing.rep, week=week, weekday=weekday, route=route)
                visits.setdefault(slot, []).append(Visit(client, counts[client.key], listing))
                counts[client.key] += 1
    reps = {rep: rank for rank, rep in enumerate(dict.fromkeys(row.rep for row in sheet.listings))}
    weekdays = (*WEEKDAYS, None)
    in_order = sorted(
        visits, key=lambda slot: (cycle.index(slot.week), reps[slot.rep], weekdays.index(slot.weekday))
    )
    return {slot: visits[slot] for slot in in_order}


def _place_in_the_day(visit: Visit) -> tuple[int, bool, float]:
    """Each vehicle's orders count from 1, and rows without an order go last."""
    listing = visit.listing
    return listing.vehicle or 1, listing.order is None, listing.order or 0.0


def _ends(slot: Slot, bases: Sequence[Listing], start_at: str | None, end_at: str | None) -> Ends:
    def required(kind: str, flag: str) -> Listing:
        if base := _base(kind, slot, bases):
            return base
        raise InputError(
            Message(
                '{flag} {kind}: the sheet has no {kind} for {rep}; add a row of type "{kind}"',
                flag=flag,
                kind=kind,
                rep=slot.rep or Message("these routes"),
            )
        )

    usual = _base("depot", slot, bases) or _base("home", slot, bases)
    start = required(start_at, "--start-at") if start_at else usual
    end = required(end_at, "--end-at") if end_at in ("depot", "home") else None
    return Ends(start=start, end=None if end == start else end, returns=end_at != "last")


def _base(kind: str, slot: Slot, bases: Sequence[Listing]) -> Listing | None:
    """Return the day's depot or home. One that names the route, rep or day beats one for everyone."""
    fitting = [
        base
        for base in bases
        if base.kind == kind
        and base.rep in (None, slot.rep)
        and base.route in (None, slot.route)
        and base.weeks in ((), (slot.week,))
        and base.weekdays in ((), (slot.weekday,))
    ]
    return min(
        fitting,
        key=lambda base: (not base.route, not base.rep, not base.weekdays, not base.weeks),
        default=None,
    )


def _missing_depots(days: Sequence[Day]) -> list[Message]:
    reps = list(dict.fromkeys(day.slot.rep for day in days if day.ends.start is None))
    if not reps:
        return []
    if any(day.ends.start for day in days):
        names = ", ".join(rep or "?" for rep in reps[:10]) + (", …" if len(reps) > 10 else "")
        return [
            Message("some routes have no depot, so they start at one of their clients ({reps})", reps=names)
        ]
    return [
        Message(
            "there is no depot, so each route starts at one of its clients; "
            'add a row of type "depot", or give --depot=LAT,LON'
        )
    ]


def _refuse_if_too_long(roster: Roster, *, whole_weeks: bool) -> None:
    for slot, days in (roster.pools() if whole_weeks else roster.by_slot()).items():
        stops = len(visits_of(days))
        if stops > MAX_STOPS:
            raise InputError(
                Message(
                    "{route}: the {what} has {stops:,} stops, and the limit is {limit:,}; "
                    "share them out with a rep, route, weekday or week column",
                    route=slot.label(),
                    what=Message("week ## too long") if whole_weeks else Message("route ## too long"),
                    stops=stops,
                    limit=MAX_STOPS,
                )
            )


def _refuse_changing_depots(roster: Roster) -> None:
    def position(base: Listing | None) -> tuple[float, float] | None:
        return (base.lat, base.lon) if base else None

    for slot, week in roster.pools().items():
        if len({(position(day.ends.start), position(day.ends.end)) for day in week}) > 1:
            raise InputError(
                Message(
                    "{rep} has different depots on different days, and --rebalance needs one; "
                    "keep one depot per rep, or give --depot=LAT,LON",
                    rep=slot.rep or Message("the week"),
                )
            )
