"""PyVRP's iterated local search (Wouda, Lan and Kool, 2024), on as much of a task as it can express.

It is told to serve everyone. It knows no lunch, no cap on moves and no least number of stops, and a client
with several visits keeps the days that it is given here. So its plan is a proposal, which `Task.rank` judges.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyvrp
from pyvrp.search import OPERATORS, LocalSearch, NeighbourhoodParams, PerturbationManager, compute_neighbours

from solvers.fleet.hours import GRACE_S, Hours
from solvers.fleet.task import WEEK, RoutesByDay, Task, back_to_back
from solvers.problem import Deadline, Floats, Ints

# PyVRP counts in integers. These are the dearest leg, and the time from the start to the last closing.
COST_UNITS = 10**9
DAY_TICKS = 2**40
NEVER = 2**62
LONG_ROUTE = 150
"""On a late route with more stops, one of PyVRP's steps can take many seconds, and cannot be interrupted."""
MOST_PATIENCE = 5_000
"""Iterations without a better plan, after which even the largest run ends."""
AGREEMENT = 3
"""So many runs that end at the same cost make further ones pointless."""
LATE_ACCEPTANCE = pyvrp.IteratedLocalSearchParams(history_length=200)
# Without a ceiling PyVRP has nothing to warn about, and `_Stop` ends a run long before an overflow.
PENALTIES = pyvrp.PenaltyParams(
    solutions_between_updates=25, target_feasible=0.4, min_penalty=0.0, max_penalty=math.inf
)
# Penalties grow while no plan keeps the rules. At this many times their first value, there is no such plan.
HOPELESS = 1e4


class _Clock:
    """Seconds as ticks. Durations round up, so a route that is on time in ticks is on time in seconds."""

    def __init__(self, hours: Hours) -> None:
        self._hours = hours
        moments = np.append(hours.window_table(), hours.end_s)
        self._span_s = max(1.0, moments[np.isfinite(moments)].max(initial=-math.inf) - hours.start_s)
        self._per_s = DAY_TICKS / self._span_s

    def durations(self, seconds: Floats) -> Ints:
        return np.array(np.ceil(np.minimum(seconds, 2 * self._span_s) * self._per_s), dtype=np.int64)

    def window(self, opens_s: float, closes_s: float) -> tuple[int, int]:
        opens = math.ceil(self._elapsed_s(opens_s) * self._per_s)
        if closes_s == math.inf:
            return opens, NEVER
        return opens, max(opens, math.floor((self._elapsed_s(closes_s) + GRACE_S) * self._per_s))

    def _elapsed_s(self, moment_s: float) -> float:
        """Return the working time up to a moment, as if the clock stood still for lunch, mid-range."""
        hours = self._hours
        if lunch := hours.lunch_due:
            sits_s = max(hours.start_s, (lunch.earliest_s + lunch.latest_s) / 2)
            moment_s = min(moment_s, max(sits_s, moment_s - lunch.duration_s))
        return max(0.0, moment_s - hours.start_s)


class _Model:
    """A task as PyVRP's data. A stop with two windows is two clients, of which exactly one is served."""

    def __init__(self, task: Task, days_open: dict[int, frozenset[int]]) -> None:
        self._task = task
        hours, clock = task.hours, _Clock(task.hours)
        # To keep a stop off Monday, it gets a kind of load for which Monday's vehicles have no capacity.
        barred = [day for day in task.days if any(day not in days for days in days_open.values())]
        service = clock.durations(np.array(hours.service_s, dtype=np.float64))
        self.nodes: list[int] = []
        clients: list[pyvrp.Client] = []
        groups: list[pyvrp.ClientGroup] = []
        for node, days in days_open.items():
            windows = [window for window in hours.windows_s[node] if window[1] + GRACE_S >= hours.start_s]
            group = len(groups) if len(windows) > 1 else None
            if group is not None:
                groups.append(pyvrp.ClientGroup([len(clients), len(clients) + 1]))
            for window in windows or [(-math.inf, math.inf)]:
                opens, closes = clock.window(*window)
                self.nodes.append(node)
                clients.append(
                    pyvrp.Client(
                        node,
                        delivery=[1, *(int(day not in days) for day in barred)],
                        service_duration=int(service[node]),
                        tw_early=opens,
                        tw_late=closes,
                        required=group is None,
                        group=group,
                    )
                )
        fleets = [
            pyvrp.VehicleType(
                task.vehicles,
                capacity=[_capacity(task, day), *(0 if day == other else len(clients) for other in barred)],
                tw_late=clock.window(hours.start_s, hours.end_s)[1],
            )
            for day in task.days
        ]
        scale = COST_UNITS / (float(task.costs.max()) or 1.0)
        self.leg = max(task.typical_leg * scale, 1e-3 * COST_UNITS)
        costs: Any = np.rint(task.costs * scale).astype(np.int64)
        if task.vehicles > 1:
            # An idle vehicle means one more leg between two stops. Make that dearer than using the vehicle.
            costs[1:, 1:] += 2 * COST_UNITS + 1
        travel: Any = clock.durations(hours.travel_s)
        np.fill_diagonal(costs, 0)
        np.fill_diagonal(travel, 0)
        places = [pyvrp.Location(0, 0)] * len(costs)
        self.data = pyvrp.ProblemData(places, clients, [pyvrp.Depot(0)], fleets, [costs], [travel], groups)

    def plan(self, solution: pyvrp.Solution) -> RoutesByDay:
        plan: RoutesByDay = {}
        for route in solution.routes():
            stops = [self.nodes[activity.idx] for activity in route if activity.is_client()]
            plan.setdefault(self._task.days[route.vehicle_type()], []).append(stops)
        return plan

    def solution(self, start: RoutesByDay) -> pyvrp.Solution:
        """Return `start`, with the stops that it lacks shared out in nearest-neighbour order."""
        task = self._task
        client_of = {node: client for client, node in enumerate(self.nodes)}
        routes: list[tuple[int, list[int]]] = []
        for fleet, day in enumerate(task.days):
            given = [*start.get(day, []), *[[]] * task.vehicles][: task.vehicles]
            routes += [(fleet, [node for node in stops if node in client_of]) for stops in given]
        missing = np.zeros(len(task.costs), dtype=bool)
        missing[self.nodes] = True
        missing[[node for _, stops in routes for node in stops]] = False
        for _, stops in routes:
            while missing.any() and len(stops) * len(routes) < len(client_of):
                stops.append(int(np.where(missing, task.costs[stops[-1] if stops else 0], np.inf).argmin()))
                missing[stops[-1]] = False
        used = [(fleet, [client_of[node] for node in stops]) for fleet, stops in routes if stops]
        return pyvrp.Solution(self.data, [pyvrp.Route(self.data, clients, fleet) for fleet, clients in used])


def propose(task: Task, start: RoutesByDay, seed: int, runs: int, deadline: Deadline) -> RoutesByDay:
    """Return the best plan of some runs, the first from `start`. It breaks rules if none could keep them."""
    days_open = _days_open(task)
    if not days_open or len(days_open) > task.vehicles * sum(_capacity(task, day) for day in task.days):
        return start
    if task.hours.binding and len(days_open) > LONG_ROUTE * task.vehicles * len(task.days):
        return start
    model = _Model(task, days_open)
    data = model.data
    per_tick = model.leg * len(days_open) / data.num_vehicles / DAY_TICKS
    rng = pyvrp.RandomNumberGenerator(seed=seed % 2**32)
    neighbours = compute_neighbours(data, NeighbourhoodParams(weight_wait_time=0.2 * per_tick))
    search = LocalSearch(data, rng, neighbours, PerturbationManager())
    for operator in OPERATORS:
        if operator.supports(data):
            search.add_operator(operator(data))

    first = min(model.solution(start), model.solution({}), key=_merit)
    patience = min(60 + 4 * task.stops + task.stops**2 // 16, MOST_PATIENCE)
    found: list[pyvrp.Solution] = []
    while len(found) < runs and not (found and deadline.passed()):
        penalties = pyvrp.PenaltyManager(
            ([4 * model.leg] * data.num_load_dimensions, 4 * per_tick, 0), PENALTIES
        )
        if found or not first.is_feasible():
            first = search(first, penalties.cost_evaluator(), exhaustive=True)
        stop = _Stop(penalties, patience, deadline)
        run = pyvrp.IteratedLocalSearch(data, penalties, search, first, LATE_ACCEPTANCE)
        found.append(run.run(stop, collect_stats=False).best)
        found.sort(key=_merit)
        agreeing = sum(solution.distance() == found[0].distance() for solution in found)
        if not found[0].is_feasible() or agreeing == AGREEMENT:
            break
        first = pyvrp.Solution.make_random(data, rng)
    return model.plan(found[0])


def _merit(solution: pyvrp.Solution) -> tuple[bool, int]:
    return not solution.is_feasible(), solution.distance()


class _Stop:
    """Ends a run that has stalled, has no hope or has no time left."""

    def __init__(self, penalties: pyvrp.PenaltyManager, patience: int, deadline: Deadline) -> None:
        self._penalties, self._patience, self._deadline = penalties, patience, deadline
        self._ceilings = [HOPELESS * penalty for penalty in self._levels()]
        self._best, self._stalled = math.inf, 0

    def _levels(self) -> Sequence[float]:
        loads, lateness, _ = self._penalties.penalties()
        return [*loads, lateness]

    def __call__(self, best_cost: float) -> bool:
        self._stalled = 0 if best_cost < self._best else self._stalled + 1
        self._best = best_cost
        hopeless = any(level > ceiling for level, ceiling in zip(self._levels(), self._ceilings, strict=True))
        # Until a plan keeps the rules, the penalties need time to grow.
        patience = self._patience * (1 if best_cost < NEVER else 10)
        return self._stalled >= patience or hopeless or self._deadline.passed()


def _capacity(task: Task, day: int) -> int:
    return math.ceil(task.share(day)[1] / task.vehicles) if task.shares else task.max_stops


def _days_open(task: Task) -> dict[int, frozenset[int]]:
    """Return the days of each node that can be served. Repeated visits get quiet, spread-out days."""
    days_open: dict[int, frozenset[int]] = {}
    taken = np.zeros(WEEK)
    for client in task.clients:
        if len(client.nodes) == 1:
            days_open[client.nodes[0]] = client.allowed
            continue
        _, _, _, index = min(
            (
                back_to_back([*day_of.values()]),
                client.is_moved(day_of),
                taken[[*day_of.values()]].sum(),
                index,
            )
            for index, day_of in enumerate(client.choices)
        )
        for node, day in client.choices[index].items():
            days_open[node] = frozenset([day])
            taken[day] += 1
    return {node: days for node, days in days_open.items() if days and node not in task.unreachable}
