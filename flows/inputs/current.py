"""Today's roster: the visits that a client sheet asks for, on the days and in the order that it gives."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial

from flows.model.findings import Findings
from flows.model.options import Sharing
from flows.model.roster import Day, Ends, Roster, Visit, in_order, visits_of
from flows.model.weeks import Cycle, cycle_of, every_weeks, weeks_of
from flows.result import Slot
from geo.clients import ClientSheet, Listing
from geo.errors import InputError
from geo.messages import Message, first_few
from solvers.checking import MAX_STOPS

# A parcel van in a dense town makes up to about this many.
MOST_STOPS_A_DAY = 150

EndsOf = Callable[[Slot], Ends]


def ends_in(sheet: ClientSheet, start_at: str | None, end_at: str | None) -> EndsOf:
    """Return what tells where a slot's routes start and end. That raises InputError if a base is missing."""
    return partial(_ends, bases=sheet.bases, start_at=start_at, end_at=end_at)


def todays_roster(sheet: ClientSheet, sharing: Sharing, ends_of: EndsOf) -> tuple[Roster, Findings]:
    """Return today's routes. Raises InputError at once for one that is too long to plan.

    Clients whose weeks are open start in the first week, until `in_chosen_weeks` moves them.
    """
    cycle = cycle_of(sheet.listings, sharing.cycle_weeks)
    slots = _slots(sheet, cycle)
    lacking = _lacking_a_day(slots)
    slots = slots | lacking if sharing.rebalance else slots
    roster = roster_of(slots, cycle, _reps(sheet), _lenient(ends_of) if sharing.territories else ends_of)
    routes = on_routes_today(roster, sheet) if sharing.territories else roster
    _refuse_if_too_long(routes, whole_weeks=sharing.rebalance)
    warnings = [*sheet.warnings, *_missing_depots(routes.days if sheet.bases else roster.days)]
    if sharing.fleet == 1 and len(roster.by_slot()) < len(roster.days):
        warnings.append(
            Message("the sheet shares some days among vehicles, which are planned as one; see --vehicles")
        )
    if sharing.capacity and not any(listing.demand for listing in sheet.listings):
        warnings.append(Message("--capacity limits nothing, since no client has a demand"))
    if sharing.territories and any(slot.route for slot in routes.pools()):
        warnings.append(
            Message(
                "some reps have several routes a day, which --territories plans as one; see --max-vehicles, "
                "or make each route a territory with --column rep=HEADER"
            )
        )
    warnings += _weeks_that_do_not_repeat(sheet, cycle)
    if sharing.rebalance:
        _refuse_changing_depots(routes)
    elif lacking:
        warnings.append(
            Message(
                "clients with fewer weekdays than visits a week: {count}; "
                "--rebalance gives their other visits a day",
                count=len({visit.client for visit in lacking}),
            )
        )
    return roster, Findings(tuple(warnings))


def in_chosen_weeks(
    today: Roster, weeks: Mapping[Visit, int | None], sheet: ClientSheet, ends_of: EndsOf
) -> Roster:
    """Return today's routes with some visits in other weeks, each on its weekday and in its order."""
    slots = {visit: replace(slot, week=weeks.get(visit, slot.week)) for visit, slot in today.slots.items()}
    by_row = dict(sorted(slots.items(), key=lambda entry: entry[0].listing.row))
    return roster_of(by_row, today.cycle, _reps(sheet), ends_of)


def on_routes_today(today: Roster, sheet: ClientSheet) -> Roster:
    """Return the reps' routes. Clients without a rep are on none, unless they are plainly one rep's week."""
    owned = [day for day in today.days if day.slot.rep]
    is_one_reps = all(day.slot.weekday and len(day.visits) <= MOST_STOPS_A_DAY for day in today.days)
    names_reps = owned or any(base.rep for base in sheet.bases)
    return today if is_one_reps and not names_reps else today.with_days(owned)


def _reps(sheet: ClientSheet) -> Iterable[str | None]:
    return dict.fromkeys(row.rep for row in sheet.listings)


def _lenient(ends_of: EndsOf) -> EndsOf:
    """Ask no depot or home of clients who have no rep yet."""

    def ends(slot: Slot) -> Ends:
        try:
            return ends_of(slot)
        except InputError:
            if slot.rep:
                raise
            return Ends(start=None, end=None, returns=True)

    return ends


def _slots(sheet: ClientSheet, cycle: Cycle) -> dict[Visit, Slot]:
    """Return the visits that the rows name, in the sheet's order."""
    slots = {}
    counts: Counter[str] = Counter()
    for listing in sheet.listings:
        client = sheet.clients[listing.client_key]
        route = listing.route if sheet.names_routes else None
        for week in weeks_of(listing, client, cycle):
            for weekday in listing.weekdays or [None]:
                visit = Visit(client, counts[client.key], listing)
                slots[visit] = Slot(rep=listing.rep, week=week, weekday=weekday, route=route)
                counts[client.key] += 1
    return slots


def _lacking_a_day(slots: Mapping[Visit, Slot]) -> dict[Visit, Slot]:
    """Return the further visits that frequencies ask for, such as the second of `2x per week` on Monday."""
    weeks: dict[tuple[str, Slot], list[Visit]] = {}
    for visit, slot in slots.items():
        if visit.listing.frequency and visit.listing.frequency.per_week > 1:
            weeks.setdefault((visit.client.key, slot.whole_week), []).append(visit)
    lacking, counts = {}, Counter(visit.client.key for visit in slots)
    for first, *others in weeks.values():
        per_week = first.listing.frequency.per_week if first.listing.frequency else 1
        for _ in range(per_week - 1 - len(others)):
            lacking[replace(first, number=counts[first.client.key])] = replace(slots[first], weekday=None)
            counts[first.client.key] += 1
    return lacking


def roster_of(
    slots: Mapping[Visit, Slot], cycle: Cycle, reps: Iterable[str | None], ends_of: EndsOf
) -> Roster:
    """Return the roster in which each visit has its slot, and the order and vehicle of its row."""
    visits: dict[Slot, list[Visit]] = {}
    for visit, slot in slots.items():
        visits.setdefault(slot, []).append(visit)
    days = []
    for slot in in_order(visits, cycle, reps):
        by_vehicle: dict[int, list[Visit]] = {}
        for visit in sorted(visits[slot], key=_place_in_the_day):
            by_vehicle.setdefault(visit.listing.vehicle or 1, []).append(visit)
        ends = ends_of(slot)
        days += [Day(slot=slot, vehicle=n, ends=ends, visits=tuple(route)) for n, route in by_vehicle.items()]
    return Roster(cycle, tuple(days))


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
        names = first_few([rep or "?" for rep in reps], 10)
        return [
            Message("some routes have no depot, so they start at one of their clients ({reps})", reps=names)
        ]
    return [
        Message(
            "there is no depot, so each route starts at one of its clients; "
            'add a row of type "depot", or give --depot=LAT,LON'
        )
    ]


def _weeks_that_do_not_repeat(sheet: ClientSheet, cycle: Cycle) -> list[Message]:
    """Name the clients whose weeks were meant for a shorter cycle than the others' frequencies make."""
    rows = [row for row in sheet.listings if row.weeks and not row.frequency]
    if not rows or all(every_weeks(row) == 1 for row in sheet.listings):
        return []
    # A single week stands for every other week, as it does beside weekly clients.
    own_length = max(2, len(cycle_of(rows)))
    if len(cycle) < 2 * own_length:
        return []
    names = list({row.client_key: row.name or row.id for row in rows}.values())
    return [
        Message(
            "the cycle has {length} weeks, and clients with weeks but no frequency are visited in those "
            "weeks only; give them a frequency to repeat their visits: {clients}",
            length=len(cycle),
            clients=first_few(names, 10),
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
    for slot, days in roster.cycle_pools().items() if whole_weeks or roster.has_open_weeks else ():
        clients = len({visit.client for visit in visits_of(days)})
        if clients > MAX_STOPS:
            raise InputError(
                Message(
                    "{route}: the cycle has {clients:,} clients, and the limit is {limit:,}; "
                    "share them out with a rep column",
                    route=slot.label(),
                    clients=clients,
                    limit=MAX_STOPS,
                )
            )


def _refuse_changing_depots(roster: Roster) -> None:
    for slot, days in (roster.cycle_pools() if roster.has_open_weeks else roster.pools()).items():
        if len({day.ends.positions for day in days}) > 1:
            raise InputError(
                Message(
                    "{rep} has different depots on different days, and --rebalance needs one; "
                    "keep one depot per rep, or give --depot=LAT,LON",
                    rep=slot.rep or Message("the week"),
                )
            )
