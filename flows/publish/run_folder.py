"""Which files make up a run, as jobs that need not share a process."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from flows.locale.translating import translated
from flows.model.calendar import Calendar, RepCalendar
from flows.publish import geojson, ics, plan_json, report, results_csv, workbook
from flows.publish.grid import CalendarGrid, reps_grids, whole_grid
from flows.publish.paths import path
from flows.publish.route_files import route_files
from flows.result import About, Backdrop, Plan, RepWeek, Route, Week

Writer = Callable[[Path], None]


def jobs(plan: Plan) -> list[Writer]:
    """Return picklable calls that together write the run into an existing folder, in any order.

    Each carries only the part of the plan that it shows. The longest come first.
    """
    plan = translated(plan)
    about = plan.about
    regular, grids = plan.without_days_off(), reps_grids(plan)
    whole_run: list[Writer] = [
        partial(_write_workbook, replace(regular, routes=_bare(regular.routes), weeks=(), changes=None)),
        partial(_write_data, plan),
        partial(_write_index, report.for_index(plan), whole_grid(plan)),
    ]
    by_key = {route.key: route for route in plan.routes}
    with_page = report.has_rep_pages(plan)
    per_rep: list[Writer] = []
    per_route: list[Writer] = []
    for week in plan.weeks:
        for rep in week.reps:
            routes = [by_key[key] for key in rep.routes]
            per_rep.append(partial(_write_week_map, rep, routes, about))
            if with_page:
                notices = report.notices_for(plan, rep, week)
                bare_rep, bare_week = replace(rep, backdrop=None), replace(week, reps=())
                per_rep.append(
                    partial(_write_rep_page, bare_rep, bare_week, routes, notices, about, grids[rep.rep])
                )
            per_route += [partial(_write_route, route, rep.backdrop, about) for route in routes]
    for file in plan.calendar.reps:
        own = _bare([route for route in plan.routes if route.rep == file.rep])
        per_rep.append(partial(_write_calendar, file, own, replace(plan.calendar, reps=()), about))
    return whole_run + per_rep + per_route


def _bare(routes: Sequence[Route]) -> tuple[Route, ...]:
    return tuple(replace(route, results=(), lines={}) for route in routes)


def _save(file: Path, content: str | bytes) -> None:
    file.parent.mkdir(exist_ok=True)
    file.write_bytes(content.encode(errors="replace") if isinstance(content, str) else content)


def _write_workbook(plan: Plan, folder: Path) -> None:
    _save(folder / "visits.xlsx", workbook.render(plan))


def _write_data(plan: Plan, folder: Path) -> None:
    _save(folder / "plan.json", plan_json.dumps(plan))
    _save(folder / "results.csv", results_csv.render(plan.routes))
    _save(folder / "routes.geojson", geojson.render(plan.routes, plan.about))


def _write_index(plan: Plan, grid: CalendarGrid | None, folder: Path) -> None:
    if plan.territories is None:
        _save(folder / "index.html", report.index(plan, grid))
        return
    from flows.publish.territories.files import files  # It needs Folium and geopandas, which load slowly.

    for name, text in files(plan, plan.territories, grid).items():
        _save(folder / name, text)


def _write_week_map(rep: RepWeek, routes: Sequence[Route], about: About, folder: Path) -> None:
    from flows.publish import week_map  # Folium is slow to import, and reading a plan does not need it.

    _save(folder / path("map", rep.key), week_map.render(rep, routes, about))


def _write_rep_page(
    rep: RepWeek,
    week: Week,
    routes: Sequence[Route],
    notices: report.Notices,
    about: About,
    grid: CalendarGrid | None,
    folder: Path,
) -> None:
    _save(folder / path("rep", rep.key), report.rep_page(rep, week, routes, notices, about, grid))


def _write_calendar(
    rep: RepCalendar, routes: Sequence[Route], calendar: Calendar, about: About, folder: Path
) -> None:
    _save(folder / path("calendar", rep.key), ics.render(rep, routes, calendar, about))


def _write_route(route: Route, backdrop: Backdrop | None, about: About, folder: Path) -> None:
    from flows.publish import route_map

    _save(folder / path("map", route.key), route_map.render(route, backdrop, about))
    for kind, text in route_files(route, about).items():
        _save(folder / path(kind, route.key), text)
