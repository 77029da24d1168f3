"""Swapping whole weekdays, or whole weeks, so that as many clients as possible keep their days."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import combinations, permutations

from solvers.cycle.editing import outside, share_of
from solvers.cycle.task import Assignment, Task, TaskClient, TaskDay

ALL_ORDERS_UP_TO = 7

Names = Mapping[int, int]
"""The new day for the routes of each day. A day that is not named keeps its own."""
Calls = frozenset[tuple[int, int]]
"""A pattern's days, each with the kind of visit that is made on it. Equal visits can stand for each other."""


def renamed(plan: Assignment, task: Task) -> Assignment:
    """Return a plan with the same routes, on the days that rank best."""
    if not any(pattern.moved or pattern.changed for client in task.clients for pattern in client.patterns):
        return plan
    for rep in sorted({day.rep for day in task.days}):
        # While the weeks are wrong too, the right weekdays would spare nobody a move.
        plan = _Renaming(plan, task, rep, whatever_the_week=True).best("weekday")
        if len({day.week for day in task.days}) > 1:
            plan = _Renaming(plan, task, rep).best("week")
            plan = _Renaming(plan, task, rep).best("weekday")
    return plan


class _Renaming:
    """The ways to rename one rep's days."""

    def __init__(self, plan: Assignment, task: Task, rep: int, *, whatever_the_week: bool = False) -> None:
        self._plan, self._task = plan, task
        self._days = {day: number for number, day in enumerate(task.days) if day.rep == rep}
        self._stops = [sum(map(len, routes)) for routes in plan.routes]
        self._chosen = {
            client: pattern
            for day in self._days.values()
            for route in plan.routes[day]
            for client in route
            if (pattern := plan.patterns[client]) is not None
        }
        # Clients who have the same choices, and chose the same, are judged once.
        self._choices: dict[int, dict[Calls, int]] = {}
        first_alike: dict[object, int] = {}
        self._alike: Counter[int] = Counter()
        for number, pattern in self._chosen.items():
            client = task.clients[number]
            first = first_alike.setdefault((_kinds(client), client.patterns, pattern), number)
            self._choices[number] = self._choices.get(first) or {
                _calls(client, index, {}): index for index in range(len(client.patterns))
            }
            self._alike[first] += 1
        self._tokens = {first: _tokens(task.clients[first], task, whatever_the_week) for first in self._alike}

    def best(self, field: str) -> Assignment:
        """Return the plan after the best exchange among the weekdays, or among the weeks."""
        judged = ((faults, names) for names in self._namings(field) if (faults := self._faults(names)))
        _, names = min(judged, key=lambda entry: entry[0], default=((), {}))
        patterns, routes = list(self._plan.patterns), list(self._plan.routes)
        for old, new in names.items():
            routes[new] = self._plan.routes[old]
        for client in self._chosen:
            patterns[client] = self._pattern(client, names)
        return Assignment(tuple(patterns), tuple(routes))

    def _namings(self, field: str) -> Iterator[Names]:
        """Yield the exchanges in which each day has a counterpart with the same ends, the null one first."""
        days = {_plain(day): number for day, number in self._days.items()}
        values = sorted({getattr(day, field) for day in days})
        counterparts = {
            (number, value): days.get(replace(day, **{field: value}))
            for day, number in days.items()
            for value in values
        }
        for order in _orders(values):
            new = dict(zip(values, order, strict=True))
            names = {
                number: counterpart
                for day, number in days.items()
                if (counterpart := counterparts[number, new[getattr(day, field)]]) is not None
            }
            if len(names) == len(days):
                yield names

    def _pattern(self, client: int, names: Names) -> int | None:
        return self._choices[client].get(_calls(self._task.clients[client], self._chosen[client], names))

    def _faults(self, names: Names) -> tuple[int, ...] | None:
        """Return what a renaming can alter of the rank, or None if it takes a client off its patterns."""
        task, moves, changes, bunched, tokens = self._task, 0, 0, 0, 0
        for client, count in self._alike.items():
            if (index := self._pattern(client, names)) is None:
                return None
            pattern = task.clients[client].patterns[index]
            moves += count * pattern.moved
            changes += count * pattern.changed
            bunched += count * pattern.bunched
            tokens += count * self._tokens[client][index]
        extra_moves = 0 if task.max_moves is None else max(0, moves - task.max_moves)
        extra_changes = 0 if task.max_changes is None else max(0, changes - task.max_changes)
        return extra_moves, extra_changes, bunched, self._uneven(names), tokens

    def _uneven(self, names: Names) -> int:
        stops, uneven = list(self._stops), 0
        for old, new in names.items():
            stops[new] = self._stops[old]
        for group in filter(None, self._task.even_groups):
            share = share_of(sum(stops[day] for day in group), len(group))
            for day in group:
                accepted = self._task.days[day].accepted_stops
                bounds = share if accepted is None else (*share, accepted)
                uneven += outside(stops[day], min(bounds), max(bounds))
        return uneven


def _tokens(client: TaskClient, task: Task, whatever_the_week: bool) -> list[int]:
    """Return each pattern's moves and changes, or else the fewest of any that has the same weekdays."""
    tokens = [pattern.moved + pattern.changed for pattern in client.patterns]
    if not whatever_the_week:
        return tokens
    weekdays = [
        frozenset((task.days[day].rep, task.days[day].weekday) for day in pattern.days if day is not None)
        for pattern in client.patterns
    ]
    fewest: dict[object, int] = {}
    for days, count in zip(weekdays, tokens, strict=True):
        fewest[days] = min(count, fewest.get(days, count))
    return [fewest[days] for days in weekdays]


def _plain(day: TaskDay) -> TaskDay:
    return replace(day, accepted_stops=None)


def _kinds(client: TaskClient) -> tuple[int, ...]:
    return tuple(map(client.visits.index, client.visits))


def _calls(client: TaskClient, pattern: int, names: Names) -> Calls:
    days = zip(client.patterns[pattern].days, _kinds(client), strict=True)
    return frozenset((names.get(day, day), kind) for day, kind in days if day is not None)


def _orders(values: Sequence[int]) -> Iterator[Sequence[int]]:
    """Yield every order of a few values. Of many, yield the rotations and the swaps of two."""
    if len(values) <= ALL_ORDERS_UP_TO:
        yield from permutations(values)
        return
    for shift in range(len(values)):
        yield [*values[shift:], *values[:shift]]
    for first, second in combinations(values, 2):
        yield [{first: second, second: first}.get(value, value) for value in values]
