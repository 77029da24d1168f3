"""Moving, pinning and unpinning a client. It gets the same slots that a later run would give its pin."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, replace

from flows.assign.pins.rules import NOT_A_WORKING_DAY, TWICE_A_DAY, Refusal
from flows.assign.pins.slots import route_on
from flows.board.checks import balance_remarks, exceeded_cap
from flows.board.record import BoardDay, Change, ChangeSnapshot, id_of
from flows.board.state import Board
from flows.model.edits import Pin
from flows.model.roster import Day, Visit
from flows.model.slot import Slot
from geo.clients import WEEKDAYS
from geo.errors import InputError
from geo.identity import ClientRef
from geo.messages import Message


@dataclass(frozen=True, kw_only=True)
class Target:
    """Where to move a client: a rep and a weekday, in every week of the cycle."""

    rep: str | None
    weekday: str | None
    """None only where the rep's clients have no weekdays."""
    route: str | None = None
    """Only where the rep has several routes that day."""


@dataclass(frozen=True)
class Offer:
    """What a move to `target` would do. The change is not applied."""

    target: Target
    answer: Change | Refusal


def move(board: Board, client: str, to: Target, *, weekday: str | None = None) -> Change | Refusal:
    """Move the visits that a client has on `weekday`, pin it there, and apply that to the board.

    Without a `weekday`, move its visits that are left out or, if there are none, those of its only day.
    """
    return _applied(board, _try_move(board, client, to, weekday))


def offers(
    board: Board, client: str, *, weekday: str | None = None, rep: str | None = None, skip: int = 0
) -> Iterator[Offer]:
    """Return what `move` would answer for each other day of the client's rep, or for each day of `rep`.

    Offers are solved lazily, as the iterator advances. The first `skip` are not solved.
    """
    visit, here = _origin(board, client, weekday)
    rep = rep or here.rep
    if rep not in board.days:
        raise InputError(Message("{rep} is not in the team", rep=rep))
    targets = []
    for day in weekdays_of(board, rep):
        slots = [slot for slot in board.days[rep] if (slot.week, slot.weekday) == (here.week, day)]
        routes = [slot.route for slot in slots] if len(slots) > 1 else [None]
        for route in routes:
            is_here = (rep, day, route or here.route) == (here.rep, here.weekday, here.route)
            if visit not in board.slots or not is_here:
                targets.append(Target(rep=rep, weekday=day, route=route))
    return (Offer(target, _try_move(board, client, target, weekday)) for target in targets[skip:])


def weekdays_of(board: Board, rep: str | None) -> list[str | None]:
    """Return a rep's working days, and any others on which it has a route."""
    days = {*board.rules.team.weekdays(rep), *(slot.weekday for slot in board.days[rep])}
    return [day for day in (*WEEKDAYS, None) if day in days] or [None]


def pin(board: Board, client: str) -> Change | Refusal:
    """Pin a client where it is."""
    slots = [slot for visit, slot in board.where(client).items() if visit in board.slots]
    if not slots:
        raise InputError(Message("a client who is left out cannot be pinned; move it to a day"))
    wanted = _make_pin(board, client, _weekdays(board, client), slots[0].rep, is_handed_over=False)
    if refusal := board.rules.why_not(client, wanted):
        return refusal
    before = board.snapshot(client, [])
    after = replace(before, pin=replace(wanted, route=before.pin.route if before.pin else None))
    return _applied(board, Change(client=client, before=before, after=after))


def unpin(board: Board, client: str) -> Change | Refusal:
    """Remove a client's pin. It goes back to the sheet's day or rep, unless planning may choose those."""
    options, where, before = board.rules.options, board.where(client), board.snapshot(client, [])
    in_sheet = board.rules.visits.get(client, {})
    has_its_rep = options.territories or all(where[visit].rep == slot.rep for visit, slot in in_sheet.items())
    if not in_sheet or (options.rebalance and has_its_rep):
        return _applied(board, Change(client=client, before=before, after=replace(before, pin=None)))
    days = _weekdays(board, client) if options.rebalance else set()
    back = replace(_make_pin(board, client, days, None, is_handed_over=False), rep=None)
    answer = _change_for(board, client, back, ())
    if isinstance(answer, Refusal):
        why = Message("it cannot go back to its place in the sheet: {why}", why=answer.text)
        return replace(answer, text=why)
    return _applied(board, replace(answer, after=replace(answer.after, pin=None)))


def _applied(board: Board, answer: Change | Refusal) -> Change | Refusal:
    if isinstance(answer, Change):
        board.apply(answer)
    return answer


def _origin(board: Board, client: str, weekday: str | None) -> tuple[Visit, Slot]:
    """Return the first of the visits that are to move, with its slot."""
    where = board.where(client)
    unplaced = [visit for visit in where if visit not in board.slots]
    visits = (
        [visit for visit in where if where[visit].weekday == weekday] if weekday else unplaced or list(where)
    )
    if not visits or (not unplaced and len({where[visit].weekday for visit in visits}) > 1):
        raise InputError(Message("say which of the client's days is to move"))
    return visits[0], where[visits[0]]


def _weekdays(board: Board, client: str) -> set[str | None]:
    """Return a client's weekdays. With `--rebalance`, those of visits that are left out do not count."""
    chosen = board.rules.options.rebalance
    return {slot.weekday for visit, slot in board.where(client).items() if visit in board.slots or not chosen}


def _try_move(board: Board, client: str, to: Target, weekday: str | None) -> Change | Refusal:
    """Return the change that a move would make, without applying it."""
    visit, here = _origin(board, client, weekday)
    where, days = board.where(client), _weekdays(board, client)
    if client not in board.rules.visits:
        return Refusal("off-map", board.left_out[client][0].reason)
    if to.rep not in board.days or (to.rep is None and here.rep):
        return Refusal("rep", Message("{rep} is not in the team", rep=to.rep or "-"))
    if to.weekday not in weekdays_of(board, to.rep) or (to.weekday is None and here.weekday):
        return NOT_A_WORKING_DAY
    if visit in board.slots or not board.rules.options.rebalance:
        weeks = [{s.week for s in where.values() if s.weekday == day} for day in (here.weekday, to.weekday)]
        if to.weekday in days - {here.weekday} and weeks[0] & weeks[1]:
            return TWICE_A_DAY
        days.discard(here.weekday)
    elif to.weekday not in days and len(days) >= max(Counter(s.week for s in where.values()).values()):
        days.discard(min(days, key=WEEKDAYS.index))  # It is left out in some weeks only.
    wanted = _make_pin(board, client, days | {to.weekday}, to.rep, is_handed_over=to.rep != here.rep)
    answer = _change_for(board, client, replace(wanted, route=to.route), [to.weekday])
    if isinstance(answer, Change) and visit not in board.slots and not answer.after.days:
        return TWICE_A_DAY
    return answer


def _make_pin(
    board: Board, client: str, days: set[str | None], rep: str | None, *, is_handed_over: bool
) -> Pin:
    """Build a client's pin. It names the rep only if that is not the sheet's, or with `--territories`."""
    in_sheet = {slot.rep for slot in board.rules.visits[client].values()}
    has_pinned_rep = client in board.pins and board.pins[client].rep is not None
    has_other_rep = (is_handed_over or rep not in in_sheet or has_pinned_rep) and in_sheet != {rep}
    return Pin(
        **asdict(ClientRef.to(board.inputs.sheet.clients[client])),
        weekdays=tuple(day for day in WEEKDAYS if day in days),
        rep=rep if board.rules.options.territories or has_other_rep else None,
    )


def _change_for(board: Board, client: str, pin: Pin, placed_on: Sequence[str | None]) -> Change | Refusal:
    """Return the change that satisfies a pin. A visit that is left out is placed only on `placed_on`."""
    if refusal := board.rules.why_not(client, pin):
        return refusal
    where = board.where(client)
    before = {visit: slot for visit, slot in where.items() if visit in board.slots}
    had = {(slot.week, slot.weekday) for slot in before.values()}
    after, left_out = {}, []
    for pinned_visit, wanted in board.rules.slots_for(client, pin).items():
        visit = board.visits[id_of(pinned_visit)]
        slot = route_on(replace(wanted, week=where[visit].week), list(board.days[wanted.rep]))
        if (slot.rep, slot.weekday) == (where[visit].rep, where[visit].weekday) and wanted.route is None:
            slot = where[visit]
        was_planned = (slot.week, slot.weekday) in had if board.rules.options.rebalance else visit in before
        was_planned = was_planned or (not placed_on and visit in before)
        if was_planned or slot.weekday in placed_on:
            after[visit] = slot
        elif client in board.left_out:
            left_out.append(replace(board.left_out[client][0], visit=id_of(visit), slot=slot))
    if len(after) < len(before) or _repeats_a_day(before, after):
        return TWICE_A_DAY
    if refusal := exceeded_cap(board, client, after):
        return refusal
    days = _solve_slots(board, before, after)
    if isinstance(days, Refusal):
        return days
    changed = ChangeSnapshot(
        days=tuple(day for fleet in days.values() for day in fleet),
        left_out=tuple(left_out),
        pin=pin if pin.weekdays or pin.rep or pin.route else None,
    )
    change = Change(client=client, before=board.snapshot(client, list(days)), after=changed)
    return replace(change, remarks=balance_remarks(board, change))


def _repeats_a_day(before: Mapping[Visit, Slot], after: Mapping[Visit, Slot]) -> bool:
    repeats = [len(slots) - len(set(slots.values())) for slots in (before, after)]
    return repeats[1] > repeats[0]


def _solve_slots(
    board: Board, before: Mapping[Visit, Slot], after: Mapping[Visit, Slot]
) -> dict[Slot, list[BoardDay]] | Refusal:
    """Solve the vehicles' days again in each slot that loses or gains a visit."""
    leaving = {visit: slot for visit, slot in before.items() if after.get(visit) != slot}
    coming = {visit: slot for visit, slot in after.items() if before.get(visit) != slot}
    entries = {slot: board.days[slot.rep].get(slot, []) for slot in (*leaving.values(), *coming.values())}
    fleets = {slot: _without([entry.day for entry in own], leaving, board) for slot, own in entries.items()}
    for visit, slot in coming.items():
        empty = board.rules.team.day(slot)
        if refusal := board.rules.out_of_reach((fleets[slot] or [empty])[0], visit):
            return refusal
        fleet = board.solver.with_visit(fleets[slot], empty, visit, board.rules.options)
        if isinstance(fleet, Refusal):
            return fleet
        fleets[slot] = fleet
    days: dict[Slot, list[BoardDay]] = {}
    for slot, fleet in fleets.items():
        untouched = {entry.day: entry.solved for entry in entries[slot]}
        solved = [untouched.get(day) or board.solver.solve(day) for day in fleet]
        if not all(solved):
            return Refusal.of("no-room")
        days[slot] = list(filter(None, solved))
    return days


def _without(fleet: Sequence[Day], leaving: Mapping[Visit, Slot], board: Board) -> list[Day]:
    """Remove visits from a slot's vehicles. With `--vehicles`, an emptied one takes a stop of the fullest."""
    routes = [[visit for visit in day.visits if visit not in leaving] for day in fleet]
    for route in routes if board.rules.options.max_vehicles is None else ():
        if not route and len(fullest := max(routes, key=len)) > 1:
            route.append(fullest.pop())
    driven = enumerate(filter(None, routes), start=1)
    return [replace(fleet[0], vehicle=vehicle, visits=tuple(route)) for vehicle, route in driven]
