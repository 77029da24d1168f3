"""What a page shows of the board. Lengths are metres, times seconds from midnight, and texts untranslated."""

import heapq
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from flows.board.moving import weekdays_of
from flows.board.record import Unplaced
from flows.board.state import Board, SolvedDay
from flows.board.warnings import warnings_of
from flows.model.edits import Pin
from flows.model.roster import Day, Visit, driven
from flows.model.slot import Slot
from flows.result import Saving, Travel
from flows.summary.notes import Comparison, why_not_comparable
from geo.clients import Listing
from geo.errors import InputError
from geo.messages import Message


@dataclass(frozen=True, kw_only=True)
class Totals:
    routes: int
    proven: int
    stops: int
    saving: Saving
    """Today against the board, over the visits that it makes."""
    why_not_comparable: str | None


@dataclass(frozen=True, kw_only=True)
class Missing:
    client: str
    id: str
    name: str
    lat: float
    lon: float
    slot: Slot
    reason: str
    can_be_placed: bool


@dataclass(frozen=True, kw_only=True)
class BoardOverview:
    weeks: tuple[int | None, ...]
    reps: tuple[tuple[str | None, Totals], ...]
    """Each over the whole cycle, like `totals`."""
    totals: Totals
    left_out: tuple[Missing, ...]
    pins: int
    has_hours: bool
    """Without them, times of day count driving alone."""
    warnings: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class StopView:
    client: str
    id: str
    name: str
    lat: float
    lon: float
    start: int
    minutes: float
    pinned: bool
    """On the page."""
    pinned_in_sheet: str | None


@dataclass(frozen=True, kw_only=True)
class RouteView:
    route: str | None
    vehicle: int
    start: Listing | None
    end: Listing | None
    """None: at the last stop, or back at the first one if it `returns`."""
    returns: bool
    stops: tuple[StopView, ...]
    depart: int
    finish: int
    lunch: tuple[int, int] | None
    length_m: float
    duration_s: float
    proven: bool
    gap: float | None
    lines: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class DayView:
    weekday: str | None
    routes: tuple[RouteView, ...]
    today_m: float | None


@dataclass(frozen=True, kw_only=True)
class WeekView:
    rep: str | None
    week: int | None
    days: tuple[DayView, ...]
    """Every working day, also one without a route."""
    totals: Totals
    left_out: tuple[Missing, ...]


@dataclass(frozen=True, kw_only=True)
class ClientView:
    rows: tuple[Listing, ...]
    current: tuple[Slot, ...]
    planned: tuple[Slot, ...]
    left_out: tuple[Missing, ...]
    pin: Pin | None


def overview(board: Board) -> BoardOverview:
    weeks, reps = (
        board.rules.current.cycle,
        dict.fromkeys([*board.days, *(s.rep for s in board.current_weeks)]),
    )
    parts = {rep: [_part(board, Slot(rep=rep, week=week, weekday=None)) for week in weeks] for rep in reps}
    return BoardOverview(
        weeks=weeks,
        reps=tuple((rep, _totals(parts[rep])) for rep in board.days),
        totals=_team_totals(board, list(zip(*parts.values(), strict=True))),
        left_out=tuple(_missing(board, lost) for own in board.left_out.values() for lost in own),
        pins=len(board.pins),
        has_hours=board.inputs.has_hours,
        warnings=warnings_of(board),
    )


def week_view(board: Board, rep: str | None, week: int | None) -> WeekView:
    if rep not in board.days or week not in board.rules.current.cycle:
        raise InputError(Message("there is no such rep or week on the board"))
    slot = Slot(rep=rep, week=week, weekday=None)
    part, days = _part(board, slot), []
    for weekday in weekdays_of(board, rep):
        routes = tuple(_route(board, entry) for entry in part.entries if entry.day.slot.weekday == weekday)
        current = [day for day in driven(part.comparison.current) if day.slot.weekday == weekday]
        today_m = math.fsum(board.current_travel(day).length_m for day in current) if current else None
        days.append(DayView(weekday=weekday, routes=routes, today_m=today_m))
    lost = (one for own in board.left_out.values() for one in own if one.slot.whole_week == slot)
    missing = tuple(_missing(board, one) for one in lost)
    return WeekView(rep=rep, week=week, days=tuple(days), totals=_totals([part]), left_out=missing)


def client_view(board: Board, client: str) -> ClientView:
    where = board.where(client)
    return ClientView(
        rows=board.inputs.sheet.clients[client].listings,
        current=tuple(board.current.slots[visit] for visit in where if visit in board.current.slots),
        planned=tuple(slot for visit, slot in where.items() if visit in board.slots),
        left_out=tuple(_missing(board, lost) for lost in board.left_out.get(client, ())),
        pin=board.pins.get(client),
    )


def reps_near(board: Board, client: str, count: int) -> list[str | None]:
    """Return the reps whose stops come nearest to a client, the nearest first."""
    here = board.inputs.sheet.clients[client].listings[0]
    narrowing = math.cos(math.radians(here.lat))

    def degrees_to(rep: str | None) -> float:
        days = (entry.day for fleet in board.days[rep].values() for entry in fleet)
        rows = (visit.listing for day in days for visit in day.visits)
        away = (math.hypot(row.lat - here.lat, (row.lon - here.lon) * narrowing) for row in rows)
        return min(away, default=math.inf)

    return heapq.nsmallest(count, board.days, key=degrees_to)


@dataclass(frozen=True)
class _Part:
    """One rep's week."""

    entries: Sequence[SolvedDay]
    comparison: Comparison
    why_not_comparable: str | None


def _part(board: Board, week: Slot) -> _Part:
    if week not in board.shown:
        fleets = board.days.get(week.rep, {})
        entries = [entry for slot, fleet in fleets.items() if slot.week == week.week for entry in fleet]
        current, planned = board.current_weeks.get(week, []), [entry.day for entry in entries]
        served = (_served(board, day) for day in driven(current))
        own = {visit for day in current for visit in day.visits if visit in board.slots}
        comparison = Comparison(
            current=current,
            planned=planned,
            routes=(),
            whole_current=(),
            served_current=[travel for travel in served if travel],
            reordered=None,
            is_late_now=False,
            trades_clients=own != {visit for day in planned for visit in day.visits},
        )
        board.shown[week] = _Part(entries, comparison, why_not_comparable(comparison))
    part: _Part = board.shown[week]
    return part


def _served(board: Board, day: Day) -> Travel | None:
    kept = tuple(visit for visit in day.visits if visit in board.slots)
    if len(kept) == len(day.visits):
        return board.current_travel(day)
    return board.router.time(replace(day, visits=kept)).travel if kept else None


def _totals(parts: Sequence[_Part]) -> Totals:
    days = [entry.solved for part in parts for entry in part.entries]
    before = [travel for part in parts for travel in part.comparison.served_current]
    why_not = next((part.why_not_comparable for part in parts if part.why_not_comparable), None)
    return Totals(
        routes=len(days),
        proven=sum(day.proven for day in days),
        stops=sum(len(day.visits) for day in days),
        saving=replace(Saving.between(before, [day.travel for day in days]), comparable=why_not is None),
        why_not_comparable=why_not,
    )


def _team_totals(board: Board, weeks: Sequence[Sequence[_Part]]) -> Totals:
    """Reps who trade clients are compared as one team."""
    totals, reasons = _totals([part for week in weeks for part in week]), []
    for week in weeks:
        trading = [part.comparison for part in week if part.comparison.trades_clients]
        reasons += [part.why_not_comparable for part in week if not part.comparison.trades_clients]
        reasons.append(why_not_comparable(Comparison.of_team(trading)) if trading else None)
    why_not = next(filter(None, reasons), None)
    saving = replace(totals.saving.priced(board.inputs.settings.cost_per_km), comparable=why_not is None)
    return replace(totals, saving=saving, why_not_comparable=why_not)


def _route(board: Board, entry: SolvedDay) -> RouteView:
    day, solved = entry
    return RouteView(
        route=day.slot.route,
        vehicle=day.vehicle,
        start=day.ends.start,
        end=day.ends.end or (day.ends.start if day.ends.returns else None),
        returns=day.ends.returns,
        stops=tuple(_stop(board, *stop) for stop in zip(day.visits, solved.starts, strict=True)),
        depart=solved.depart,
        finish=solved.finish,
        lunch=solved.lunch,
        length_m=solved.travel.length_m,
        duration_s=solved.travel.duration_s,
        proven=solved.proven,
        gap=solved.gap,
        lines=solved.lines,
    )


def _stop(board: Board, visit: Visit, start: int) -> StopView:
    row = visit.listing
    return StopView(
        client=row.client_key,
        id=row.id,
        name=row.name,
        lat=row.lat,
        lon=row.lon,
        start=start,
        minutes=visit.minutes,
        pinned=row.client_key in board.pins,
        pinned_in_sheet=row.pinned,
    )


def _missing(board: Board, lost: Unplaced) -> Missing:
    row = board.visits[lost.visit].listing
    return Missing(
        client=row.client_key,
        id=row.id,
        name=row.name,
        lat=row.lat,
        lon=row.lon,
        slot=lost.slot,
        reason=lost.reason,
        can_be_placed=lost.why != "off-map",
    )
