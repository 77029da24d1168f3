import math

import numpy as np
import pytest

from solvers.hours.day_hours import Hours, Lunch
from solvers.hours.timing import StopTiming, timetable
from tests.solvers.hours.timing_oracle import free_hours, on_time, random_day

TEN_APART = 10 * (1 - np.eye(3))


def day(**changes):
    return free_hours(TEN_APART, **{"service_s": [0, 20, 20]} | changes)


def test_a_call_waits_for_opening_and_a_late_one_is_still_timed():
    table = timetable([0, 1, 2], day(windows_s=[(), [(25, 30)], [(0, 50)]], end_s=80))
    assert table.calls == (StopTiming(1, 10, 15, 25, 45, 0), StopTiming(2, 55, 0, 55, 75, 5))
    assert (table.finish_s, table.overtime_s, table.late_visits, table.on_time) == (85, 5, 1, False)


def test_a_visit_that_misses_the_morning_waits_for_the_afternoon():
    table = timetable([0, 1], day(windows_s=[(), [(100, 200), (0, 9)], ()]))
    assert (table.calls[0].start_s, table.on_time) == (100, True)


def test_a_window_met_on_paper_is_met_in_floats():
    hours = free_hours([[0, 0.1, 9], [9, 0, 0.2], [0, 9, 0]], windows_s=[(), (), [(0.3, 0.3)]])
    assert timetable([0, 1, 2], hours).on_time


@pytest.mark.parametrize(
    ("changes", "lunch_s", "finish_s"),
    [
        ({"lunch": Lunch(25, 35, 7)}, (30, 37), 77),
        ({"lunch": Lunch(15, 25, 7)}, (15, 22), 82),  # before a visit that would cover the whole range
        ({"lunch": Lunch(33, 36, 7)}, (33, 40), 77),  # on the road
        ({"lunch": Lunch(0, 65, 7), "windows_s": [(), (), [(50, 60)]]}, (0, 7), 80),  # the wait absorbs it
        ({"lunch": Lunch(25, 65, 7), "windows_s": [(), (), [(0, 40)]]}, (60, 67), 77),  # after the urgent one
        ({"lunch": Lunch(60, 70, 7)}, None, 70),
        ({"lunch": Lunch(10, 20, 7), "start_s": 21}, None, 91),
    ],
)
def test_where_lunch_goes(changes, lunch_s, finish_s):
    table = timetable([0, 1, 2], day(**changes))
    assert (table.lunch_s, table.finish_s, table.on_time) == (lunch_s, finish_s, True)


def test_an_order_is_on_time_whenever_some_lunch_allows_it():
    verdicts = set()
    for seed in range(200):
        rng = np.random.default_rng(seed)
        _, hours = random_day(rng, 6)
        for length in [1, 2, 2, 3, 3, 4, 6]:
            stops = (1 + rng.permutation(6)[:length]).tolist()
            table = timetable([0, *stops], hours)
            assert table.on_time == on_time(hours, stops)
            sits, rises = table.lunch_s or (-math.inf, -math.inf)
            assert all(call.leave_s <= sits or rises <= call.start_s for call in table.calls)
            verdicts.add((table.on_time, bool(table.lunch_s)))
    assert len(verdicts) == 4


def test_only_a_closing_time_or_an_end_can_make_an_order_late():
    assert not day(lunch=Lunch(0, 1, 5), windows_s=[[(0, 1)], [(5, math.inf)], ()]).binding
    assert day(end_s=1000).binding
    assert day(windows_s=[(), (), [(0, 1000)]]).binding


@pytest.mark.parametrize(
    ("make", "complaint"),
    [
        (lambda: day(service_s=[0, -1, 0]), "node 1"),
        (lambda: day(windows_s=[(), (), [(9, 8)]]), "node 2"),
        (lambda: day(windows_s=[(), [(1, 2)] * 3, ()]), "two windows"),
        (lambda: day(service_s=[0, 0]), "same nodes"),
        (lambda: day(start_s=math.nan), "cannot run"),
        (lambda: Hours(np.full((1, 1), math.inf), [0], [()], 0), "finite"),
        (lambda: Lunch(13, 12, 1), "lunch"),
        (lambda: timetable([1, 0], day()), "node 0"),
    ],
)
def test_bad_hours_are_refused(make, complaint):
    with pytest.raises(ValueError, match=complaint):
        make()
