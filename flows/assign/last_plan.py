"""The last plan: the remembered choices that this run follows, and those that the user has since changed."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from datetime import date

from flows.memory.record import ChoiceRecord
from flows.model.options import PlanOptions
from flows.model.roster import Roster
from flows.model.weeks import coming_monday, every_weeks
from flows.model.workdays import Earlier, LastWeekdays
from flows.result import Choice, Choices
from geo.clients import ClientSheet
from geo.identity import is_near, matches, refs_in


@dataclass(frozen=True)
class LastPlan:
    newest: Choices
    """The run that is followed, with its limits and its team."""
    clients: tuple[tuple[Choice, Choices], ...]
    """Each choice under the sheet's key, with the run that made it: an older one, if the client is back."""
    weekdays: Earlier

    def only(self, keys: Collection[str]) -> "LastPlan":
        """Keep these clients, and those whose days the user has set."""
        return replace(
            self, clients=tuple(c for c in self.clients if c[0].client in keys or c[0].set_by_user)
        )


def start_of_cycle(
    records: Sequence[ChoiceRecord], current: Roster, options: PlanOptions, as_of: date
) -> date | None:
    """Return the start that earlier runs had. The first to choose weeks starts on the coming Monday."""
    chooses = options.rebalance or any(every_weeks(visit.listing) > 1 for visit in current.slots)
    for record in records if chooses and len(current.cycle) > 1 else ():
        if record.choices.cycle_start:
            return date.fromisoformat(record.choices.cycle_start)
    return coming_monday(as_of) if current.has_open_weeks else None


def last_plan_in(
    records: Sequence[ChoiceRecord], sheet: ClientSheet, options: PlanOptions
) -> LastPlan | None:
    """Return the last choices of this run's kind. `records` has the newest first."""
    kinds = ("reps",) if options.territories else ("days", "reps") if options.rebalance else ("weeks",)
    followed: list[Choices] = []
    clients: list[tuple[Choice, Choices]] = []
    weekdays: dict[str | None, LastWeekdays] = {}
    for record in (one for one in records if one.kind in kinds and not options.fresh):
        choices = _for_sheet(record.choices, sheet, options)
        if options.territories:
            choices = _with_edited_reps(choices, sheet)
        elif record.kind == "reps" and not _has_the_reps(sheet, choices):
            continue  # The reps drive those territories' days only once the sheet has the territories.
        followed.append(choices)
        known = {(one.client, one.rep) for one, _ in clients}
        clients += [(one, choices) for one in choices.clients if (one.client, one.rep) not in known]
        used: dict[str | None, set[str | None]] = defaultdict(set)
        for one in choices.clients:
            used[one.rep].update(visit.weekday for visit in one.visits)
        for rep in (rep for rep in used if (rep or "") in record.working_days):
            weekdays.setdefault(rep, LastWeekdays(used[rep], record.working_days[rep or ""]))
    return LastPlan(followed[0], tuple(clients), weekdays) if followed else None


def _for_sheet(choices: Choices, sheet: ClientSheet, options: PlanOptions) -> Choices:
    """Return the choices of the sheet's clients, under their keys, and mark the days that the user set."""
    before = {choice.client: choice for choice in choices.clients}
    now = {old.client: new for old, new in matches(before.values(), refs_in(sheet))}
    kept = [replace(one, client=now[one.client].client) for one in choices.clients if one.client in now]
    edited = _edited(kept, sheet, has_one_rep=choices.team is not None) if options.rebalance else set()
    marked = (
        replace(
            one,
            set_by_user=(one.client, one.rep) in edited,
            # The day of a shop that has moved across town says nothing of where it belongs.
            visits=one.visits if is_near(one, sheet.clients[one.client].listings[0]) else (),
        )
        for one in kept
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
