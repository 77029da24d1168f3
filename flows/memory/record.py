"""A client list's memory: what its next run needs to know of the earlier ones.

Each run publishes it as `memory.json`. Stored files must keep opening, so a new field needs a default.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from typing import Literal

from flows.memory.release_1_0 import days_chosen_in
from flows.memory.visits import KEPT_FOR, VisitMemory
from flows.model.calendar import Event
from flows.result import Choices, Plan, events_of
from geo.identity import ClientRef, is_same_list, matches

ChoiceKind = Literal["weeks", "days", "reps"]
"""What a run chooses: only weeks, weekdays too (`--rebalance`), or reps too (`--territories`)."""


@dataclass(frozen=True, kw_only=True)
class ChoiceRecord:
    """What one run chose. After a later run of the same kind, only clients absent from that one stay."""

    kind: ChoiceKind
    as_of: date
    choices: Choices
    working_days: Mapping[str, tuple[str, ...]]
    """By rep, also the weekdays that the plan left empty. A rep without a name is an empty string."""


@dataclass(frozen=True, kw_only=True)
class Memory:
    format: Literal[1] = 1
    list_id: str
    source: str
    """The client file's name in the last run."""
    clients: tuple[ClientRef, ...]
    """The clients of the last run."""
    records: tuple[ChoiceRecord, ...]
    """The newest first."""
    revision: int
    events: tuple[tuple[str | None, Event], ...]
    """What each rep's last calendar file had, planned or cancelled."""
    visits: VisitMemory | None = None
    """None until a plan has had dates."""

    def is_of(self, clients: Sequence[ClientRef], source: str) -> bool:
        """Tell whether these clients match those of the last run, alone or with the absent ones."""
        absent = (one for record in self.records for one in record.choices.clients)
        everyone = list({one.client: one for one in (*absent, *self.clients)}.values())
        same_name = source == self.source
        return any(is_same_list(own, clients, same_name=same_name) for own in (self.clients, everyone))

    def newest(self, kind: ChoiceKind) -> Choices | None:
        return next((record.choices for record in self.records if record.kind == kind), None)

    def records_on(self, as_of: date) -> tuple[ChoiceRecord, ...]:
        """Return the records that still count: the newest of each kind, and the others for a year."""
        return tuple(
            record
            for record in self.records
            if record.choices is self.newest(record.kind) or as_of - record.as_of <= KEPT_FOR
        )


def date_of(plan: Plan) -> date:
    return plan.about.as_of or datetime.fromisoformat(plan.about.created_at).date()


def clients_in(plan: Plan) -> tuple[ClientRef, ...]:
    """Return a stored plan's clients: those of its routes, current or planned, and of its own choices."""
    own = (choices for _, choices in _choices_in(plan) if choices.run_id == plan.about.run_id)
    places = (place.ref for route in plan.without_days_off().routes for place in route.places if place.client)
    clients: list[ClientRef] = [*(one for choices in own for one in choices.clients), *places]
    return tuple({one.client: one for one in clients}.values())


def remember(
    memory: Memory | None,
    plan: Plan,
    clients: tuple[ClientRef, ...],
    visits: VisitMemory | None,
    working_days: Mapping[str, tuple[str, ...]] | None = None,
) -> Memory:
    """Return the memory after one more plan. `clients` are those of its sheet."""
    as_of, records = date_of(plan), list(memory.records_on(date_of(plan)) if memory else ())
    for kind, choices in _choices_in(plan):
        if not any((record.kind, record.choices.run_id) == (kind, choices.run_id) for record in records):
            team = choices.team and dict(zip(choices.team.reps, choices.team.weekdays, strict=False))
            new = ChoiceRecord(
                kind=kind, as_of=as_of, choices=choices, working_days=team or working_days or {}
            )
            records = [new, *(_without(new, old) if old.kind == kind else old for old in records)]
    cancelled = ((rep.rep, event) for rep in plan.calendar.reps for event in rep.cancelled)
    return Memory(
        list_id=plan.about.list_id or plan.about.run_id,
        source=plan.about.source,
        clients=clients,
        records=tuple(
            sorted((r for r in records if r.choices.clients), key=lambda r: r.choices.run_id, reverse=True)
        ),
        revision=plan.calendar.revision,
        events=(*events_of(plan.routes), *cancelled),
        visits=visits or (memory.visits if memory else None),
    )


def _choices_in(plan: Plan) -> Iterator[tuple[ChoiceKind, Choices]]:
    kinds: dict[ChoiceKind, Choices | None]
    kinds = {"weeks": plan.chosen_weeks, "days": days_chosen_in(plan), "reps": plan.chosen_reps}
    return ((kind, choices) for kind, choices in kinds.items() if choices)


def _without(new: ChoiceRecord, old: ChoiceRecord) -> ChoiceRecord:
    """Drop what `new` replaces. Where the sheet gives the reps, a client has a choice with each of them."""
    before, after = ({one.client: one for one in record.choices.clients}.values() for record in (old, new))
    key_now = {one.client: other.client for one, other in matches(before, after)}
    chosen = {(one.client, one.rep) for one in new.choices.clients}
    kept = (
        one
        for one in old.choices.clients
        if one.client not in key_now or (new.kind != "reps" and (key_now[one.client], one.rep) not in chosen)
    )
    return replace(old, choices=replace(old.choices, clients=tuple(kept)))
