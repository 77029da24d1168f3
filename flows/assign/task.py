"""Visits that may trade days or vehicles, as the search takes them, and its routes as days again."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from scipy.optimize import linear_sum_assignment

from flows.assign.tally import Tally, tally
from flows.model.findings import REASONS, Findings, LeftOut
from flows.model.options import Sharing, WorkingDay
from flows.model.roster import Day, Ends, Visit
from flows.result import Slot
from flows.route.measuring import Measured, measure
from flows.route.router import Router
from flows.route.timing import hours_of
from geo.clients import Listing
from geo.projection import Floats
from solvers import cycle
from solvers.hours.day_hours import Hours

Likeness = tuple[float, float, tuple[tuple[int, int], ...], float]


def likeness(visit: Visit, working_day: WorkingDay) -> Likeness:
    """Return all that a route needs to know of a visit. Sorting by it ignores the sheet's order."""
    listing = visit.listing
    return listing.lat, listing.lon, listing.windows_s, working_day.minutes_at(listing)


def priority_of(visits: Iterable[Visit]) -> int:
    """Return the highest priority among visits, from 7 for `A` to 0 for `H` or none."""
    return max(ord("H") - ord("A" if v.kept_first else v.listing.priority or "H") for v in visits)


def task_of(
    costs: Floats,
    hours: Hours | None,
    clients: Iterable[cycle.TaskClient],
    days: Iterable[cycle.TaskDay],
    sharing: Sharing,
) -> cycle.Task:
    return cycle.Task(
        costs=costs,
        hours=hours,
        days=tuple(days),
        clients=tuple(clients),
        vehicles=sharing.fleet,
        use_every_vehicle=sharing.max_vehicles is None,
        capacity=sharing.capacity,
        max_stops=sharing.max_stops,
    )


def day_between(ends: Ends, places: Sequence[Listing]) -> cycle.TaskDay:
    """Return a day of a task whose matrices are over these places."""
    start, end = (places.index(base) if base else None for base in (ends.start, ends.end))
    if end is None and ends.returns:
        return cycle.TaskDay(start=start, end=start, loop=start is None)
    return cycle.TaskDay(start=start, end=end)


@dataclass(frozen=True)
class Pool:
    """The places of some visits, measured. Visits that are alike share a place."""

    measured: Measured
    place_of: Mapping[Visit, int]
    working_day: WorkingDay

    @classmethod
    def of(cls, visits: Iterable[Visit], ends: Ends, router: Router) -> "Pool":
        kinds = {visit: likeness(visit, router.working_day) for visit in visits}
        examples = dict(sorted({kind: visit for visit, kind in kinds.items()}.items()))
        places = {kind: place for place, kind in enumerate(examples, start=1)}
        measured = measure(router.ruler, ends, list(examples.values()))
        return cls(measured, {visit: places[kind] for visit, kind in kinds.items()}, router.working_day)

    def task(
        self, clients: Iterable[cycle.TaskClient], days: Iterable[cycle.TaskDay], sharing: Sharing
    ) -> cycle.Task:
        measured = self.measured
        hours = hours_of(measured, self.working_day) if self._has_hours else None
        return task_of(measured.from_node_zero(measured.survey.costs), hours, clients, days, sharing)

    def tally(self, routes: Iterable[Sequence[Visit]]) -> Tally:
        measured, minutes_at = self.measured, self.working_day.minutes_at
        driven = (
            (
                [self.place_of[visit] - 1 + measured.first_visit for visit in route],
                60 * sum(minutes_at(visit.listing) for visit in route),
            )
            for route in routes
        )
        return tally(measured.survey, day_between(measured.ends, measured.places), driven)

    def for_search(self, visit: Visit) -> cycle.TaskVisit:
        return cycle.TaskVisit(self.place_of[visit], visit.listing.demand)

    @property
    def day(self) -> cycle.TaskDay:
        """Return a day of the task. Its matrices' row 0 is from the start, and their column 0 to the end."""
        if self.measured.ends.start is None and self.measured.end_index == 0:
            return cycle.TaskDay(start=None, end=None, loop=True)
        return cycle.TaskDay(start=0, end=0)

    def findings(self, left_out: Mapping[Visit, str], slots: Mapping[Visit, Slot]) -> Findings:
        """Name the visits that no vehicle makes, given the search's word for why."""
        lost = (LeftOut(visit, slots[visit], REASONS[why]) for visit, why in left_out.items())
        return Findings(self.measured.survey.warnings, tuple(lost), self.measured.survey.geodesic)

    def vehicle_days(
        self, slot: Slot, routes: Sequence[Sequence[Visit]], left_out: Collection[Visit], today: Sequence[Day]
    ) -> list[Day]:
        """Return a day for each route, numbered so that vehicles keep most of their clients of `today`."""
        if not routes:
            return []
        before = {d.vehicle: [v for v in d.visits if v not in left_out] for d in today if d.slot == slot}
        vehicles = range(1, len(routes) + 1)
        newcomers = [[len(set(route) - set(before.get(n, ()))) for route in routes] for n in vehicles]
        days = []
        for vehicle, chosen in zip(vehicles, linear_sum_assignment(newcomers)[1], strict=True):
            day = Day(slot=slot, vehicle=vehicle, ends=self.measured.ends, visits=tuple(routes[chosen]))
            # With hours, the order found is the evidence that everyone fits, so it is the one to beat.
            if not self._has_hours and set(day.visits) == set(before.get(vehicle, ())):
                day = replace(day, visits=tuple(before[vehicle]))
            days.append(day)
        return days

    @property
    def _has_hours(self) -> bool:
        return self.working_day.has_hours(self.measured.nodes)
