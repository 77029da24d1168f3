from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from solvers.fleet import WeekClient, assign_days
from tests.solvers.fleet.oracle import assert_lawful, cost, free_hours, random_day, scatter, sharings

ANY_DAY = frozenset(range(7))


def once(today, allowed=None):
    """Return one client with one visit for each present day given."""
    return [
        WeekClient((node,), (day,), frozenset((allowed or {}).get(node, ANY_DAY)))
        for node, day in enumerate(today, start=1)
    ]


def assign(matrix, clients, hours=None, **changes):
    """Return the lawful week's day of each node, its reasons and its cost."""
    options = {
        "days": range(5),
        "vehicles": 1,
        "max_stops": None,
        "max_moves": None,
        "seed": 0,
        "time_limit": 600,
    }
    options |= changes
    week = assign_days(matrix, hours, clients, **options)
    orders = [order for day in week.orders.values() for order in day]
    assert_lawful(hours or free_hours(matrix), orders, week.left_out, options["max_stops"])
    for day in week.orders.values():
        assert len(day) == min(options["vehicles"], sum(len(order) - 1 for order in day))
    day_of = {node: day for day, routes in week.orders.items() for order in routes for node in order[1:]}
    return day_of, week.left_out, sum(cost(matrix, order[1:]) for order in orders)


def moved(clients, day_of):
    return [
        client.nodes[0]
        for client in clients
        if any(
            day is not None and day_of.get(n, day) != day
            for n, day in zip(client.nodes, client.today, strict=True)
        )
    ]


def counts(day_of, days=5):
    return np.bincount(list(day_of.values()), minlength=days).tolist()


def towns(*sizes):
    """Return a matrix of tight clusters, far from the depot and from each other."""
    rng = np.random.default_rng(0)
    angles = np.repeat(np.arange(len(sizes)) * 2 * np.pi / len(sizes), sizes)
    points = 10_000 * np.column_stack([np.cos(angles), np.sin(angles)]) + rng.uniform(0, 300, (sum(sizes), 2))
    return cdist(*[np.vstack([[0, 0], points])] * 2)


@pytest.mark.parametrize("seed", range(40))
def test_a_small_week_agrees_with_brute_force(seed):
    rng = np.random.default_rng(seed)
    matrix, hours = random_day(rng, 5)
    nodes = [*range(6), 5]  # the last client is visited twice
    matrix = matrix[np.ix_(nodes, nodes)]
    hours = replace(
        hours,
        travel_s=hours.travel_s[np.ix_(nodes, nodes)],
        service_s=[hours.service_s[node] for node in nodes],
        windows_s=[hours.windows_s[node] for node in nodes],
    )
    allowed = {node: [day for day in (0, 2, 4) if rng.random() < 0.8] for node in range(1, 5)}
    clients = [*once(2 * rng.integers(3, size=4), allowed), WeekClient((5, 6), (0, 2), ANY_DAY)]
    cap, max_stops = [None, 0, 1, 2][seed % 4], int(rng.integers(2, 5))

    def lawful(day_of):
        within = all(day_of[node] in days for node, days in allowed.items() if node in day_of)
        return (
            within
            and day_of.get(5, -1) != day_of.get(6)
            and (cap is None or len(moved(clients, day_of)) <= cap)
        )

    weeks = (
        ({node: 2 * route for route, stops in enumerate(routes) for node in stops}, length)
        for routes, length in sharings(matrix, hours, 3, max_stops)
    )
    best = min((-len(day_of), length) for day_of, length in weeks if lawful(day_of))
    day_of, _, length = assign(matrix, clients, hours, days=[0, 2, 4], max_stops=max_stops, max_moves=cap)
    assert lawful(day_of)
    assert (-len(day_of), length) == pytest.approx(best, rel=1e-4)


def test_only_the_strays_move_and_each_town_keeps_its_day():
    today = [3] * 6 + [0] * 6 + [4] * 6
    today[0], today[6] = today[6], today[0]
    day_of, _, _ = assign(towns(6, 6, 6), once(today), days=[0, 3, 4])
    assert moved(once(today), day_of) == [1, 7]


def test_a_cap_is_spent_on_the_greatest_gain():
    # Two strays must leave the second town together to spare Monday the trip there; one alone gains nothing.
    today = [0] * 6 + [0, 0, 1, 1, 1, 1] + [2] * 6
    day_of, _, _ = assign(towns(6, 6, 6), once(today), days=range(3), max_stops=8, max_moves=2)
    assert moved(once(today), day_of) == [7, 8]


@pytest.mark.parametrize("max_moves", [None, 5])
def test_clients_at_one_spot_are_not_moved_for_nothing(max_moves):
    matrix = np.zeros((21, 21))
    matrix[0, 1:] = matrix[1:, 0] = 1000
    clients = once([node % 5 for node in range(20)])
    assert moved(clients, assign(matrix, clients, max_moves=max_moves)[0]) == []


def test_twins_on_different_days_are_not_swapped():
    nodes = [0, *range(1, 13), 1, 1, 7, 7]
    matrix = towns(6, 6)[np.ix_(nodes, nodes)]
    clients = once([0] * 6 + [1] * 6 + [0, 1, 0, 1])
    for seed in range(3):
        assert moved(clients, assign(matrix, clients, days=[0, 1], seed=seed)[0]) == [14, 15]


def test_days_are_even_although_fewer_days_would_cost_less():
    day_of, _, _ = assign(scatter(np.random.default_rng(0), 50), once([None] * 50), max_moves=0)
    assert all(9 <= count <= 11 for count in counts(day_of))


def test_evenness_never_costs_a_client_and_never_uses_up_a_cap():
    matrix = towns(9, 3)
    only_monday = dict.fromkeys(range(1, 10), (0,))
    assert counts(assign(matrix, once([None] * 12, only_monday), days=[0, 1])[0], 2) == [9, 3]
    clients = once([0] * 9 + [1] * 3)
    assert counts(assign(matrix, clients, days=[0, 1], max_moves=3)[0], 2) == [9, 3]
    assert counts(assign(matrix, clients, days=[0, 1])[0], 2) == [6, 6]


def test_repeated_visits_are_spread_out():
    nodes = [0, 1, 1, 2, 2, 2, *range(3, 13)]
    matrix = scatter(np.random.default_rng(0), 12)[np.ix_(nodes, nodes)]
    clients = [WeekClient((1, 2), (0, 1), ANY_DAY), WeekClient((3, 4, 5), (None,) * 3, ANY_DAY)]
    clients += once([None] * 15)[5:]
    day_of, _, _ = assign(matrix, clients, max_stops=15)
    assert abs(day_of[1] - day_of[2]) > 1
    assert sorted(day_of[node] for node in (3, 4, 5)) == [0, 2, 4]
    day_of, _, _ = assign(matrix, clients, max_moves=0)
    assert (day_of[1], day_of[2]) == (0, 1)


def test_forced_moves_come_first_and_each_absence_has_its_reason():
    clients = once([0, 0, 0, 0, 1, 1, 1, 1], {1: [1], 2: [1], 3: [6]})
    day_of, left_out, _ = assign(towns(4, 4), clients, days=[0, 1], max_moves=1)
    (lucky,) = moved(clients, day_of)
    assert left_out == {3 - lucky: "max-moves", 3: "no-allowed-day"}
    twice = [WeekClient((1, 2), (0, 3), frozenset([3]))]
    assert assign(np.ones((3, 3)), twice)[:2] == ({2: 3}, {1: "no-allowed-day"})


def test_every_vehicle_works_on_every_day():
    day_of, _, _ = assign(scatter(np.random.default_rng(0), 18), once([0] * 18), days=range(3), vehicles=2)
    assert counts(day_of, 3) == [6, 6, 6]


def test_out_of_time_everyone_is_served_and_today_is_not_made_worse():
    matrix, clients = towns(8, 8, 8), once([0] * 8 + [1] * 8 + [2] * 8)
    options = {"days": range(3), "vehicles": 1, "max_stops": 9, "max_moves": None, "seed": 0}
    good = assign_days(matrix, None, clients, time_limit=600, **options)
    starts = {day: order for day, (order,) in good.orders.items()}
    hurried = assign_days(matrix, None, clients, time_limit=1e-9, starts=starts, **options)
    assert (good.cut_short, hurried.cut_short, hurried.orders) == (False, True, good.orders)
    assert assign(matrix, once([None] * 24, {1: [2], 24: [0]}), time_limit=1e-9)[1] == {}


@pytest.mark.parametrize(
    ("clients", "changes", "complaint"),
    [
        (once([0]), {}, "exactly one client"),
        (once([0, 7]), {}, "Monday"),
        (once([0, 0]), {"days": []}, "working day"),
        (once([0, 0]), {"max_moves": -1}, "max_moves"),
        ([WeekClient((1, 2), (0,), ANY_DAY)], {}, "for each"),
    ],
)
def test_bad_weeks_are_refused(clients, changes, complaint):
    with pytest.raises(ValueError, match=complaint):
        assign(np.ones((3, 3)), clients, **changes)
