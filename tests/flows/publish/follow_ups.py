"""Follow-ups that are made up, for a plan of `Rep 1` to `Rep 3` as of `AS_OF`."""

from dataclasses import replace
from datetime import date, timedelta

from flows.result import BrokenGap, FollowUp, NotYetDue, OnTime, Overdue, RepFollowUp, Saving, Shortage

AS_OF = date(2027, 3, 15)


def day(offset):
    return AS_OF + timedelta(days=offset)


def counted(evidence, *reps, **parts):
    """Each of `reps` is its visits made, missed, unconfirmed and unplanned."""

    def counts(made, missed, unconfirmed, unplanned):
        known = {"made": made, "missed": missed, "unconfirmed": unconfirmed}
        return {"planned": sum(known.values()), **known, "unplanned": unplanned}

    rows = tuple(RepFollowUp(rep=f"Rep {number}", **counts(*rep)) for number, rep in enumerate(reps, 1))
    totals = counts(*map(sum, zip(*reps, strict=True)))
    return FollowUp(evidence=evidence, since=day(-7), reps=rows, **totals, **parts)


def trend(*on_time):
    weeks = enumerate(on_time, 1 - len(on_time))
    return tuple(OnTime(date=day(7 * week), clients=1000, on_time=count) for week, count in weeks)


def client(name, rep=1):
    return {"id": name.lower(), "name": name, "rep": f"Rep {rep}"}


def overdue(name, rep=1, **changes):
    dates = {"last_visit": day(-35), "due": day(-7), "planned_on": day(1)}
    return Overdue(**client(name, rep), **dates | changes)


def gap(name, rep=1, **changes):
    fields = {"first": day(-4), "first_is_assumed": False, "second": day(3), "interval_days": 28}
    return BrokenGap(**client(name, rep), **fields | {"cause": "pin"} | changes)


def ordinary():
    return counted("log", (10, 0, 0, 0), (12, 0, 0, 0), (8, 0, 0, 0), trend=trend(1000, 1000))


def troubled():
    """Something of every kind."""
    lacking = {"visits_wanted": 40, "visits_lacking": 8, "lacking_s": 5400}
    return counted(
        "log",
        *((9, 1, 0, 0), (8, 4, 0, 2), (0, 0, 8, 0)),
        overdue=(
            overdue("Sol", missed_on=day(-7)),
            overdue("Lua", 2, last_visit=None, planned_on=None),
            overdue("Mar", 2, last_visit=day(-400)),
        ),
        broken_gaps=(
            gap("Rio"),
            gap("Paz", 2, first_is_assumed=True, cause="sheet"),
            gap("Luz", 2, first=day(1), second=None, interval_days=3.5, cause="room"),
        ),
        not_yet_due=(NotYetDue(**client("Flor"), skipped_on=day(2), next_on=day(30)),),
        shortages=(
            Shortage(rep="Rep 2", priority="B", stretch=1.25, **lacking),
            Shortage(rep="Rep 2", priority=None, stretch=None, **lacking | {"visits_lacking": 40}),
        ),
        trend=trend(700, 880, 850, 920, 999),
    )


def large(count=3000):
    return counted(
        "log",
        *((100, number, 0, 1) for number in range(40)),
        overdue=tuple(overdue(f"Late-{number}", number % 3 + 1) for number in range(count)),
        trend=trend(*range(740, 1000, 5)),
    )


def with_mean_week(plan):
    """The average week saves 25 km of 100, and each week has the note that planning gives it."""
    lengths = {"before_m": 100_000, "after_m": 75_000, "saved_m": 25_000, "share": 0.25}
    mean = Saving(**lengths, before_s=7200, after_s=5400, saved_s=1800, before_day_s=9000, after_day_s=7200)
    weeks = tuple(replace(week, notes=("Each side has its own weeks.",)) for week in plan.weeks)
    return replace(plan, mean_week=mean, weeks=weeks)
