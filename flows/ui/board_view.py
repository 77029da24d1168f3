"""The board as static/board.js gets it: plain values, with texts in the page's language."""

import time
from collections.abc import Sequence
from typing import Any, TypeVar

import polyline

from flows import board as boards
from flows.board import Board, Refusal
from flows.board.views import Missing, RouteView, Totals, reps_near
from flows.model.slot import Slot
from flows.publish.words import Words, words
from flows.summary.left_out import skipped_rows
from flows.ui.board_keeping import Kept
from flows.ui.fields import plainly
from geo.errors import InputError
from geo.messages import Message

Json = dict[str, Any]
T = TypeVar("T")

_REPS_OFFERED = 4
_OFFERS_S = 0.06


def week(kept: Kept, lang: str, rep: int, week: int) -> Json:
    """Return the team's totals, and one rep's week."""
    board, t = kept.board, words(lang)
    whole, reps = boards.overview(board), list(board.days)
    view = boards.week_view(board, _nth(reps, rep), _nth(whole.weeks, week))
    unsettled = (entry.day for entry in board.unsettled())
    proving = {(day.slot.whole_week, day.slot.weekday, day.slot.route, day.vehicle) for day in unsettled}
    here, last = Slot(rep=view.rep, week=view.week, weekday=None), kept.changes.get(kept.head)
    return {
        "reps": reps,
        "weeks": whole.weeks,
        "rep": rep,
        "week": week,
        "team": _totals(whole.totals, t),
        "own": _totals(view.totals, t),
        "days": [
            {
                "weekday": day.weekday,
                "today_m": day.today_m if whole.totals.saving.comparable else None,
                "routes": [
                    _route(route, t)
                    | {"is_proving": (here, day.weekday, route.route, route.vehicle) in proving}
                    for route in day.routes
                ],
            }
            for day in view.days
        ],
        "left_out": [_missing(board, one, t) for one in whole.left_out],
        "unread": [plainly(row.described, t) for row in skipped_rows(board.inputs.sheet, ())],
        "warnings": [plainly(text, t) for text in dict.fromkeys(whole.warnings)],
        "remarks": [plainly(text, t) for text in (last.remarks if last else ())],
        "is_warm": kept.is_warm,
        "is_proving": bool(proving),
    }


def clients(kept: Kept) -> list[tuple[str, str, str, float, float]]:
    """Return each client's key, id, name and position. No move changes these."""
    rows = ((key, one.listings[0]) for key, one in kept.board.inputs.sheet.clients.items())
    return [(key, row.id, row.name, row.lat, row.lon) for key, row in rows]


def client(kept: Kept, lang: str, key: str) -> Json:
    board, t = kept.board, words(lang)
    view, reps = boards.client_view(board, key), list(board.days)
    return {
        "address": view.rows[0].address,
        "today": [{"rep": slot.rep, "weekday": slot.weekday} for slot in view.current],
        "planned": [_seat(board, slot) for slot in view.planned],
        "left_out": [_missing(board, one, t) for one in view.left_out],
        "is_pinned": view.pin is not None,
        "near": [reps.index(rep) for rep in reps_near(board, key, _REPS_OFFERED)],
    }


def offers(kept: Kept, lang: str, key: str, origin: str | None, rep: int, skip: int) -> Json:
    """Return what the next days of a rep would add over the cycle, or the rule that forbids each.

    They come a few at a time, so that a move never waits for all of them.
    """
    board, t, found = kept.warmed(), words(lang), []
    until = time.monotonic() + _OFFERS_S
    for offer in boards.offers(board, key, weekday=origin, rep=_nth(list(board.days), rep), skip=skip):
        shown: Json = {"weekday": offer.target.weekday, "route": offer.target.route}
        if isinstance(answer := offer.answer, Refusal):
            shown["refusal"] = plainly(answer.text, t)
        else:
            shown |= {"added_m": answer.added.length_m, "added_s": answer.added.duration_s}
            shown["remarks"] = [plainly(text, t) for text in answer.remarks]
        found.append(shown)
        if time.monotonic() > until:
            return {"offers": found, "has_more": True}
    return {"offers": found, "has_more": False}


def _nth(items: Sequence[T], index: int) -> T:
    if not 0 <= index < len(items):
        raise InputError(Message("there is no such rep or week on the board"))
    return items[index]


def _seat(board: Board, slot: Slot) -> Json:
    reps, weeks = list(board.days), board.rules.current.cycle
    return {
        "rep": reps.index(slot.rep) if slot.rep in reps else 0,
        "week": weeks.index(slot.week) if slot.week in weeks else 0,
        "weekday": slot.weekday,
    }


def _missing(board: Board, one: Missing, t: Words) -> Json:
    reason = plainly(one.reason, t)
    return {"client": one.client, "reason": reason, "can_be_placed": one.can_be_placed} | _seat(
        board, one.slot
    )


def _totals(totals: Totals, t: Words) -> Json:
    return {
        "routes": totals.routes,
        "proven": totals.proven,
        "stops": totals.stops,
        "before_m": totals.saving.before_m if totals.saving.comparable else None,
        "after_m": totals.saving.after_m,
        "why_not_comparable": plainly(totals.why_not_comparable or "", t),
    }


def _route(route: RouteView, t: Words) -> Json:
    places = [place for place in (route.start, *route.stops, route.end) if place]
    if route.returns and not route.end:
        places.append(places[0])
    streets = [point for leg in route.lines for point in polyline.decode(leg, 6)]
    after_lunch = next((stop for stop in route.stops if route.lunch and stop.start >= route.lunch[1]), None)
    bases = route.start, route.end
    return {
        "route": route.route,
        "vehicle": route.vehicle,
        "stops": [
            {
                "client": stop.client,
                "time": t.clock(stop.start),
                "is_pinned": stop.pinned,
                "is_pinned_in_sheet": bool(stop.pinned_in_sheet),
                "follows_lunch": stop is after_lunch,
            }
            for stop in route.stops
        ],
        "hours": f"{t.clock(route.depart)}\u2060–\u2060{t.clock(route.finish)}",  # It never breaks.
        "length_m": route.length_m,
        "is_proven": route.proven,
        "gap": route.gap,
        "line": streets or [(place.lat, place.lon) for place in places],
        "bases": [{"lat": base.lat, "lon": base.lon, "kind": base.kind} for base in bases if base],
    }
