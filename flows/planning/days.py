"""From a client sheet to the days that need a route."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby
from typing import Self

from flows.planning.findings import Findings
from flows.settings import Settings
from geo.clients import WEEKDAYS, ClientSheet, Visit
from geo.errors import InputError
from geo.messages import Message

# Higher week numbers are taken for calendar weeks, which do not count from 1.
LONGEST_CYCLE = 13


@dataclass(frozen=True, kw_only=True)
class Day:
    """The work of one route. Visits are told apart by identity, since ids and even rows may repeat."""

    rep: str | None
    week: int | None
    weekday: str | None
    vehicle: int = 1
    start: Visit | None
    """None: the route starts at its first client."""
    end: Visit | None
    """None: it returns to its start, if it `returns` at all."""
    returns: bool
    clients: tuple[Visit, ...]
    """Those to visit, in the order to beat."""
    today: tuple[Visit, ...]
    """Those visited today, in today's order."""
    rearranged: bool = False
    """It gained or lost clients to another day or vehicle, so today's route is no measure for it."""

    @cached_property
    def nodes(self) -> tuple[Visit, ...]:
        """What the solvers order, the start first."""
        return (self.start, *self.clients) if self.start else self.clients

    @cached_property
    def places(self) -> tuple[Visit, ...]:
        """The nodes, the end where it is another place, and the clients who are on today's route alone."""
        planned = set(map(id, self.clients))
        others = [visit for visit in self.today if id(visit) not in planned]
        return (*self.nodes, *([self.end] if self.end else []), *others)

    @property
    def end_index(self) -> int | None:
        """Where in `places` a tour of the nodes ends. None: at its last client."""
        return len(self.nodes) if self.end else 0 if self.returns else None

    @property
    def label(self) -> str:
        parts = [self.rep, self.week and f"week {self.week}", self.weekday and self.weekday.capitalize()]
        parts.append(f"vehicle {self.vehicle}" if self.vehicle > 1 else None)
        return ", ".join(str(part) for part in parts if part) or "All clients"

    def order_of(self, clients: Iterable[Visit]) -> list[int]:
        """Return the indices in `places` of the start and then of `clients`."""
        index = {id(place): number for number, place in enumerate(self.places)}
        return [*([0] if self.start else []), *(index[id(client)] for client in clients)]

    def path(self, order: Sequence[int]) -> tuple[int, ...]:
        """Return an order with the route's end added."""
        if self.end:
            return (*order, len(self.nodes))
        return (*order, order[0]) if self.returns else tuple(order)

    def without(self, visits: Collection[Visit]) -> Self:
        """Return the day as if the sheet had never held these visits."""
        return replace(self, clients=excluding(self.clients, visits), today=excluding(self.today, visits))


def excluding(visits: Iterable[Visit], unwanted: Iterable[Visit]) -> tuple[Visit, ...]:
    gone = set(map(id, unwanted))
    return tuple(visit for visit in visits if id(visit) not in gone)


def by_rep_and_week(days: Iterable[Day]) -> list[list[Day]]:
    """Group days that are in the order which `days_of` gives."""
    return [list(group) for _, group in groupby(days, key=lambda day: (day.week, day.rep))]


def cycle_of(sheet: ClientSheet) -> list[int | None]:
    """Return the weeks to plan. A sheet without any has a cycle of one unnumbered week."""
    weeks = sorted({client.week for client in sheet.clients if client.week is not None})
    if not weeks:
        return [None]
    return [*range(min(1, weeks[0]), weeks[-1] + 1)] if weeks[-1] <= LONGEST_CYCLE else [*weeks]


def days_of(sheet: ClientSheet, settings: Settings, findings: Findings) -> list[Day]:
    """Return today's routes, by week, by rep in the sheet's order, and by weekday."""
    cycle = cycle_of(sheet)
    rep_rank = {rep: rank for rank, rep in enumerate(dict.fromkeys(client.rep for client in sheet.clients))}
    groups: dict[tuple[int | None, str | None, str | None], list[Visit]] = {}
    for index in sheet.frame().sort_values("order", kind="stable", na_position="last").index:
        client = sheet.clients[index]
        for week in cycle if client.week is None else [client.week]:
            groups.setdefault((week, client.rep, client.weekday), []).append(client)

    days = []
    for week, rep, weekday in sorted(
        groups, key=lambda key: (key[0] or 0, rep_rank[key[1]], (*WEEKDAYS, None).index(key[2]))
    ):
        # Each vehicle's orders count from 1, so sorting by order alone would shuffle their routes together.
        clients = tuple(sorted(groups[week, rep, weekday], key=lambda client: client.vehicle or 1))
        if settings.vehicles == 1 and len({client.vehicle or 1 for client in clients}) > 1:
            findings.warn(
                Message("the sheet shares some days among vehicles, which are planned as one; see --vehicles")
            )
        loop = Day(
            rep=rep, week=week, weekday=weekday, start=None, end=None,
            returns=settings.end_at != "last", clients=clients, today=clients,
        )  # fmt: skip
        days.append(_with_ends(loop, sheet.depots, settings))
    _warn_of_missing_depots(days, findings)
    return days


def _with_ends(day: Day, bases: Sequence[Visit], settings: Settings) -> Day:
    def base(kind: str, flag: str | None = None) -> Visit | None:
        fitting = [
            place
            for place in bases
            if place.kind == kind
            and place.rep in (None, day.rep)
            and place.week in (None, day.week)
            and place.weekday in (None, day.weekday)
        ]
        if flag and not fitting:
            whose = f" for {day.rep}" if day.rep else ""
            raise InputError(f'{flag} {kind}: the sheet has no {kind}{whose}; add a row of type "{kind}"')
        return min(fitting, key=lambda p: (p.rep is None, p.weekday is None, p.week is None), default=None)

    start = base(settings.start_at, "--start-at") if settings.start_at else base("depot") or base("home")
    end = base(settings.end_at, "--end-at") if settings.end_at in ("depot", "home") else None
    return replace(day, start=start, end=None if end is start else end)


def _warn_of_missing_depots(days: Sequence[Day], findings: Findings) -> None:
    reps = list(dict.fromkeys(day.rep for day in days if day.start is None))
    if reps and any(day.start for day in days):
        names = ", ".join(rep or "?" for rep in reps[:10]) + (", …" if len(reps) > 10 else "")
        findings.warn(
            Message("some routes have no depot, so they start from their first client ({reps})", reps=names)
        )
    elif reps:
        findings.warn(
            Message(
                "there is no depot, so each route starts from its first client; "
                'add a row of type "depot", or give --depot=LAT,LON'
            )
        )


def with_common_start(days: Sequence[Day], findings: Findings) -> list[Day]:
    """Give days that will trade clients one place to start from, where the sheet has none."""
    if all(day.start for day in days):
        return list(days)
    first = days[0].clients[0]
    stand_in = Visit(
        row=0, id="start", name=first.name, address=first.address, lat=first.lat, lon=first.lon, kind="depot"
    )
    findings.warn(
        Message("routes that share clients need one start, so the place of their first client is the depot")
    )
    return [replace(day, start=day.start or stand_in) for day in days]
