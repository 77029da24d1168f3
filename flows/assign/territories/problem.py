"""All the clients of a list, and a team to share them. Both go by their number."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial.distance import cdist

from flows.assign.patterns import CycleClient, Seat, cycle_clients
from flows.assign.problem import Terms, days_of, shifts_of
from flows.assign.task import Likeness, likeness
from flows.assign.territories.components import Regions
from flows.assign.territories.staff import Staff, Team, pinned_rep
from flows.assign.territories.weekdays import weekdays_of
from flows.assign.workdays import fullest_week, weeks_can_be_even
from flows.model.options import Staffing, WorkingDay
from flows.model.roster import Roster, Visit
from flows.result import Choice, Measure
from flows.route.router import Router
from geo.clients import WEEKDAYS, Client
from geo.projection import Floats, Projection, projection_for
from solvers import cycle
from solvers.problem import Bools, Ints
from solvers.territories.borders import Borders
from solvers.territories.sketching import Layout

NOBODY = -1
SMALL_TEAM, LEAST_THRIFT = 20, 0.2


@dataclass(frozen=True)
class Portfolio:
    """What holds for a team of any size.

    A shop is one client here, unless it has two visits on one day. Each of its *parts* has the first's rep.
    """

    today: Roster
    terms: Terms
    working_day: WorkingDay
    regions: Regions

    @classmethod
    def of(cls, today: Roster, terms: Terms, staff: Staff, router: Router) -> "Portfolio":
        return cls(today, terms, router.working_day, Regions.of(today, staff.bases, router.ruler.streets))

    @cached_property
    def clients(self) -> list[CycleClient]:
        """Return them in an order that is not the sheet's."""
        clients = cycle_clients(self.today.days, self.today.cycle, keep_days=False)
        return sorted(clients, key=lambda one: (one.listing.lat, one.listing.lon, one.listing.client_key))

    @cached_property
    def shops(self) -> list[Client]:
        return [next(iter(client.today)).client for client in self.clients]

    @cached_property
    def first_part(self) -> Ints:
        firsts: dict[Client, int] = {}
        return np.array([firsts.setdefault(shop, number) for number, shop in enumerate(self.shops)])

    @cached_property
    def is_whole(self) -> Bools:
        """Tell for each client whether it is all of its shop."""
        return np.asarray(np.bincount(self.first_part)[self.first_part] == 1)

    @cached_property
    def number_of(self) -> dict[Visit, int]:
        return {visit: number for number, client in enumerate(self.clients) for visit in client.today}

    @cached_property
    def likenesses(self) -> list[list[Likeness]]:
        return [[likeness(visit, self.working_day) for visit in client.today] for client in self.clients]

    @cached_property
    def visits(self) -> Ints:
        return np.array([len(client.today) for client in self.clients])

    @cached_property
    def visit_s(self) -> Floats:
        """Return the mean length of each client's visits."""
        minutes = ([self.working_day.minutes_at(v.listing) for v in client.today] for client in self.clients)
        return np.array([60 * sum(own) / len(own) for own in minutes])

    @property
    def measure(self) -> Measure:
        return "time" if self.visit_s.any() else "visits"

    @cached_property
    def projection(self) -> Projection:
        return projection_for("local", [client.listing for client in self.clients])

    @cached_property
    def borders(self) -> Borders:
        return Borders(self.projection.points([client.listing for client in self.clients]))

    @cached_property
    def weeks_can_be_even(self) -> bool:
        return weeks_can_be_even(self.clients, len(self.today.cycle))

    @cached_property
    def pasts(self) -> Mapping[str, Choice]:
        """Return the last plan's choice for each shop that is still where it was."""
        choices = self.terms.anchor.clients if self.terms.anchor else ()
        return {choice.client: choice for choice in choices if choice.visits}

    def held_by(self, shop: Client) -> str | None:
        """Return the rep whom a shop must keep: by a pin, or since the user gave it that rep after a plan."""
        past = self.pasts.get(shop.key)
        return pinned_rep(shop) or (shop.rep if past and past.rep_set_by_user else None)


@dataclass(frozen=True)
class Brief:
    """What is to be drawn: the territories of one team."""

    portfolio: Portfolio
    team: Team
    staffing: Staffing
    settled_weekdays: tuple[tuple[str, ...], ...] = ()
    """Each rep's working days, for territories that are drawn already."""

    @property
    def size(self) -> int:
        return len(self.team.reps)

    @property
    def thrift(self) -> float:
        """Return the share of the usual search that each rep gets. A large team would take too long."""
        return float(np.clip(SMALL_TEAM / self.size, LEAST_THRIFT, 1.0))

    def _numbered(self, reps: Sequence[str | None]) -> Ints:
        numbers: dict[str | None, int] = {rep: number for number, rep in enumerate(self.team.reps)}
        return np.array([numbers.get(rep, NOBODY) for rep in reps])

    @cached_property
    def today(self) -> Ints:
        """Return each client's rep in the sheet. A shop's later parts have nobody, so that it counts once."""
        owners = self._numbered([shop.rep for shop in self.portfolio.shops])
        return np.where(self.portfolio.first_part == np.arange(len(owners)), owners, NOBODY)

    @cached_property
    def last(self) -> Ints:
        """Return each client's rep in the last plan, or the one that it has been given since."""
        portfolio = self.portfolio
        pasts = (portfolio.pasts.get(shop.key) for shop in portfolio.shops)
        last = self._numbered([past.rep if past else None for past in pasts])
        return np.where(self.held != NOBODY, self.held, last)

    @cached_property
    def held(self) -> Ints:
        return self._numbered([self.portfolio.held_by(shop) for shop in self.portfolio.shops])

    @cached_property
    def known(self) -> Ints:
        """Return the rep whom each client knows: the sheet's, or else the last plan's."""
        return np.where(self.today != NOBODY, self.today, self.last)

    @cached_property
    def free_handovers(self) -> int | None:
        """Return what `--max-handovers` leaves, after the clients of the reps who leave."""
        if self.staffing.max_handovers is None:
            return None
        forced = sum(shop.rep in self.team.leavers for shop in set(self.portfolio.shops))
        return max(0, self.staffing.max_handovers - forced - self.portfolio.terms.handed_over_by_pins)

    def handed_over(self, owners: Ints) -> Bools:
        return np.asarray((self.today != NOBODY) & (owners != self.today))

    @cached_property
    def weekdays(self) -> dict[str, tuple[str, ...]]:
        if self.settled_weekdays:
            return dict(zip(self.team.reps, self.settled_weekdays, strict=True))
        portfolio, may_hire = self.portfolio, self.staffing.reps == "auto"
        visits_a_week = fullest_week(portfolio.clients, len(portfolio.today.cycle))
        today = portfolio.terms.unpinned or portfolio.today
        return weekdays_of(self.team.reps, today, portfolio.terms, visits_a_week, may_hire=may_hire)

    @cached_property
    def anyones_days(self) -> list[str]:
        return [day for day in WEEKDAYS if any(day in own for own in self.weekdays.values())]

    @cached_property
    def seats(self) -> dict[Seat, int]:
        weeks = range(len(self.portfolio.today.cycle))
        return {seat: n for n, seat in enumerate((week, day) for week in weeks for day in self.anyones_days)}

    @cached_property
    def menus(self) -> tuple[list[tuple[cycle.Pattern, ...]], Ints]:
        """Return the different sets of patterns over the seats, and which set each client has."""
        numbers: dict[tuple[cycle.Pattern, ...], int] = {}
        clients = range(len(self.portfolio.clients))
        menu_of = [numbers.setdefault(self._menu(client), len(numbers)) for client in clients]
        return list(numbers), np.array(menu_of)

    def _menu(self, number: int) -> tuple[cycle.Pattern, ...]:
        portfolio, client = self.portfolio, self.portfolio.clients[number]
        held, keeps_days = client.pinned, portfolio.terms.sharing.max_moves is not None
        if keeps_days:
            # The moves are spent once the territories are known, so that they can only improve on them.
            held = [visit for visit, (_, day) in client.today.items() if day]
        shifts = shifts_of(client, None, portfolio.terms)
        options = client.on_any_days(client.allowed(self.anyones_days), shifts, held, may_stay=keeps_days)
        if keeps_days and not all(len(option.seats) == len(client.today) for option in options):
            options = client.on_any_days(
                client.allowed(self.anyones_days), shifts, client.pinned, may_stay=True
            )
        pairs = zip(portfolio.likenesses[number], client.today, strict=True)
        alike = len({(kind, visit.listing.demand) for kind, visit in pairs}) == 1
        patterns = (
            cycle.Pattern(days_of(client, one, self.seats, alike=alike), one.bunched) for one in options
        )
        return tuple(dict.fromkeys(patterns))

    @cached_property
    def regions(self) -> list[int]:
        return self.portfolio.regions.of_reps(self.team.ends)

    @cached_property
    def out_of_reach(self) -> Bools:
        """Return, by client and rep, whether no street joins them."""
        of_shop = self.portfolio.regions.of_shop
        return np.not_equal.outer([of_shop[shop] for shop in self.portfolio.shops], self.regions)

    @cached_property
    def barred(self) -> Bools:
        """Return, by client and rep, whether a pin, the streets or the rep's working days keep them apart."""
        menus, menu_of = self.menus
        weekday_of = {number: day for (_, day), number in self.seats.items()}

        def lost(menu: Sequence[cycle.Pattern], days: Sequence[str]) -> int:
            return min(
                (sum(s is None or weekday_of[s] not in days for s in one.days) for one in menu), default=0
            )

        by_days = {days: [lost(menu, days) for menu in menus] for days in set(self.weekdays.values())}
        losses = np.array([by_days[days] for days in self.weekdays.values()]).T
        losses = np.where(self.out_of_reach, np.inf, losses[menu_of])
        barred = losses > losses.min(axis=1, keepdims=True)
        held = self.held[:, None]
        return np.asarray(np.where(held != NOBODY, held != np.arange(self.size), barred))

    @property
    def days_worked(self) -> int:
        """Return the days of all reps together, over the cycle."""
        return len(self.portfolio.today.cycle) * sum(map(len, self.weekdays.values()))

    @cached_property
    def starts(self) -> Floats:
        """Return each rep's depot or home on the flat map, or NaN."""
        starts = np.full((self.size, 2), np.nan)
        if placed := {n: ends.start for n, ends in enumerate(self.team.ends.values()) if ends.start}:
            starts[list(placed)] = self.portfolio.projection.points(list(placed.values()))
        return starts

    @cached_property
    def away_m(self) -> Floats:
        """Return, by client and rep, the straight line from the rep's start. Without one, it is infinite."""
        away_m = cdist(self.portfolio.borders.points, self.starts)
        return np.asarray(np.where(np.isnan(away_m), np.inf, away_m))

    def layout(self, owners: Ints) -> Layout:
        """Return the map on which to sketch, where the clients have these reps to begin with."""
        points, leeway = self.portfolio.borders.points, self.staffing.leeway
        return Layout(points=points, starts=self.starts, current=owners, barred=self.barred, leeway=leeway)
