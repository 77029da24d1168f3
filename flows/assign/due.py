"""The warning for clients whose weeks in the sheet conflict with their last visit."""

from flows.assign.request import Constraints
from flows.model.findings import Findings
from flows.model.roster import Roster
from flows.model.weeks import every_weeks
from geo.clients import Client
from geo.messages import Message, first_few

MOST_CLIENTS_NAMED = 10


def not_visited_when_due(current: Roster, constraints: Constraints) -> Findings:
    """Name the clients whose `last_visit` makes them due in a coming week that is not among their own."""
    if (first_day := constraints.calendar.first_day) is None:
        return Findings()
    weeks: dict[tuple[Client, str | None], set[int]] = {}
    for visit, slot in current.slots.items():
        if every_weeks(visit.listing) > 1 and not visit.has_open_week:
            weeks.setdefault((visit.client, slot.rep), set()).add(current.cycle.index(slot.week))
    names = []
    for (client, rep), own in weeks.items():
        history = constraints.past.histories[constraints.past.key_of(client.key, rep)]
        wait = None if history.keeps_week_of else history.weeks_until_due(first_day)
        # A client who is overdue is named as such.
        if (
            wait is not None
            and wait >= 0
            and (constraints.weeks_passed + wait) % len(current.cycle) not in own
        ):
            names.append(client.listings[0].name or client.listings[0].id)
    if not names:
        return Findings()
    warning = Message(
        "some clients keep the weeks that the sheet states, though their last_visit makes them due in "
        "another; to follow it, keep one week's rows and empty their week: {clients}",
        clients=first_few(names, MOST_CLIENTS_NAMED),
    )
    return Findings((warning,))
