"""Which files make up a run, as jobs that need not share a process."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from flows.plan import About, Backdrop, Plan, RepWeek, Route, Skipped, Week
from flows.publish import geojson, plan_json, results_csv, route_files, workbook
from flows.publish.paths import path

Job = Callable[[Path], None]


def jobs(plan: Plan) -> list[Job]:
    """Return picklable calls that together write the run into an existing folder, in any order.

    Each carries only the part of the plan that it shows. The longest come first.
    """
    about = plan.about
    bare = [replace(route, results=(), lines={}) for route in plan.routes]
    todo: list[Job] = [
        partial(_write_workbook, bare, plan.skipped, about),
        partial(_write_data, plan),
    ]
    return todo + [partial(_write_route, route, None, about) for route in plan.routes]


def write_run(plan: Plan, folder: Path) -> None:
    """Write every file of the run into an existing folder."""
    for job in jobs(plan):
        job(folder)


def _save(file: Path, content: str | bytes) -> None:
    file.parent.mkdir(exist_ok=True)
    file.write_bytes(content.encode(errors="replace") if isinstance(content, str) else content)


def _write_workbook(routes: Sequence[Route], skipped: Sequence[Skipped], about: About, folder: Path) -> None:
    _save(folder / "visits.xlsx", workbook.render(routes, skipped, about))


def _write_data(plan: Plan, folder: Path) -> None:
    _save(folder / "plan.json", plan_json.dumps(plan))
    _save(folder / "results.csv", results_csv.render(plan.routes))
    _save(folder / "routes.geojson", geojson.render(plan.routes, plan.about))
    _save(folder / "index.html", "")


def _write_route(route: Route, backdrop: Backdrop | None, about: About, folder: Path) -> None:
    _save(folder / path("gpx", route.key), route_files.gpx(route, about))
    _save(folder / path("kml", route.key), route_files.kml(route, about))
