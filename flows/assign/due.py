"""The warning for clients whose weeks in the sheet conflict with their last visit."""

from datetime import timedelta

from flows.assign.request import Constraints
from flows.model.findings import Findings
from flows.model.roster import Roster
from flows.model.weeks import coming_monday, every_weeks, first_due_week
from geo.clients import Client
from geo.messages import Message, first_few

MOST_CLIENTS_NAMED = 10


def not_visited_when_due(current: Roster, constraints: Constraints) -> Findings:
    """Name the clients whose `last_visit` makes them due in a coming week that is not among their own."""
    if constraints.cycle_start is None:
        return Findings()
    weeks: dict[Client, set[int]] = {}
    for visit, slot in current.slots.items():
        if every_weeks(visit.listing) > 1 and not visit.has_open_week:
            weeks.setdefault(visit.client, set()).add(current.cycle.index(slot.week))
    names = []
    for client, own in weeks.items():
        every = max(map(every_weeks, client.listings))
        last_visit = max((row.last_visit for row in client.listings if row.last_visit), default=None)
        # An old date is ignored: the client is assumed to have had its regular visits since.
        if last_visit is None or last_visit + timedelta(weeks=every) < coming_monday(constraints.as_of):
            continue
        if first_due_week(last_visit, every, constraints.cycle_start, constraints.as_of) not in own:
            names.append(client.listings[0].name or client.listings[0].id)
    if not names:
        return Findings()
    warning = Message(
        "some clients keep the weeks that the sheet states, though their last_visit makes them due in "
        "another; to follow it, keep one week's rows and empty their week: {clients}",
        clients=first_few(names, MOST_CLIENTS_NAMED),
    )
    return Findings((warning,))
