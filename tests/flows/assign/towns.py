"""Sheets for `--territories`, and what tests read from its plans."""

from tests.command import DAYS, clients

DEPOT = {"id": "D", "type": "depot", "lat": -25.45, "lon": -49.27}
WEST, EAST = -49.31, -49.23


def town(rep, count, lon, **columns):
    rows = clients(count, count, f"{rep}{lon}-", lon=lon, rep=rep, **columns)
    return [row | {"weekday": DAYS[number % 5]} for number, row in enumerate(rows)]


def home(rep, lon):
    return {"id": f"H-{rep}", "type": "home", "rep": rep, "lat": -25.45, "lon": lon}


def uneven():
    return [DEPOT, *town("Ana", 28, WEST), *town("Rui", 12, EAST)]


def reps_of(plan):
    return {one["id"]: one["after"] for one in plan["territories"]["clients"]}


def handed_over(plan):
    return [one for one in plan["territories"]["clients"] if one["before"] not in (None, one["after"])]


def seats(plan):
    return {(s, r["rep"], r["week"], r["weekday"]) for r in plan["routes"] for s in r["best"]["stops"]}


def said(plan):
    return " ".join([*plan["territories"]["notes"], *plan["warnings"]])
