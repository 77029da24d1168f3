"""The thesis's four tables: each solver's length, saving, share of the optimum and time, on each route."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from flows.publish import verdicts
from flows.publish.words import DASH, Words
from flows.result import About, Route, SolverResult


@dataclass(frozen=True)
class Cell:
    """A figure. Its `mark` is `best`, `late`, `failed` or none, and `note` spells out the last two."""

    text: str
    mark: str = ""
    note: str = ""
    cut_short: bool = False


@dataclass(frozen=True)
class Table:
    """One measure. `reference` rows stand above the solvers'."""

    name: str
    reference: dict[str, list[Cell]]
    rows: dict[str, list[Cell]]


def method_tables(routes: Sequence[Route], about: About, t: Words) -> list[Table]:
    """Return the tables, with one of driving time as well where the plan minimizes that."""
    by_solver = [{result.solver: result for result in route.results} for route in routes]
    solvers = dict.fromkeys(name for results in by_solver for name in results)

    def minutes(duration_s: float | None) -> str:
        return t.number(duration_s and duration_s / 60, 1)

    def cell(result: SolverResult | None, show: Callable[[SolverResult], str]) -> Cell:
        if result is None:
            return Cell(DASH)
        if result.error is not None:
            return Cell(t("failed"), "failed", result.error)
        note, tone = verdicts.standing(result, t)
        mark = {"good": "best", "plain": "", "bad": "short" if result.on_time else "late"}[tone]
        return Cell(show(result), mark, note if tone == "bad" else "", result.cut_short)

    def table(
        name: str, show: Callable[[SolverResult], str], of_trip: Callable[..., str] | None = None
    ) -> Table:
        rows = {t.solver(s): [cell(results.get(s), show) for results in by_solver] for s in solvers}
        reference = {}
        if of_trip:
            reference[t("current_route")] = [_current(route, of_trip, t) for route in routes]
            reference[t("best_route")] = [Cell(of_trip(route.best)) for route in routes]
        return Table(name, reference, rows)

    def length(trip: SolverResult) -> str:
        # Under its formula, the figures are there to be checked against the thesis, which prints centimetres.
        return t.number(trip.length_m, 2 if about.projection == "thesis" else 0)

    def driving(trip: SolverResult) -> str:
        return minutes(trip.duration_s)

    return [
        *([table("duration", driving, driving)] if about.minimize == "time" else []),
        table("length", length, length),
        table("saving", lambda result: t.percent(result.saving)),
        table("share", lambda result: t.percent(result.share_of_optimum)),
        table("seconds", lambda result: t.number(result.seconds, 3)),
    ]


def _current(route: Route, show: Callable[..., str], t: Words) -> Cell:
    if route.current is None:
        return Cell(DASH)
    if route.current.on_time:
        return Cell(show(route.current))
    return Cell(show(route.current), "late", verdicts.lateness(route.current.late_visits, t))
