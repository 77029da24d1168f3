from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from flows.execution.cache import Cache, key_of
from solvers.cycle import Answer, Assignment, Pattern, Task, TaskClient, TaskDay, TaskVisit, search
from solvers.cycle.day_swaps import with_days_swapped
from tests.benchmarks import pvrp, tsptw
from tests.paths import public_file
from tests.solvers.cycle.oracle import checked, random_task
from tests.solvers.hours.timing_oracle import free_hours, scatter


def towns(*sizes):
    """Return a matrix of tight clusters, far from the depot and from each other."""
    angles = np.repeat(np.arange(len(sizes)) * 2 * np.pi / len(sizes), sizes)
    points = 10_000 * np.column_stack([np.cos(angles), np.sin(angles)])
    points += np.random.default_rng(0).uniform(0, 300, points.shape)
    return cdist(*[np.vstack([[0, 0], points])] * 2)


def week(costs, current, days, flag="moved", **rules):
    """Return a task with a client at each place, who has one of `current` or None, and may have any day."""
    clients = tuple(
        TaskClient(
            (TaskVisit(place),), tuple(Pattern((d,), **{flag: own not in (None, d)}) for d in range(days))
        )
        for place, own in enumerate(current, start=1)
    )
    days = tuple(TaskDay(start=0, end=0, weekday=day) for day in range(days))
    return Task(costs=costs, days=days, clients=clients, **rules)


def as_it_is(current, days):
    routes = ((tuple(n for n, own in enumerate(current) if own == day),) for day in range(days))
    return Assignment(tuple(current), tuple(routes))


def solved(task, start=None, **options):
    answer = search(task, start, **{"seed": 0, "time_limit": 600} | options)
    checked(task, answer)
    return answer


def movers(answer, current):
    return [n for n, own in enumerate(current) if own is not None and answer.plan.patterns[n] != own]


def sizes(answer):
    return [[len(route) for route in routes] for routes in answer.plan.routes]


def reasons(answer):
    return {entry.client: entry.reason for entry in answer.left_out}


@pytest.mark.parametrize("afresh", [False, True])
def test_only_the_strays_move_and_each_town_keeps_its_day(afresh):
    current = [day for day in (5, 0, 3, 6, 2, 1, 4) for _ in range(4)]
    current[0], current[4] = current[4], current[0]
    assert movers(solved(week(towns(*[4] * 7), current, 7, max_stops=4), afresh=afresh), current) == [0, 4]


def test_whole_weeks_are_named_so_that_clients_keep_theirs():
    current = [day for day in (5, 2, 1, 4, 3, 0) for _ in range(3)]
    task = week(towns(*[3] * 6), current, 6, max_stops=3)
    task = replace(task, days=tuple(TaskDay(start=0, end=0, week=d // 2, weekday=d % 2) for d in range(6)))
    shifted = as_it_is([((day // 2 + 1) % 3) * 2 + 1 - day % 2 for day in current], 6)
    assert with_days_swapped(shifted, task) == as_it_is(current, 6)


@pytest.mark.parametrize("afresh", [False, True])
def test_clients_at_one_spot_are_not_moved_for_nothing(afresh):
    places = [0, *range(1, 13), 1, 1, 7, 7]
    current = [0] * 6 + [1] * 6 + [0, 1, 0, 1]
    task = week(towns(6, 6)[np.ix_(places, places)], current, 2, even_groups=((0, 1),))
    assert movers(solved(task, afresh=afresh), current) == [13, 14]


def test_a_cap_is_spent_on_the_greatest_gain():
    # Two strays must leave the second town together to spare Monday the trip there; one alone gains nothing.
    current = [0] * 6 + [0, 0, 1, 1, 1, 1] + [2] * 6
    assert movers(solved(week(towns(6, 6, 6), current, 3, max_stops=8, max_moves=2)), current) == [6, 7]


@pytest.mark.parametrize("time_limit", [600, 1e-9])
@pytest.mark.parametrize("start", ["none", "published", "scrambled"])
def test_changes_are_capped_even_when_the_search_is_cut_short(start, time_limit):
    rng = np.random.default_rng(0)
    published = [number % 4 for number in range(40)] + [None]
    task = week(scatter(rng, 41), published, 4, "changed", max_stops=12, max_changes=3)
    starts = {
        "published": as_it_is(published, 4),
        "scrambled": as_it_is(rng.integers(4, size=41).tolist(), 4),
    }
    answer = solved(task, starts.get(start), time_limit=time_limit, effort=0.1)
    assert not answer.left_out
    assert len(movers(answer, published)) <= 3


def test_the_cap_on_changes_yields_only_to_serving_everyone():
    published = [0] * 9 + [1]
    answer = solved(week(towns(5, 5), published, 2, "changed", max_stops=6, max_changes=1), time_limit=1e-9)
    assert (answer.left_out, len(movers(answer, published))) == ((), 3)


def test_priority_decides_who_is_left_out_before_distance_or_numbers():
    task = week(towns(3, 1), [None] * 4, 1, capacity=3.0)
    near = [
        replace(client, visits=(TaskVisit(place, 1.0),)) for place, client in enumerate(task.clients[:3], 1)
    ]
    far = replace(task.clients[3], visits=(TaskVisit(4, 3.0),))
    assert reasons(solved(replace(task, clients=(*near, far)))) == {3: "capacity"}
    answer = solved(replace(task, clients=(*near, replace(far, priority=1))))
    assert reasons(answer) == dict.fromkeys(range(3), "capacity")


def test_each_absence_has_its_reason():
    costs = towns(4)
    hours = free_hours(costs, service_s=[0, 0, 0, 9000, 9000], end_s=35_000.0)
    hours = replace(hours, windows_s=[(), ((0.0, 1.0),), (), (), ()])
    task = week(costs, [None] * 4, 1, hours=hours)
    task = replace(task, clients=(task.clients[0], TaskClient((TaskVisit(2),), ()), *task.clients[2:]))
    assert list(reasons(solved(task)).values()) == ["unreachable", "no-allowed-day", "no-room"]
    assert set(reasons(solved(week(costs, [0] * 4, 1, max_stops=3))).values()) == {"max-stops"}
    capped = solved(week(costs, [0] * 4, 2, max_stops=2, max_moves=1))
    assert list(reasons(capped).values()) == ["max-moves"]


def test_vehicles_are_even_in_stops_or_in_time_unless_stops_are_limited():
    costs = scatter(np.random.default_rng(0), 18)
    task = week(costs, [None] * 18, 1, vehicles=3, use_every_vehicle=True)
    assert sizes(solved(task)) == sizes(solved(task, time_limit=1e-9)) == [[6, 6, 6]]
    assert max(sizes(solved(replace(task, max_stops=18)))[0]) > 12
    assert sizes(solved(replace(task, use_every_vehicle=False))) == [[18]]
    hours = free_hours(costs / 100, service_s=[0, 5400, 5400, *[300] * 16])
    assert sorted(sizes(solved(replace(task, hours=hours)))[0])[-1] >= 12


def test_days_of_two_depots_compete_and_days_without_one_are_loops():
    costs = towns(5, 5)
    task = week(costs, [None] * 10, 2)
    by_town = {frozenset(range(5)), frozenset(range(5, 10))}
    for days in (
        (TaskDay(start=1, end=1), TaskDay(start=6, end=6)),
        (TaskDay(start=None, end=None, loop=True),) * 2,
    ):
        answer = solved(replace(task, days=days))
        assert {frozenset(route) for (route,) in answer.plan.routes} == by_town
        assert answer.rank.cost < 2000


def test_thirteen_weeks_of_seven_days_are_even_and_complete():
    rng = np.random.default_rng(0)
    weekly = tuple(Pattern(tuple(range(day, 91, 7))) for day in range(7))
    once = tuple(Pattern((day,)) for day in range(91))
    clients = [TaskClient((TaskVisit(place),) * 13, weekly) for place in range(1, 15)]
    clients += [TaskClient((TaskVisit(place),), once) for place in range(15, 106)]
    days = tuple(TaskDay(start=0, end=0, week=day // 7, weekday=day % 7) for day in range(91))
    task = Task(costs=scatter(rng, 105), days=days, clients=tuple(clients), even_groups=(tuple(range(91)),))
    assert Counter(size for (size,) in sizes(solved(task, effort=0.05))) == {3: 91}


def test_a_crowded_day_is_searched_among_neighbours():
    angles = np.random.default_rng(0).permutation(300) * 2 * np.pi / 300
    points = 1000 * np.column_stack([np.cos(angles), np.sin(angles)])
    answer = solved(week(cdist(points, points), [None] * 299, 1), effort=0.02)
    assert answer.rank.cost == pytest.approx(2000 * np.pi, rel=1e-3)


def test_a_seed_repeats_also_in_threads_and_the_cache_keeps_the_answer(tmp_path):
    job = partial(search, random_task(np.random.default_rng(5), 30, 4), time_limit=600, effort=0.05)
    with ThreadPoolExecutor(2) as threads:
        first, second = threads.map(lambda seed: job(seed=seed), [1, 1])
    assert first == second
    again = partial(search, random_task(np.random.default_rng(5), 30, 4), time_limit=600, effort=0.05)
    Cache(tmp_path).put(key_of(job), first)
    assert Cache(tmp_path).get(key_of(again), Answer) == first


def periodic_task(name):
    instance = pvrp.read(public_file(f"pvrp/{name}"))
    places = [*instance.depots, *instance.customers]
    points = [place.point for place in places]
    costs, service_s = cdist(points, points), [place.service for place in places]
    clients = (
        TaskClient(
            (TaskVisit(place, customer.demand),) * len(customer.patterns[0]),
            tuple(Pattern(tuple(day - 1 for day in days)) for days in customer.patterns),
        )
        for place, customer in enumerate(instance.customers, start=1)
    )
    return Task(
        costs=costs,
        hours=free_hours(costs, service_s=service_s, start_s=0.0, end_s=instance.longest),
        days=tuple(TaskDay(start=0, end=0, week=week) for week in range(instance.days)),
        clients=tuple(clients),
        vehicles=instance.vehicles,
        capacity=instance.capacity,
    )


def test_public_files_reach_their_best_known_costs():
    assert 2209.01 < solved(periodic_task("pr01"), effort=0.1).rank.cost < 1.01 * 2209.02
    costs, windows = tsptw.read(public_file("tsptw/rc_204.1.txt"))
    hours = free_hours(costs, windows_s=[(tuple(window),) for window in windows], end_s=windows[0][1])
    assert solved(week(costs, [None] * 45, 1, hours=hours)).rank.cost == pytest.approx(878.64, abs=0.01)


@pytest.mark.parametrize(
    ("changes", "start", "complaint"),
    [
        ({"costs": -np.ones((3, 3))}, None, "0 or more"),
        ({"costs": np.ones((2, 2))}, None, "client 1: a place"),
        ({"hours": free_hours(np.ones((2, 2)))}, None, "hours cover 2"),
        ({"days": ()}, None, "at least one day"),
        ({"days": (TaskDay(start=0, end=0),)}, None, "a day that the task lacks"),
        ({"days": (TaskDay(start=0, end=0, loop=True),) * 2}, None, "a loop"),
        ({"clients": (TaskClient((TaskVisit(1),) * 2, (Pattern((0, 0)),)),)}, None, "a different day"),
        ({"even_groups": ((0, 1), (1,))}, None, "at most once"),
        ({"vehicles": 0}, None, "vehicles"),
        ({"capacity": 0}, None, "capacity"),
        ({}, Assignment((0, 0), ((), ((0,),))), "does not hold"),
        ({}, Assignment((0, 0), (((0,), (0,)), ())), "twice"),
        ({}, Assignment((0, 2), ((), ())), "starting pattern"),
    ],
)
def test_nonsense_is_refused(changes, start, complaint):
    with pytest.raises(ValueError, match=complaint):
        solved(replace(week(np.ones((3, 3)), [0, 1], 2), **changes), start)
