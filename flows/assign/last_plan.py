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
    """Each choice, under the client's key in this sheet, with the run that made it. For a client who was
    absent from the newest run, that is an older run."""
    weekdays: Earlier

    def only(self, keys: Collection[str]) -> "LastPlan":
        """Keep these clients, and those whose days the user has set."""
        return replace(
            self, clients=tuple(c for c in self.clients if c[0].client in keys or c[0].set_by_user)
        )


def start_of_cycle(
    records: Sequence[ChoiceRecord], current: Roster, options: PlanOptions, as_of: date
) -> date | None:
    """Return the cycle start of earlier runs. The first run that chooses weeks uses the coming Monday."""
    chooses = options.rebalance or any(every_weeks(visit.listing) > 1 for visit in current.slots)
    for record in records if chooses and len(current.cycle) > 1 else ():
        if record.choices.cycle_start:
            return date.fromisoformat(record.choices.cycle_start)
    return coming_monday(as_of) if current.has_open_weeks else None


def last_plan_in(
    records: Sequence[ChoiceRecord], sheet: ClientSheet, options: PlanOptions
) -> LastPlan | None:
    """Return the remembered choices that apply to a run with these options. `records` is newest first."""
    kinds = ("reps",) if options.territories else ("days", "reps") if options.rebalance else ("weeks",)
    followed: list[Choices] = []
    clients: list[tuple[Choice, Choices]] = []
    weekdays: dict[str | None, LastWeekdays] = {}
    for record in (one for one in records if one.kind in kinds and not options.fresh):
        choices = _for_sheet(record.choices, sheet, options)
        if options.territories:
            choices = _with_edited_reps(choices, sheet)
        elif record.kind == "reps" and not _has_adopted_reps(sheet, choices):
            continue  # Days chosen for new territories apply only once the sheet has adopted them.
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
            # If the shop has moved far, its old days are no guide.
            visits=one.visits if is_near(one, sheet.clients[one.client].listings[0]) else (),
        )
        for one in kept
    )
    return replace(choices, clients=tuple(marked))


def _has_adopted_reps(sheet: ClientSheet, choices: Choices) -> bool:
    """Tell whether the sheet has adopted most of a plan's hand-overs."""
    adopted = [
        sheet.clients[one.client].rep == one.rep for one in choices.clients if one.sheet_rep != one.rep
    ]
    return not adopted or 2 * sum(adopted) > len(adopted)


def _with_edited_reps(choices: Choices, sheet: ClientSheet) -> Choices:
    """Mark the clients whose rep the user has set since it was chosen."""
    is_adopted = _has_adopted_reps(sheet, choices)

    def is_set(choice: Choice) -> bool:
        sheet_now = sheet.clients[choice.client].rep
        is_edited = sheet_now != choice.rep and (is_adopted or sheet_now != choice.sheet_rep)
        return sheet_now is not None and (is_edited or choice.rep_set_by_user)

    return replace(
        choices, clients=tuple(replace(one, rep_set_by_user=is_set(one)) for one in choices.clients)
    )


def _edited(
    choices: Sequence[Choice], sheet: ClientSheet, *, has_one_rep: bool
) -> set[tuple[str, str | None]]:
    """Return the clients, each with its rep, whose weekdays the user has set since they were chosen.

    With `has_one_rep`, as in territories, a choice covers all of a client's rows, whichever rep they name.
    """
    sheet_before: dict[tuple[str, str | None], set[str]] = defaultdict(set)
    chosen: dict[tuple[str, str | None], set[str]] = defaultdict(set)
    for choice in choices:
        sheet_before[choice.client, choice.rep].update(choice.sheet_weekdays)
        chosen[choice.client, choice.rep].update(visit.weekday for visit in choice.visits if visit.weekday)
    sheet_now = {}
    for key, rep in sheet_before:
        rows = sheet.clients[key].listings
        own = [row for row in rows if has_one_rep or row.rep == rep] or rows
        sheet_now[key, rep] = {day for row in own for day in row.weekdays}
    # If the sheet has adopted most of the plan's moves, a client on its old day was put back by the user.
    adopted = [sheet_now[who] == chosen[who] for who in sheet_before if sheet_before[who] != chosen[who]]
    is_adopted = 2 * sum(adopted) > len(adopted)
    edited = {
        who
        for who, days in sheet_now.items()
        if days and days != chosen[who] and (is_adopted or days != sheet_before[who])
    }
    return edited | {
        (one.client, one.rep) for one in choices if one.set_by_user and sheet_now[one.client, one.rep]
    }
