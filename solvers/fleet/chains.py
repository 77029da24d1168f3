"""Routes as linked lists that tell in constant time whether a stop fits in a gap, lunch included.

Links 1 to n are the stops. After them comes one head link for each vehicle of each day, which is both the
start and the end of its route. Each link knows the earliest time to leave it and the latest to reach it,
twice: `hungry`, with lunch still to come, and `fed`. The rules are those of `timing.timetable`.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.compiled import subroutine
from solvers.problem import Floats, Ints

Records = NDArray[Any]
Record = Any

LINK = np.dtype(
    [
        *((name, np.int64) for name in ("node", "next", "previous", "head", "day", "size")),
        *((name, np.float64) for name in ("leave_hungry", "leave_fed", "due_hungry", "due_fed")),
    ]
)
"""`head` and `day` are OUT for a stop in no route. `size` counts the stops of a head's route."""

STOP = np.dtype(
    [
        *((name, np.int64) for name in ("client", "today")),
        *((name, np.float64) for name in ("service", "opens", "closes", "reopens", "recloses")),
    ]
)
"""`today` is the day in the existing plan, or OUT. `reopens` and `recloses` are the second window."""

CLOCK = np.dtype(
    [
        ("has_lunch", np.int64),
        *((name, np.float64) for name in ("start", "end", "earliest", "latest", "lunch")),
    ]
)
"""The working day's start and end, the range in which lunch may start, and how long lunch takes."""

OUT = -1
"""In place of a route, a day, a link or a choice: there is none."""
NO_VISIT = 0


class TaskArrays(NamedTuple):
    """A task as arrays."""

    costs: Floats
    travel: Floats
    stops: Records
    clock: Records
    neighbours: Ints
    """For each stop, itself and then the nearest others."""
    visits: Ints
    """Each client's nodes, padded with NO_VISIT."""
    choices: Ints
    """A day, or OUT, for each visit of a client."""
    first_choice: Ints
    """Where each client's rows of `choices` begin."""
    tolerated: Ints
    """The back-to-back visits that each client may have at no price."""
    shares: Ints
    """The fewest and the most stops that each day should have."""
    vehicles: int
    max_stops: int
    max_moves: int
    move_price: float
    fault: float
    """The price of one stop too many or too few on a day. It is more than any one stop can cost."""


@subroutine
def _leave(stop: Record, ready: float) -> float:
    """Return when a visit ends, or infinity if the stop has closed."""
    if ready <= stop.closes:
        return float(max(ready, stop.opens) + stop.service)
    return float(max(ready, stop.reopens) + stop.service) if ready <= stop.recloses else math.inf


@subroutine
def _due(stop: Record, leave: float) -> float:
    """Return the latest arrival that lets a visit end by `leave`."""
    start = leave - stop.service
    due = min(start, stop.closes) if start >= stop.opens else -math.inf
    return float(max(due, min(start, stop.recloses)) if start >= stop.reopens else due)


@subroutine
def _arrivals(clock: Record, hungry: float, fed: float, travel: float) -> tuple[float, float]:
    """Return the earliest arrivals after a leg, on which lunch may be taken."""
    if hungry > clock.latest:
        return math.inf, fed + travel
    return hungry + travel, min(fed + travel, max(hungry + travel, clock.earliest) + clock.lunch)


@subroutine
def _in_time(link: Record, hungry: float, fed: float) -> bool:
    return bool((hungry < math.inf and hungry <= link.due_hungry) or (fed < math.inf and fed <= link.due_fed))


@subroutine
def fits(clock: Record, stop: Record, before: Record, after: Record, there: float, onward: float) -> bool:
    """Tell whether a stop can go between two links, given the travel times to it and from it."""
    hungry, fed = _arrivals(clock, before.leave_hungry, before.leave_fed, there)
    hungry, fed = _arrivals(clock, _leave(stop, hungry), _leave(stop, fed), onward)
    return _in_time(after, hungry, fed)


@subroutine
def retime(links: Records, stops: Records, travel: Floats, clock: Record, head: int) -> bool:
    """Bring a route's times up to date, and tell whether it is on time."""
    ends = links[head]
    ends.leave_hungry = clock.start if clock.has_lunch else math.inf
    ends.leave_fed = math.inf if clock.has_lunch else clock.start
    ends.due_hungry, ends.due_fed = min(clock.end, clock.latest), clock.end
    before = ends
    while True:
        link = links[before.next]
        hungry, fed = _arrivals(clock, before.leave_hungry, before.leave_fed, travel[before.node, link.node])
        if link.node == 0:
            break
        link.leave_hungry, link.leave_fed = _leave(stops[link.node], hungry), _leave(stops[link.node], fed)
        before = link
    after = ends
    while after.previous != head:
        link = links[after.previous]
        leg = travel[link.node, after.node]
        leave_hungry = after.due_hungry - leg
        if clock.earliest + clock.lunch <= after.due_fed:
            leave_hungry = max(leave_hungry, min(clock.latest, after.due_fed - clock.lunch - leg))
        link.due_hungry = _due(stops[link.node], leave_hungry)
        link.due_fed = _due(stops[link.node], after.due_fed - leg)
        after = link
    return ends.size == 0 or _in_time(ends, hungry, fed)


@subroutine
def attach(links: Records, node: int, before: int) -> None:
    link, previous = links[node], links[before]
    link.previous, link.next, link.head, link.day = before, previous.next, previous.head, previous.day
    links[previous.next].previous = node
    previous.next = node
    links[link.head].size += 1


@subroutine
def detach(links: Records, node: int) -> None:
    link = links[node]
    links[link.previous].next = link.next
    links[link.next].previous = link.previous
    links[link.head].size -= 1
    link.head = link.day = OUT


@subroutine
def changes_day(today: int, planned: int) -> bool:
    """Tell whether a visit has a day in the existing plan, and another one in the new plan."""
    return today != OUT and planned != OUT and planned != today


@subroutine
def is_moved(links: Records, stops: Records, visits: Ints, client: int) -> bool:
    for visit in range(visits.shape[1]):
        node = visits[client, visit]
        if node != NO_VISIT and changes_day(stops[node].today, links[node].day):
            return True
    return False


@subroutine
def copy_links(source: Records, target: Records) -> None:
    for index in range(len(source)):
        target[index] = source[index]
