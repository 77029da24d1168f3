"""From today's days to the planned routes: rebalance or split where asked, then solve each route."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import polyline

from flows.plan import Backdrop, Rebalance, RepWeek, Route
from flows.planning import rebalancing, sharing, vehicles
from flows.planning.days import Day, by_rep_and_week, excluding, with_common_start
from flows.planning.hours import with_servable_start
from flows.planning.keys import Keys
from flows.planning.measuring import Measured, Ruler
from flows.planning.off_map import places_of
from flows.planning.routes import route_job, route_of, travel
from flows.planning.solving import Solved, rival_solver, solve_route
from flows.planning.totals import Travel, saving_of
from flows.running.compiling import compile_solvers
from flows.running.engine import Engine, Step
from geo.clients import Visit


@dataclass
class _RepWeek:
    """One rep's week, while it is being planned."""

    today: list[Day]
    planned: list[Day] = field(default_factory=list)
    routes: dict[int, Route] = field(default_factory=dict)
    """By place in `planned`, since they end in any order."""
    served: list[Visit] = field(default_factory=list)
    reordered: list[tuple[Day, list[Visit]]] = field(default_factory=list)
    """For rebalancing: each of today's routes, and its clients in their best order."""


@dataclass(frozen=True)
class Planner:
    ruler: Ruler
    engine: Engine
    solvers: tuple[str, ...]

    def plan(self, days: Sequence[Day]) -> list[tuple[RepWeek, list[Route]]]:
        """Return each rep's week that serves anyone, with its routes."""
        weeks = [_RepWeek(today) for today in by_rep_and_week(days)]
        if self.ruler.settings.rebalance:
            self._rebalance(weeks)
        else:
            self._split(weeks)
        keys = Keys()
        self._solve(weeks, keys)
        return [self._summed_up(week, keys) for week in weeks if week.routes]

    def _solving(self, doing: str, solvers: Sequence[str]) -> Step[Solved]:
        needed = [*solvers, *filter(None, [rival_solver(solvers)])]
        return Step(doing, solve_route, Solved, partial(compile_solvers, needed))

    def _split(self, weeks: Sequence[_RepWeek]) -> None:
        settings, findings = self.ruler.settings, self.ruler.findings
        crowded = []
        for week in weeks:
            for index, day in enumerate(week.today):
                if vehicles.needs_split(day, settings):
                    week.today[index] = with_common_start([day], findings)[0]
                    crowded.append(week.today[index])
        work = (
            (f"{day.label}: share among vehicles", vehicles.split_job(self.ruler.measure(day), settings), day)
            for day in crowded
        )
        step = Step("Sharing days among vehicles", sharing.split_day, sharing.Shares)
        parts = {}
        for day, shares, _ in self.engine.answers(step, work, len(crowded)):
            left_out = vehicles.record_left_out(day, shares, findings)
            parts[id(day)] = vehicles.shared_out(day, day.nodes, shares.orders[0], left_out, settings)
        for week in weeks:
            days = (part for day in week.today for part in parts.get(id(day), [day]))
            week.planned = [d for day in days if (d := with_servable_start(day, settings, findings)).clients]

    def _rebalance(self, weeks: Sequence[_RepWeek]) -> None:
        settings, findings = self.ruler.settings, self.ruler.findings
        for week in weeks:
            week.today = with_common_start(week.today, findings)
        wholes = [rebalancing.whole_week(week.today) for week in weeks]
        self._reorder(weeks)

        def job(week: _RepWeek, whole: Day) -> sharing.WeekJob:
            # Today's orders are a fair start only where each day is one route.
            single = len(week.reordered) == len(rebalancing.driven_today(week.today))
            starts = {day.weekday: order for day, order in week.reordered if day.weekday and single}
            return rebalancing.week_job(self.ruler.measure(whole), starts, settings)

        work = (
            (f"{whole.label}: choose the days", job(week, whole), (week, whole))
            for week, whole in zip(weeks, wholes, strict=True)
        )
        step = Step("Choosing each client's day", sharing.assign_days, sharing.Shares)
        for (week, whole), shares, _ in self.engine.answers(step, work, len(weeks)):
            week.planned = rebalancing.rebalanced(whole, week.today, shares, settings, findings)

    def _reorder(self, weeks: Sequence[_RepWeek]) -> None:
        """Solve today's routes as they are, to show what moving clients adds to that."""
        routes = [(week, route) for week in weeks for route in self._todays_routes(week)]

        def work(week: _RepWeek, day: Day) -> tuple[str, object, tuple[_RepWeek, Day]]:
            job = route_job(self.ruler.measure(day), self.ruler, ("exact",), compare=False)
            # A list without weekdays was never meant to fit in one day.
            return f"{day.label}: as it is", job if day.weekday else replace(job, hours=None), (week, day)

        step = self._solving("Reordering today's routes", ["exact"])
        for (week, day), solved, _ in self.engine.answers(
            step, (work(*pair) for pair in routes), len(routes)
        ):
            full = [a.order for a in (solved.best, *solved.attempts) if len(a.order) == len(day.nodes)]
            order = full[0] if full else range(len(day.nodes))
            week.reordered.append((day, [day.nodes[node] for node in order[1:]]))

    def _solve(self, weeks: Sequence[_RepWeek], keys: Keys) -> None:
        count = self.ruler.settings.vehicles
        days = [
            (week, index, keys.route(day, vehicles=count))
            for week in weeks
            for index, day in enumerate(week.planned)
        ]

        def work(
            week: _RepWeek, index: int, key: str
        ) -> tuple[str, object, tuple[_RepWeek, int, str, Measured]]:
            measured = self.ruler.measure(week.planned[index])
            job = route_job(measured, self.ruler, self.solvers, compare=True)
            return measured.day.label, job, (week, index, key, measured)

        step = self._solving("Solving routes", self.solvers)
        for context, solved, cached in self.engine.answers(step, (work(*day) for day in days), len(days)):
            week, index, key, measured = context
            if route := route_of(measured, solved, self.ruler, key=key, cached=cached):
                week.routes[index] = route
                week.served += [measured.day.nodes[node] for node in solved.best.order]

    def _todays_routes(self, week: _RepWeek) -> list[Day]:
        days = rebalancing.driven_today(week.today)
        return [route for day in days for route in vehicles.by_vehicle(day, self.ruler.settings)]

    def _travel(self, day: Day, clients: Sequence[Visit], served: Sequence[Visit]) -> Travel:
        """Measure one of today's routes without the clients whom the plan leaves out, to compare fairly."""
        kept = excluding(clients, excluding(clients, served))
        return travel(self.ruler.measure(day), day.order_of(kept)) if kept else (0.0, 0.0)

    def _summed_up(self, week: _RepWeek, keys: Keys) -> tuple[RepWeek, list[Route]]:
        settings = self.ruler.settings
        routes = [route for _, route in sorted(week.routes.items())]
        if all(route.saving for route in routes):
            before = [(route.saving.before_m, route.saving.before_s) for route in routes if route.saving]
        else:
            before = [self._travel(day, day.today, week.served) for day in self._todays_routes(week)]
        saving = saving_of(before, [(r.best.length_m, r.best.duration_s) for r in routes], settings)
        rebalance = None
        if settings.rebalance:
            rebalance = Rebalance(
                today_m=saving.before_m,
                reordered_m=math.fsum(
                    self._travel(day, order, week.served)[0] for day, order in week.reordered
                ),
                rebalanced_m=saving.after_m,
                moves=rebalancing.moves(rebalancing.whole_week(week.today), week.planned),
                before=rebalancing.territories(week.today),
                after=rebalancing.territories(week.planned),
            )
        summary = RepWeek(
            key=keys.rep_week(week.today[0]),
            rep=week.today[0].rep,
            routes=tuple(route.key for route in routes),
            stops=sum(len(route.best.stops) for route in routes),
            proven_routes=sum(route.best.proven_optimal for route in routes),
            saving=saving,
            rebalance=rebalance,
            backdrop=self._backdrop(week.today),
        )
        return summary, routes

    def _backdrop(self, days: Sequence[Day]) -> Backdrop | None:
        streets = self.ruler.streets.backdrop(places_of(days)) if self.ruler.streets else ()
        encoded = [(main, polyline.encode(list(line.coords), 5, geojson=True)) for main, line in streets]
        if not encoded:
            return None
        return Backdrop(
            main=tuple(line for main, line in encoded if main),
            minor=tuple(line for main, line in encoded if not main),
        )
