"""What the last plan chose for a client, in the terms of this run."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from flows.assign.patterns import CycleClient, Option, Seat
from flows.model.weeks import every_weeks
from flows.result import Choice, Choices, ChosenVisit, Slot


@dataclass(frozen=True)
class Past:
    """One client's part of the anchor."""

    choice: Choice
    anchor: Choices
    client: CycleClient

    @cached_property
    def made(self) -> dict[Seat, ChosenVisit]:
        visits = (visit for visit in self.choice.visits if not visit.left_out)
        return {(self.anchor.cycle.index(visit.week), visit.weekday): visit for visit in visits}

    @property
    def shift(self) -> int | None:
        """Return the shift that keeps its weeks. None where it had none, or its frequency has changed."""
        if not self.choice.visits or self.choice.every_weeks != every_weeks(self.client.listing):
            return None
        return self.anchor.cycle.index(self.choice.visits[0].week) % len(self.client.shifts)

    def visit_at(self, seat: Seat) -> ChosenVisit | None:
        """Return the visit that was made there. A shorter cycle repeats."""
        return self.made.get((seat[0] % len(self.anchor.cycle), seat[1]))

    def is_changed_by(self, option: Option, *, sheet_sets_days: bool) -> bool:
        """Tell whether an option takes the client off its weeks or weekdays. More visits do not, or fewer."""
        if self.made and self.shift not in (None, option.shift):
            return True
        before = {weekday for _, weekday in self.made}
        return not (sheet_sets_days or before <= option.weekdays or option.weekdays <= before)


def pasts_of(clients: Sequence[CycleClient], pool: Slot, anchor: Choices | None) -> Mapping[int, Past]:
    """Return the past of each client who has one, by its number."""
    if anchor is None:
        return {}
    by_key: dict[str, list[Choice]] = {}
    for choice in anchor.clients:
        by_key.setdefault(choice.client, []).append(choice)
    pasts, seen = {}, Counter[str]()
    for number, client in enumerate(clients):
        key = client.listing.client_key
        choices = by_key.get(key, [])
        choices = [choice for choice in choices if choice.rep == pool.rep] or choices
        choices = [choice for choice in choices if choice.route == pool.route] or choices
        if len(choices) > 1 and len(client.shifts) == 1:
            choices = [choice for choice in choices if _shares_a_week(choice, anchor, client)] or choices
        if seen[key] < len(choices):
            pasts[number] = Past(choices[seen[key]], anchor, client)
        seen[key] += 1
    return pasts


def _shares_a_week(choice: Choice, anchor: Choices, client: CycleClient) -> bool:
    """Tell a client's records apart where its weeks have different depots, and so are planned apart."""
    return any(anchor.cycle.index(visit.week) in client.weeks for visit in choice.visits)
