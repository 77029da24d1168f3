"""The warning for days whose vehicles have very different workloads, in the final routes."""

from collections.abc import Sequence
from statistics import fmean

from flows.model.findings import Findings
from flows.model.options import PlanOptions
from flows.model.slot import Slot
from flows.route.router import Routed
from geo.messages import Message

EVEN_SPREAD = 0.3
"""The accepted gap between the lightest and the heaviest vehicle, as a share of the mean. The search aims
at 0.2, but the routes are reordered after it."""
MOST_RATIO = 3
"""With --max-stops, vehicles may be uneven. Warn only if one has over this many times another's work."""
MOST_DAYS_NAMED = 10


def uneven_vehicles(routed: Sequence[Routed], options: PlanOptions) -> Findings:
    if options.max_vehicles:
        return Findings()
    fleets: dict[Slot, list[Routed]] = {}
    for entry in routed:
        if entry.route:
            fleets.setdefault(entry.day.slot, []).append(entry)
    warnings = [warning for fleet in fleets.values() if (warning := _warning(fleet))]
    if more := len(warnings[MOST_DAYS_NAMED:]):
        warnings[MOST_DAYS_NAMED:] = [Message("more days with uneven vehicles: {count}", count=more)]
    return Findings(tuple(warnings))


def _warning(fleet: Sequence[Routed]) -> Message | None:
    visits_min = [[visit.minutes for visit in entry.day.visits] for entry in fleet]
    if mean_visit := fmean(minutes for visits in visits_min for minutes in visits):
        driving_min = [entry.route.best.duration_s / 60 for entry in fleet if entry.route]
        work = [driving + sum(visits) for driving, visits in zip(driving_min, visits_min, strict=True)]
        least, most, tolerance = round(min(work)), round(max(work)), 2 * mean_visit + 1
        spread = Message("from {least} to {most} minutes of driving and visits", least=least, most=most)
    else:
        work = [len(visits) for visits in visits_min]
        least, most, tolerance = round(min(work)), round(max(work)), 1
        spread = Message("from {least} to {most} stops", least=least, most=most)
    if most - least <= max(tolerance, EVEN_SPREAD * fmean(work)):
        return None
    if fleet[0].day.shift.limits.max_stops:
        if most <= MOST_RATIO * least:
            return None
        cause = Message("with --max-stops they are not evened out, so lower it or leave it out")
    elif any(visit.listing.windows_s for entry in fleet for visit in entry.day.visits):
        cause = Message("no more even sharing was found that keeps the opening hours")
    else:
        cause = Message("no more even sharing was found, since some visits or drives are long")
    day = fleet[0].day.slot.label()
    return Message("{day}: the vehicles are uneven, {spread}; {cause}", day=day, spread=spread, cause=cause)
