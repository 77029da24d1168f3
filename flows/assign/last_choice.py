"""What the last plan chose for one client, in this run's cycle."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from flows.assign.last_plan import LastPlan
from flows.assign.schedules import CycleClient, CycleDay, VisitSchedule
from flows.model.slot import Slot
from flows.model.weeks import every_weeks
from flows.result import Choice, Choices, ChosenVisit


@dataclass(frozen=True)
class LastChoice:
    choice: Choice
    run: Choices
    """All the choices of the run that made this one."""
    client: CycleClient

    @cached_property
    def made(self) -> dict[CycleDay, ChosenVisit]:
        visits = (visit for visit in self.choice.visits if not visit.left_out)
        return {(self.run.cycle.index(visit.week), visit.weekday): visit for visit in visits}

    @property
    def offset(self) -> int | None:
        """Return the offset that keeps its weeks. None where it had none, or its frequency has changed."""
        if not self.choice.visits or self.choice.every_weeks != every_weeks(self.client.listing):
            return None
        return self.run.cycle.index(self.choice.visits[0].week) % len(self.client.offsets)

    @property
    def shares_a_week(self) -> bool:
        return any(self.run.cycle.index(visit.week) in self.client.weeks for visit in self.choice.visits)

    def visit_on(self, day: CycleDay) -> ChosenVisit | None:
        """Return the visit that was planned for a day. A shorter cycle repeats."""
        return self.made.get((day[0] % len(self.run.cycle), day[1]))

    @property
    def weekdays(self) -> set[str | None]:
        return {weekday for _, weekday in self.made}

    def is_changed_by(
        self, schedule: VisitSchedule, *, sheet_sets_days: bool, rhythm_sets_weeks: bool = False
    ) -> bool:
        """Tell whether a schedule changes the client's weeks or weekdays, beyond adding or dropping some."""
        if self.made and not rhythm_sets_weeks and self.offset not in (None, schedule.offset):
            return True
        before = self.weekdays
        return not (sheet_sets_days or before <= schedule.weekdays or schedule.weekdays <= before)


def last_choices(
    clients: Sequence[CycleClient], owner: Slot, plan: LastPlan | None
) -> Mapping[int, LastChoice]:
    """Return the last choice of each client who has one, by its number."""
    by_key: dict[str, list[tuple[Choice, Choices]]] = {}
    for choice, run in plan.clients if plan else ():
        by_key.setdefault(choice.client, []).append((choice, run))
    found, seen = {}, Counter[str]()
    for number, client in enumerate(clients):
        key = client.listing.client_key
        own = [LastChoice(choice, run, client) for choice, run in by_key.get(key, ())]
        own = [one for one in own if one.choice.rep == owner.rep] or own
        own = [one for one in own if one.choice.route == owner.route] or own
        if len(client.offsets) == 1:
            # Weeks that have different depots are planned apart, and each has a choice of its own.
            own = [one for one in own if one.shares_a_week] or own
        if seen[key] < len(own):
            found[number] = own[seen[key]]
        seen[key] += 1
    return found
