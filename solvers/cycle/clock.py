"""How late a route is, and how late it would be with one more visit. The rules are `fleet.timetable`'s.

Each link knows the earliest time to leave it and the latest to reach it, twice: `hungry`, with lunch still to
come, and `fed`. Infinity means that it cannot be done that way. Where neither way is on time, the clock is
turned back to the closing time and the difference counts as lateness, so one late visit does not make all
the later ones late. Lateness only guides the search. What is exact is whether there is any.
"""

import math

import numpy as np

from solvers.compiled import inlined, lean_subroutine
from solvers.cycle.state import LATE_MS, Record, State

RETIMING_EFFORT = 5


@inlined
def _leave(stop: Record, ready: float) -> float:
    """Return when a visit ends, or infinity if the stop has closed."""
    if ready <= stop.closes:
        return float(max(ready, stop.opens) + stop.service)
    return float(max(ready, stop.reopens) + stop.service) if ready <= stop.recloses else math.inf


@inlined
def _due(stop: Record, leave: float) -> float:
    """Return the latest arrival that lets a visit end by `leave`."""
    start = leave - stop.service
    if start >= stop.reopens:
        return float(min(start, stop.recloses))
    return float(min(start, stop.closes)) if start >= stop.opens else -math.inf


@inlined
def _drive(rules: Record, hungry: float, fed: float, travel: float) -> tuple[float, float]:
    """Return the earliest arrivals after a leg, on which lunch may be taken."""
    if hungry == math.inf:
        return hungry, fed + travel
    return hungry + travel, min(fed + travel, max(hungry + travel, rules.lunch_from_s) + rules.lunch_s)


@inlined
def _call(rules: Record, stop: Record, hungry: float, fed: float) -> tuple[float, float, float]:
    """Return the earliest times to leave a stop, given those of arriving, and how late the visit is."""
    leave_hungry, leave_fed = _leave(stop, hungry), _leave(stop, fed)
    if leave_hungry <= rules.lunch_until_s:
        return leave_hungry, leave_fed, 0.0
    if leave_fed < math.inf:
        return math.inf, leave_fed, 0.0
    last_leave = stop.recloses + stop.service
    if hungry < math.inf and last_leave <= rules.lunch_until_s:
        return last_leave, math.inf, hungry - stop.recloses
    return math.inf, last_leave, fed - stop.recloses


@inlined
def _overdue(stop: Record, hungry: float, fed: float) -> float:
    """Return the lateness from a link on, given the times of arriving there."""
    return float(stop.late_from_here + max(0.0, min(hungry - stop.due_hungry, fed - stop.due_fed)))


@inlined
def _whole_ms(seconds: float) -> float:
    """Round up, so that sums are exact and no lateness is lost."""
    return float(np.ceil(1000 * seconds))


@lean_subroutine
def retime(state: State, route: Record) -> None:
    """Bring a route's times up to date, and its part of the score."""
    rules, links, times, travel_s = state.rules, state.links, state.times, state.travel_s
    link, late = links[route.start], 0.0
    hungry, fed = times[route.start].hungry, times[route.start].fed
    for _ in range(route.size):
        stop, following = times[link.next], links[link.next]
        hungry, fed = _drive(rules, hungry, fed, travel_s[link.place, following.place])
        hungry, fed, late_here = _call(rules, stop, hungry, fed)
        late += late_here
        stop.hungry, stop.fed, stop.late_so_far = hungry, fed, late
        link = following
    hungry, fed = _drive(rules, hungry, fed, travel_s[link.place, links[route.end].place])
    late_ms = _whole_ms(late + _overdue(times[route.end], hungry, fed)) if route.size else 0.0
    state.score[LATE_MS] += late_ms - route.late_ms
    route.late_ms, route.stale = late_ms, False

    link, after = links[route.end], times[route.end]
    for _ in range(route.size):
        stop, previous = times[link.previous], links[link.previous]
        leg = travel_s[previous.place, link.place]
        leave_fed, leave_hungry = after.due_fed - leg, after.due_hungry - leg
        late_here = max(0.0, stop.opens - (leave_fed - stop.service))
        stop.late_from_here = after.late_from_here + late_here
        stop.due_fed = max(stop.opens, _due(stop, leave_fed))
        if rules.has_lunch:
            if rules.lunch_from_s + rules.lunch_s <= after.due_fed:
                leave_hungry = max(leave_hungry, leave_fed - rules.lunch_s)
            stop.due_hungry = _due(stop, min(leave_hungry + late_here, rules.lunch_until_s))
        link, after = previous, stop
    state.run.effort += RETIMING_EFFORT * route.size


@inlined
def late_ms_with(state: State, route: Record, visit: int, before: int) -> float:
    """Return how late a route would be with a visit after the link `before`. Its times must be up to date."""
    rules, links, times, travel_s = state.rules, state.links, state.times, state.travel_s
    place, after, previous = links[visit].place, links[before].next, times[before]
    hungry, fed = _drive(rules, previous.hungry, previous.fed, travel_s[links[before].place, place])
    hungry, fed, late = _call(rules, times[visit], hungry, fed)
    onward_s = travel_s[place, links[after].place]
    if route.loop and before == route.start:
        # A new first stop is also the loop's new end, so the latest times of the others do not hold.
        while after != route.end:
            hungry, fed = _drive(rules, hungry, fed, travel_s[place, links[after].place])
            hungry, fed, late_here = _call(rules, times[after], hungry, fed)
            late, place, after = late + late_here, links[after].place, links[after].next
        onward_s = travel_s[place, links[visit].place]
    hungry, fed = _drive(rules, hungry, fed, onward_s)
    return _whole_ms(previous.late_so_far + late + _overdue(times[after], hungry, fed))
