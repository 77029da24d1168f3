"""A route's map: the current route against the best, or against any solver's."""

import json
from collections.abc import Iterable
from dataclasses import dataclass, replace

from flows.publish.folium_page import folium_page
from flows.publish.geometry import street_lines
from flows.publish.itinerary import itinerary
from flows.publish.verdicts import Verdicts
from flows.result import About, Backdrop, Route, SolverResult, Trip
from geo.lines import unwrap

# What streets may add to a page: with Leaflet and the panel, a map of 30 stops stays under 500 kB.
_STREET_BYTES_PER_STOP = 7_500


@dataclass(frozen=True, kw_only=True)
class MenuItem:
    """A line of the map's menu, with what the panel says while it is chosen."""

    kind: str
    """`best`, `current` or `solver`."""
    label: str
    path: tuple[int, ...] = ()
    name: str = ""
    length: str = ""
    time: str = ""
    saving: str = ""
    standing: str = ""
    tone: str = "plain"


def render(route: Route, backdrop: Backdrop | None, about: About) -> str:
    """Return the map as one self-contained page."""
    choices = _choices(route, Verdicts(about))
    stops = itinerary(route, route.best)
    current_stops = itinerary(route, route.current) if route.current else []
    current_visits = {stop.index: stop for stop in current_stops if stop.call}
    lines, backdrop = _streets_that_fit(route, choices, backdrop)
    data = {
        "places": [(p.lat, unwrap(p.lon, route.places[0].lon), p.kind) for p in route.places],
        "current": route.current.path if route.current else (),
        "choices": [vars(choice) for choice in choices],
        "lines": lines,
    }
    panel = {"route": route, "choices": choices, "stops": stops, "current_visits": current_visits}
    return folium_page("route_map.html", about, backdrop, data, **panel)


def _streets_that_fit(
    route: Route, choices: list[MenuItem], backdrop: Backdrop | None
) -> tuple[dict[str, str], Backdrop | None]:
    """Keep a map small enough to e-mail. The current and the best route always keep their lines."""

    def size(lines: Iterable[str]) -> int:
        return len(json.dumps(list(lines), separators=(",", ":")))

    lines = street_lines(route, [choice.path for choice in choices if choice.kind != "solver"])
    room = _STREET_BYTES_PER_STOP * max(30, len(route.best.stops)) - size(lines.values())
    if backdrop and size(backdrop.main + backdrop.minor) > room:
        backdrop = replace(backdrop, minor=()) if size(backdrop.main) <= room else None
    room -= size(backdrop.main + backdrop.minor) if backdrop else 0
    for choice in choices:
        more = {step: line for step, line in street_lines(route, [choice.path]).items() if step not in lines}
        if (needed := size([*more, *more.values()])) <= room:
            lines |= more
            room -= needed
    return lines, backdrop


def _choices(route: Route, verdicts: Verdicts) -> list[MenuItem]:
    """Return the best route first, then the others by cost, then the solvers that failed."""
    t, by_time = verdicts.t, verdicts.by_time

    def cost(trip: Trip | SolverResult) -> float:
        return round(verdicts.cost(trip), 3)

    def label(trip: Trip | SolverResult, name: str) -> str:
        text = f"{t.exact_km(trip.length_m)} · {name}"
        return f"{t.duration(verdicts.cost(trip))} · {text}" if by_time else text

    def of_result(result: SolverResult) -> MenuItem:
        standing, tone = verdicts.standing(result)
        remark = f" ({standing})" if tone == "bad" else ""
        return MenuItem(
            kind="solver",
            label=label(result, t.solver(result.solver) + remark),
            path=result.path,
            name=t("Chosen route"),
            length=t.km(result.length_m),
            time=verdicts.time_taken(result),
            saving=verdicts.result_saving(result, route),
            standing=standing,
            tone=tone,
        )

    best, current = route.best, route.current
    first = MenuItem(
        kind="best",
        label=label(best, f"{t('Best')}: {t.solver(best.solver)}"),
        path=best.path,
        name=t("Best route"),
        length=t.km(best.length_m),
        time=verdicts.time_taken(best),
        saving=verdicts.route_saving(route),
        standing=verdicts.proof(route),
        tone="good" if best.proven_optimal else "plain",
    )
    others, failed = [], []
    for result in route.results:
        if result.error is not None:
            failed.append(MenuItem(kind="solver", label=f"{t.solver(result.solver)} ({t('failed')})"))
        elif (result.solver, result.path) != (best.solver, best.path):
            others.append((cost(result), of_result(result)))
    if current:
        choice = replace(first, kind="current", label=label(current, t("Current route")), path=current.path)
        others.append((cost(current), choice))
    others.sort(key=lambda pair: pair[0])
    return [first, *(choice for _, choice in others), *failed]
