"""The checker's rules for dates and working days. Like the rest of it, they import nothing of Roteiro."""

from collections import Counter
from datetime import date, timedelta

import holidays

WEEK = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]


def regular_of(plan):
    """Return plan.json as it would be without its days off."""
    if not plan["regular"]:
        return plan
    routes = {route["key"]: route for route in (*plan["routes"], *plan["regular"]["routes"])}
    keys = [key for week in plan["regular"]["weeks"] for rep in week["reps"] for key in rep["routes"]]
    skipped = [row for row in plan["skipped"] if not row["date"]]
    return plan | {"routes": [routes[key] for key in keys], "skipped": skipped, "regular": None}


def is_off(day, rules):
    country, _, region = (rules.holidays or "").partition("-")
    spans = [text.split("..") for text in (rules.days_off or "").split(",") if text]
    is_public = bool(country) and day in holidays.country_holidays(country, subdiv=region or None)
    return is_public or any(span[0] <= str(day) <= span[-1] for span in spans)


def check_dates(plan, cycle, rules):
    """Assert that each route is on its weekday, in the right week of one cycle from the coming Monday."""
    as_of = date.fromisoformat(str(rules.as_of or plan["about"]["created_at"][:10]))
    coming = as_of + timedelta(-as_of.weekday() % 7)
    start = rules.cycle_start and date.fromisoformat(str(rules.cycle_start))
    for route in (*plan["routes"], *regular_of(plan)["routes"]):
        if not route["date"]:
            assert not (route["weekday"] and (start or rules.holidays or rules.days_off)), (
                "a route has no date"
            )
            continue
        day = date.fromisoformat(route["date"])
        assert WEEK[day.weekday()] == route["weekday"], "a date is on another weekday"
        monday = start - timedelta(start.weekday()) if start else coming
        assert 0 <= (day - max(coming, monday)).days < 7 * len(cycle), "a date is outside the plan"
        assert not start or cycle[(day - monday).days // 7 % len(cycle)] == route["week"], "wrong week"
    dated = (date.fromisoformat(route["date"]) for route in plan["routes"] if route["date"])
    assert not any(is_off(day, rules) for day in dated), "a route is on a day off"


def check_moves(plan, may_go_on, rules):
    """Assert that only visits of days off move, and that each is made within a week, or is named."""
    regular, driven = _visits(regular_of(plan)), _visits(plan)
    lost, extra = regular - driven, driven - regular
    assert all(is_off(day, rules) for _, _, day in lost), "a visit of a working day has moved"
    named = Counter((row["id"], date.fromisoformat(row["date"])) for row in plan["skipped"] if row["date"])
    moved = Counter((name, day) for name, _, day in lost.elements())
    assert not named - moved, "a visit that is made is named as left out"
    moved -= named
    assert Counter(n for n, _ in moved.elements()) == Counter(n for n, _, _ in extra.elements()), (
        "a visit of a day off is neither moved nor named"
    )
    for name, rep, day in extra:
        assert any((name, rep, day + timedelta(away)) in lost for away in range(-7, 8)), (
            f"{name} moved too far"
        )
        assert WEEK[day.weekday()] in may_go_on(name), f"{name} may not move to {day}"
        assert driven[name, rep, day] == 1, f"{name} is visited twice on {day}"


def _visits(plan):
    routes = (route for route in plan["routes"] if route["date"])
    return Counter((s, r["rep"], date.fromisoformat(r["date"])) for r in routes for s in r["best"]["stops"])
