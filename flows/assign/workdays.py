"""The days that a rep's cycle is planned over, and which of them should be even."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence

from flows.assign.patterns import CycleClient, Seat
from flows.model.options import Sharing
from geo.clients import WEEKDAYS, Listing

MONDAY_TO_FRIDAY = WEEKDAYS[:5]


def fullest_week(clients: Sequence[CycleClient], weeks: int) -> float:
    """Return the visits of the fullest week, were the open weeks chosen to make it least."""
    stated = Counter(week for one in clients if len(one.shifts) == 1 for week, _ in one.today.values())
    return max([sum(len(one.today) for one in clients) / weeks, *stated.values()])


def working_days(
    today: Iterable[str | None], rows: Collection[Listing], sharing: Sharing, visits_a_week: float = 0.0
) -> tuple[str, ...]:
    """Return the days given, or else today's, with Monday to Friday added where those cannot do.

    `rows` has the row of each visit. Without `visits_a_week`, a lack of room adds no days.
    """
    days = {day for day in sharing.working_days or today if day}
    if not sharing.working_days:
        is_full = lacks_room(len(days), rows, visits_a_week, sharing)
        if len(days) < 2 or is_full or not all(suits(days, row) for row in rows):
            days.update(MONDAY_TO_FRIDAY)
    return tuple(day for day in WEEKDAYS if day in days)


def lacks_room(days: int, rows: Collection[Listing], visits_a_week: float, sharing: Sharing) -> bool:
    """Tell whether a week's visits are more than `--max-stops` or `--capacity` allow in so many days."""
    routes, load = days * sharing.fleet, sum(row.demand for row in rows) * visits_a_week / max(1, len(rows))
    too_many = sharing.max_stops and visits_a_week > routes * sharing.max_stops
    too_heavy = sharing.capacity and load > routes * sharing.capacity
    return bool(too_many or too_heavy)


def suits(days: Collection[str], row: Listing) -> bool:
    """Tell whether a client can be visited on some of these days, and they are as many as its visits."""
    is_shut_out = row.allowed_days and set(days).isdisjoint(row.allowed_days)
    is_too_often = row.frequency and row.frequency.per_week > len(days)
    return not (is_shut_out or is_too_often)


def weeks_can_be_even(clients: Sequence[CycleClient], weeks: int) -> bool:
    """Tell whether enough weeks are open to give each about as many visits."""
    has_open_weeks = any(len(client.shifts) > 1 for client in clients)
    mean = sum(len(client.today) for client in clients) / weeks
    return has_open_weeks and fullest_week(clients, weeks) <= 1.1 * mean


def even_groups(
    seats: Mapping[Seat, int], sharing: Sharing, *, across_weeks: bool
) -> tuple[tuple[int, ...], ...]:
    """Return the days that should be even: each weekday's weeks, each week's days, or all of them."""
    if sharing.rebalance and sharing.limits_a_day:
        return ()
    groups: dict[object, list[int]] = {}
    for (week, weekday), number in seats.items():
        group = weekday if not sharing.rebalance else None if across_weeks else week
        groups.setdefault(group, []).append(number)
    return tuple(map(tuple, groups.values()))
