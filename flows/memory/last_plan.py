"""The anchor: the earlier choice of days or weeks that a run starts from."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date

from flows.memory.release_1_0 import days_chosen_in
from flows.model.options import Sharing
from flows.model.roster import Roster
from flows.model.weeks import coming_monday, every_weeks
from flows.result import Choice, Choices, Plan
from flows.summary.changes import SAME_SHOP_M, Known, is_same_list, pairs
from geo.clients import ClientSheet
from geo.distance import geodesic_length


def last_plan(
    earlier: Iterable[tuple[str, Plan | None]], sheet: ClientSheet, source: str, sharing: Sharing
) -> Plan | None:
    """Return the newest plan of the sheet's client list, if this run has any use for one."""
    if not sharing.rebalance and all(every_weeks(listing) == 1 for listing in sheet.listings):
        return None
    clients = _known(sheet)
    return next((plan for _, plan in earlier if plan and is_same_list(plan, clients, source)), None)


def start_of_cycle(last: Plan | None, today: Roster, run_date: date) -> date | None:
    """Return the start that earlier runs had. The first to choose weeks starts on the coming Monday."""
    records = (last.chosen_days, last.chosen_weeks, last.chosen_reps) if last and len(today.cycle) > 1 else ()
    if starts := [(one.run_id, one.cycle_start) for one in records if one and one.cycle_start]:
        return date.fromisoformat(max(starts)[1])
    return coming_monday(run_date) if today.has_open_weeks else None


def anchor_in(last: Plan | None, sheet: ClientSheet, sharing: Sharing) -> Choices | None:
    """Return the last choices of this run's kind, under the keys that the sheet's clients have."""
    if last is None or sharing.fresh:
        return None
    if not sharing.rebalance:
        return _for_sheet(last.chosen_weeks, sheet, sharing)
    with_reps = _for_sheet(last.chosen_reps, sheet, sharing)
    if sharing.territories:
        return with_reps and _with_edited_reps(with_reps, sheet)
    days = days_chosen_in(last)
    # Once the sheet has the new territories, it is their days that the reps drive.
    if with_reps and (days is None or days.run_id < with_reps.run_id) and _has_the_reps(sheet, with_reps):
        return with_reps
    return _for_sheet(days, sheet, sharing)


def _for_sheet(choices: Choices | None, sheet: ClientSheet, sharing: Sharing) -> Choices | None:
    if choices is None:
        return None
    before = {choice.client: Known.of(choice) for choice in choices.clients}
    now = {old.client: new for old, new in pairs(list(before.values()), _known(sheet)) if old and new}
    clients = []
    for choice in choices.clients:
        if (new := now.get(choice.client)) and new.client:
            # The day of a shop that has moved across town says nothing of where it belongs.
            stayed = geodesic_length([choice, new]) <= SAME_SHOP_M
            clients.append((replace(choice, client=new.client), stayed))
    kept = [choice for choice, _ in clients]
    edited = _edited(kept, sheet, has_one_rep=choices.team is not None) if sharing.rebalance else set()
    marked = (
        replace(one, set_by_user=(one.client, one.rep) in edited, visits=one.visits if stayed else ())
        for one, stayed in clients
    )
    return replace(choices, clients=tuple(marked))


def _has_the_reps(sheet: ClientSheet, choices: Choices) -> bool:
    """Tell whether the sheet has taken over most of the reps that a plan changed."""
    taken = [sheet.clients[one.client].rep == one.rep for one in choices.clients if one.sheet_rep != one.rep]
    return not taken or 2 * sum(taken) > len(taken)


def _with_edited_reps(choices: Choices, sheet: ClientSheet) -> Choices:
    """Mark the clients whose rep the user has set since it was chosen."""
    is_fed_back = _has_the_reps(sheet, choices)

    def is_set(choice: Choice) -> bool:
        says = sheet.clients[choice.client].rep
        is_edited = says != choice.rep and (is_fed_back or says != choice.sheet_rep)
        return says is not None and (is_edited or choice.rep_set_by_user)

    return replace(
        choices, clients=tuple(replace(one, rep_set_by_user=is_set(one)) for one in choices.clients)
    )


def _known(sheet: ClientSheet) -> list[Known]:
    rows = (client.listings[0] for client in sheet.clients.values())
    return [Known(row.client_key, row.id, row.name, row.lat, row.lon) for row in rows]


def _edited(
    choices: Sequence[Choice], sheet: ClientSheet, *, has_one_rep: bool
) -> set[tuple[str, str | None]]:
    """Return the clients, each with its rep, whose weekdays the user has set since they were chosen.

    With `has_one_rep`, as in territories, a choice covers all of a client's rows, whichever rep they name.
    """
    said: dict[tuple[str, str | None], set[str]] = defaultdict(set)
    chosen: dict[tuple[str, str | None], set[str]] = defaultdict(set)
    for choice in choices:
        said[choice.client, choice.rep].update(choice.sheet_weekdays)
        chosen[choice.client, choice.rep].update(visit.weekday for visit in choice.visits if visit.weekday)
    says = {}
    for key, rep in said:
        rows = sheet.clients[key].listings
        own = [row for row in rows if has_one_rep or row.rep == rep] or rows
        says[key, rep] = {day for row in own for day in row.weekdays}
    # In the plan's own workbook, a client who is back on its old day was put there by the user.
    taken_over = [says[who] == chosen[who] for who in said if said[who] != chosen[who]]
    is_fed_back = 2 * sum(taken_over) > len(taken_over)
    edited = {
        who
        for who, days in says.items()
        if days and days != chosen[who] and (is_fed_back or days != said[who])
    }
    return edited | {
        (one.client, one.rep) for one in choices if one.set_by_user and says[one.client, one.rep]
    }
