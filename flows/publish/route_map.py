"""A route's map: the current route against the best, or against any solver's."""

import json
from collections.abc import Iterable
from dataclasses import dataclass, replace

from flows.publish import verdicts
from flows.publish.folium_page import folium_page
from flows.publish.geometry import street_lines, unwrap
from flows.publish.itinerary import itinerary, stop_before_lunch
from flows.publish.navigation import stretches
from flows.publish.words import Words, words
from flows.result import About, Backdrop, Route, SolverResult

# What streets may add to a page: with Leaflet and the panel, a map of 30 stops stays under 500 kB.
_STREET_BYTES_PER_STOP = 7_500


@dataclass(frozen=True, kw_only=True)
class Choice:
    """A line of the map's menu, with what the panel says while it is chosen."""

    kind: str
    """`best`, `current` or `solver`."""
    label: str
    path: tuple[int, ...] = ()
    name: str = ""
    length: str = ""
    driving: str = ""
    saving: str = ""
    standing: str = ""
    tone: str = "plain"


def render(route: Route, backdrop: Backdrop | None, about: About) -> str:
    """Return the map as one self-contained page."""
    t = words(about.lang)
    choices = _choices(route, about, t)
    stops = itinerary(route, route.best)
    today = itinerary(route, route.current) if route.current else []
    lines, backdrop = _streets_that_fit(route, choices, backdrop)
    data = {
        "places": [(p.lat, unwrap(p.lon, route.places[0].lon), p.kind) for p in route.places],
        "current": route.current.path if route.current else (),
        "choices": [vars(choice) for choice in choices],
        "lines": lines,
        "text": {
            name: t(name, order="{order}", before="{before}", count="{count}")
            for name in ("position", "position_new", "position_gone", "same_spot")
        },
    }
    return folium_page(
        "route_map.html",
        about,
        backdrop,
        data,
        route=route,
        choices=choices,
        stops=stops,
        before_lunch=stop_before_lunch(route.best, stops),
        today={stop.index: stop for stop in today if stop.call},
        others=[
            (i, p) for i, p in enumerate(route.places) if p.kind == "client" and i not in route.best.path
        ],
        stretches=stretches(stops),
    )


def _streets_that_fit(
    route: Route, choices: list[Choice], backdrop: Backdrop | None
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


def _choices(route: Route, about: About, t: Words) -> list[Choice]:
    """Return the best route first, then the others by cost, then the solvers that failed."""
    by_time = about.minimize == "time"

    def figure(length_m: float | None, duration_s: float | None) -> str:
        return f"{t.duration(duration_s)} · {t.exact_km(length_m)}" if by_time else t.exact_km(length_m)

    def of_result(result: SolverResult) -> Choice:
        name = t.solver(result.solver)
        standing, tone = verdicts.standing(result, t)
        remark = f" ({standing})" if tone == "bad" else ""
        return Choice(
            kind="solver",
            label=f"{figure(result.length_m, result.duration_s)} · {name}{remark}",
            path=result.path,
            name=t("selected_route"),
            length=t.km(result.length_m),
            driving=t.duration(result.duration_s),
            saving=verdicts.result_saving(result, route, about, t),
            standing=standing,
            tone=tone,
        )

    best, current = route.best, route.current
    shown = {
        "name": t("best_route"),
        "length": t.km(best.length_m),
        "driving": t.duration(best.duration_s),
        "saving": verdicts.route_saving(route, about, t),
        "standing": verdicts.proof(route, about, t),
        "tone": "good" if best.proven_optimal else "plain",
    }
    label = f"{figure(best.length_m, best.duration_s)} · {t('best')}: {t.solver(best.solver)}"
    others = [
        ((result.duration_s if by_time else result.length_m) or 0.0, of_result(result))
        for result in route.results
        if result.error is None and (result.solver, result.path) != (best.solver, best.path)
    ]
    if current:
        today = f"{figure(current.length_m, current.duration_s)} · {t('current_route')}"
        choice = Choice(kind="current", label=today, path=current.path, **shown)
        others.append((current.duration_s if by_time else current.length_m, choice))
    return [
        Choice(kind="best", label=label, path=best.path, **shown),
        *(choice for _, choice in sorted(others, key=lambda pair: round(pair[0], 3))),
        *(
            Choice(kind="solver", label=f"{t.solver(result.solver)} ({t('failed')})")
            for result in route.results
            if result.error is not None
        ),
    ]
