import pytest

from flows.execution.prefect.cron import checked_schedule
from geo.errors import InputError


@pytest.mark.parametrize(
    ("cron", "fits"),
    [
        ("0 6 * * 1", lambda time: (time.weekday(), time.hour, time.minute) == (0, 6, 0)),
        ("30 5 * * mon-fri", lambda time: time.weekday() < 5 and (time.hour, time.minute) == (5, 30)),
        ("0 6 * * 7", lambda time: time.weekday() == 6),
        ("0 6 * * 1#2", lambda time: time.weekday() == 0 and 8 <= time.day <= 14),
        ("0 6 */2 * *", lambda time: time.day % 2 == 1),
        ("0 6 1,15 * 1", lambda time: time.day in (1, 15) or time.weekday() == 0),
        ("0 6 29 2 *", lambda time: (time.month, time.day) == (2, 29)),
        ("@weekly", lambda time: (time.weekday(), time.hour) == (6, 0)),
        ("0 6 * * sat-sun", lambda time: time.weekday() >= 5),
        ("*/20 * * * *", lambda time: time.minute % 20 == 0),
    ],
)
def test_the_next_times_are_in_the_zone(cron, fits):
    schedule, times = checked_schedule(cron, "America/New_York")
    assert (schedule.cron, schedule.timezone) == (cron, "America/New_York")
    assert [(fits(time), time.tzinfo.key) for time in sorted(set(times))] == [(True, "America/New_York")] * 3


@pytest.mark.parametrize(
    ("cron", "cause"),
    [
        ("0 6 */2 * 1", "ambiguous"),
        ("* * 1 * */2", "ambiguous"),
        ("0 0 6 * * 1", "more than five fields"),
        ("0 6 30 2 *", "names no time"),
        ("0 6 * *", "names no time"),
        ("", "names no time"),
    ],
)
def test_what_programs_read_differently_is_refused(cron, cause):
    with pytest.raises(InputError, match=cause):
        checked_schedule(cron, "UTC")
