"""Annealing a plan under the rules that PyVRP cannot express, and serving as many as possible."""

import math

import numpy as np

from solvers.fleet.chains import CLOCK, LINK, OUT, STOP, Records, TaskArrays
from solvers.fleet.hours import GRACE_S
from solvers.fleet.reinsertion import anneal, extend
from solvers.fleet.task import RoutesByDay, Task, days_of
from solvers.neighbours import nearest_nodes
from solvers.problem import Deadline, Floats, Ints

NEIGHBOURS = 100
# The first and the last temperature, in typical legs.
HOT = 2.0
COLD = 0.02
# Stops handled between two looks at the clock: a few hundredths of a second.
SLICE = 200_000
NOBODY = np.empty(0, dtype=np.int64)


class Refiner:
    """Improves plans for one task. Creating the first one compiles the kernels."""

    def __init__(self, task: Task, seed: int) -> None:
        self._task = task
        self._rules = _rules(task)
        self._rng = np.random.default_rng(seed)
        links = self._links({})
        anneal(self._rules, links, links.copy(), links.copy(), NOBODY, 0, 0.0, 0.0, 0)

    def refined(self, plan: RoutesByDay, steps: int, deadline: Deadline) -> RoutesByDay:
        """Return a plan that keeps the rules, whether or not `plan` does."""
        links = self._settled(self._rules, self._links(plan))
        links = self._annealed(self._rules, links, steps, deadline)
        return self._plan(self._settled(self._rules, links))

    def filled(self, plan: RoutesByDay) -> RoutesByDay:
        """Return the plan with the visits added that fit in as it stands."""
        return self._plan(self._settled(self._rules, self._links(plan)))

    def packed(self, plan: RoutesByDay, steps: int, deadline: Deadline) -> RoutesByDay:
        """Return a plan that spares time instead of cost, which is what makes room for more stops."""
        rules = self._rules
        spent_s = rules.travel + rules.stops["service"]
        np.fill_diagonal(spent_s, 0.0)
        costs = spent_s * (rules.costs.mean() / (spent_s.mean() or 1.0))
        rules = rules._replace(costs=costs, fault=_fault(costs))
        return self._plan(self._annealed(rules, self._settled(rules, self._links(plan)), steps, deadline))

    def _annealed(self, rules: TaskArrays, links: Records, steps: int, deadline: Deadline) -> Records:
        best, trial, leg = links.copy(), links.copy(), self._task.typical_leg
        slices = max(20, steps * len(links) // SLICE)
        allowed_s = deadline.remaining_s
        for done in range(slices):
            # In the second half of its time, a slow run cools by the clock, so that it still ends cold.
            by_clock = 1 - 2 * deadline.remaining_s / allowed_s if 0 < allowed_s < math.inf else 0.0
            if not deadline.remaining_s:
                deadline.passed()
                break
            deadline.cut_short |= by_clock > done / slices
            heat = leg * HOT * (COLD / HOT) ** max(done / slices, by_clock)
            anneal(rules, links, best, trial, NOBODY, math.ceil(steps / slices), heat, leg, self._seed())
        return best

    def _settled(self, rules: TaskArrays, links: Records) -> Records:
        """Offer every visit that is left out a place, quick visits first. No time limit may lose a client."""
        missing = 1 + np.flatnonzero(links["head"][1 : len(rules.stops)] == OUT)
        clients = rules.stops["client"][missing[np.argsort(rules.stops["service"][missing], kind="stable")]]
        best = links.copy()
        for batch in np.array_split(clients, 1 + len(clients) * len(links) // SLICE):
            anneal(rules, links, best, links.copy(), batch, 0, 0.0, 0.0, self._seed())
        return best

    def _seed(self) -> int:
        return int(self._rng.integers(2**31))

    def _links(self, plan: RoutesByDay) -> Records:
        """Return as much of a plan as keeps the rules."""
        task, rules = self._task, self._rules
        nodes = len(task.costs)
        links = np.zeros(nodes + len(rules.shares) * task.vehicles, dtype=LINK)
        links["node"][:nodes] = range(nodes)
        links["head"] = links["day"] = OUT
        for name in ("head", "next", "previous"):
            links[name][nodes:] = range(nodes, len(links))
        links["day"][nodes:] = np.arange(len(links) - nodes) // task.vehicles
        # Each node is taken off this list as it is placed: a proposal that breaks rules may hold it twice.
        unplaced = _lawful_days(task, days_of(plan))
        for head in range(nodes, len(links)):
            day, vehicle = divmod(head - nodes, task.vehicles)
            routes, stops = plan.get(day, []), []
            for node in routes[vehicle] if vehicle < len(routes) else ():
                if unplaced.get(node) == day:
                    stops.append(node)
                    del unplaced[node]
            extend(rules, links, head, np.array(stops, dtype=np.int64))
        return links

    def _plan(self, links: Records) -> RoutesByDay:
        plan: RoutesByDay = {}
        following = links["next"].tolist()
        for head in range(len(self._task.costs), len(links)):
            stops, link = [], following[head]
            while link != head:
                stops.append(link)
                link = following[link]
            if stops:
                plan.setdefault(int(links["day"][head]), []).append(stops)
        return plan


def _lawful_days(task: Task, day_of: dict[int, int]) -> dict[int, int]:
    """Keep the days that are allowed, once for each client, as far as the cap on moves goes."""
    kept: dict[int, int] = {}
    moves = 0
    for client in task.clients:
        node_on = {day_of[node]: node for node in client.nodes if day_of.get(node) in client.allowed}
        lawful = {node: day for day, node in node_on.items()}
        moved = client.is_moved(lawful)
        moves += moved
        if not moved or task.max_moves is None or moves <= task.max_moves:
            kept |= lawful
    return kept


def _fault(costs: Floats) -> float:
    return 4 * float(costs.max()) or 1.0


def _rules(task: Task) -> TaskArrays:
    hours, clients = task.hours, task.clients
    stops = np.zeros(len(task.costs), dtype=STOP)
    stops["service"][1:] = hours.service_s[1:]
    # Half of the grace, so that times added up in another order are still within the whole of it.
    grace_s = GRACE_S / 2
    windows = hours.window_table() + np.array([0, grace_s, 0, grace_s])
    stops["opens"], stops["closes"], stops["reopens"], stops["recloses"] = windows.T
    visits = np.zeros((len(clients), max(len(client.nodes) for client in clients)), dtype=np.int64)
    choices = []
    for index, client in enumerate(clients):
        nodes = list(client.nodes)
        visits[index, : len(nodes)] = nodes
        stops["client"][nodes] = index
        stops["today"][nodes] = [OUT if day is None else day for day in client.today]
        choices += [[choice.get(node, OUT) for node in visits[index]] for choice in client.choices]
    lunch = hours.lunch_due
    noon = (lunch.earliest_s, lunch.latest_s + grace_s, lunch.duration_s) if lunch else (0.0, 0.0, 0.0)
    return TaskArrays(
        costs=task.costs,
        travel=np.require(hours.travel_s, np.float64, ["C", "A", "W"]),
        stops=stops,
        clock=np.array([(bool(lunch), hours.start_s, hours.end_s + grace_s, *noon)], dtype=CLOCK),
        neighbours=_neighbours(task.costs),
        visits=visits,
        choices=np.array(choices, dtype=np.int64),
        first_choice=np.cumsum([0, *(len(client.choices) for client in clients)], dtype=np.int64),
        tolerated=np.array(task.tolerated, dtype=np.int64),
        shares=np.array([task.share(day) for day in range(max(task.days) + 1)], dtype=np.int64),
        vehicles=task.vehicles,
        max_stops=task.max_stops,
        max_moves=len(clients) if task.max_moves is None else task.max_moves,
        move_price=task.move_price,
        fault=_fault(task.costs),
    )


def _neighbours(costs: Floats) -> Ints:
    """Return `TaskArrays.neighbours`, by the trip there and back. Node 0's row is not used."""
    between_stops = costs[1:, 1:]
    others = 1 + nearest_nodes(between_stops + between_stops.T, NEIGHBOURS - 1, Deadline(), stable=True)
    rows = np.zeros((len(costs), 1 + others.shape[1]), dtype=np.int64)
    rows[:, 0] = range(len(costs))
    rows[1:, 1:] = others
    return rows
