"""Territories in the making: each client's rep, the routes that this gives, and how good they are."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from flows.assign.tally import Tally
from flows.assign.territories.problem import NOBODY, Brief
from geo.projection import Floats
from solvers.problem import Ints
from solvers.territories.trading import Routes

STRAYING = 2.5
"""What a visit pays, in legs, if all of its client's neighbours belong to other reps."""
HANDOVER = 1.0
"""What a hand-over must save, in legs for each visit of an average client."""
SMALL_EXCESS = 0.03
AIM, MARGIN = 0.8, 0.96
"""Driving time is only estimated until the routes are final. So a rep is brought to within the first share of
the leeway, and is left alone within the second."""


@dataclass(frozen=True, kw_only=True)
class Beat:
    """One rep's cycle."""

    routes: Routes
    tally: Tally = field(default_factory=Tally)
    crowded_out: int = 0
    cut_short: bool = False

    @cached_property
    def stops(self) -> Ints:
        return np.array([client for day in self.routes for route in day for client in route], dtype=np.int64)


@dataclass(frozen=True, eq=False)
class Draft:
    brief: Brief
    owners: Ints
    beats: tuple[Beat, ...]

    @classmethod
    def unrouted(cls, brief: Brief, owners: Ints) -> "Draft":
        empty = Beat(routes=((),) * len(brief.seats))
        return cls(brief, owners[brief.portfolio.first_part], (empty,) * brief.size)

    def with_beats(self, beats: Mapping[int, Beat]) -> "Draft":
        """Return the draft with some reps' new routes, and their clients."""
        owners = self.owners.copy()
        for rep, beat in beats.items():
            owners[beat.stops] = rep
        return replace(self, owners=owners, beats=tuple(beats.get(n, b) for n, b in enumerate(self.beats)))

    @cached_property
    def _made(self) -> Ints:
        return np.bincount(np.concatenate([beat.stops for beat in self.beats]), minlength=len(self.owners))

    @property
    def unserved(self) -> Ints:
        return np.flatnonzero(self._made == 0)

    @property
    def crowded_out(self) -> int:
        return sum(beat.crowded_out for beat in self.beats)

    @cached_property
    def per_visit(self) -> Floats:
        """Return the workload of one visit to each client, with an even part of its rep's driving."""
        portfolio = self.brief.portfolio
        if portfolio.measure == "visits":
            return np.ones(len(self.owners))
        driving_s = np.array([beat.tally.driving_s / max(1, len(beat.stops)) for beat in self.beats])
        return np.asarray(np.maximum(1.0, portfolio.visit_s + driving_s[self.owners]))

    @property
    def per_client(self) -> Floats:
        return self.per_visit * self.brief.portfolio.visits

    @cached_property
    def workloads(self) -> Floats:
        return np.array([self.per_visit[beat.stops].sum() for beat in self.beats])

    def band(self, share: float) -> tuple[Floats, Floats]:
        """Return each rep's least and most workload, within a share of the leeway. Visits use all of it."""
        brief, mean, leeway = self.brief, self.workloads.mean(), self.brief.staffing.leeway
        everyone = np.ones(brief.size)
        if leeway is None:
            # Any work will do. A rep who has none today, and whom --reps does not ask for, may stay idle.
            needs_work = np.isin(np.arange(brief.size), brief.today) | bool(brief.staffing.reps)
            return everyone * needs_work, everyone * self.per_client.sum()
        if brief.portfolio.measure == "time":
            return everyone * mean * (1 - share * leeway), everyone * mean * (1 + share * leeway)
        least, most = np.ceil(mean * (1 - leeway) - 1e-9), np.floor(mean * (1 + leeway) + 1e-9)
        return everyone * min(least, np.floor(mean)), everyone * max(most, np.ceil(mean))

    @cached_property
    def excess(self) -> Floats:
        """Return how far each rep's workload is from even, in visits."""
        least, most = self.band(MARGIN)
        return np.asarray(abs(self.workloads - np.clip(self.workloads, least, most)) / self.per_visit.mean())

    @property
    def small_excess(self) -> float:
        """Return the excess of one rep that trading can be trusted to mend."""
        return max(1.0, SMALL_EXCESS * int(self.brief.portfolio.visits.sum()) / self.brief.size)

    @property
    def faults(self) -> tuple[int, float]:
        return self.crowded_out, float(self.excess.sum())

    @property
    def troubled(self) -> list[int]:
        """Return the reps who lack room or are not even, the worst first."""
        trouble = self.excess + [2 * beat.crowded_out for beat in self.beats]
        return [rep for rep in np.argsort(-trouble, kind="stable").tolist() if trouble[rep]]

    @cached_property
    def leg(self) -> float:
        """Return the mean cost from one client to the next, in the whole list."""
        legs = sum(beat.tally.leg * len(beat.stops) for beat in self.beats)
        return legs / max(1, int(self._made.sum())) or 1.0

    @cached_property
    def remoteness(self) -> Floats:
        return self.brief.portfolio.borders.remoteness(self.owners, self.brief.size)

    @cached_property
    def prices(self) -> Floats:
        return self.prices_against(self.brief.known)

    def prices_against(self, before: Ints) -> Floats:
        """Return what each client pays with each rep, in legs: for straying, and for being handed over."""
        brief, portfolio = self.brief, self.brief.portfolio
        straying = portfolio.borders.straying(self.owners, brief.size)
        if brief.staffing.leeway is None:
            # Nothing then pushes a rep away from its start, so only those who share one would interleave.
            straying = (1.0 - straying) @ self._share_a_start
        else:
            straying += self.remoteness
        is_handover = (before[:, None] != NOBODY) & (before[:, None] != np.arange(brief.size))
        return np.asarray(
            STRAYING * portfolio.visits[:, None] * straying + HANDOVER * portfolio.visits.mean() * is_handover
        )

    @property
    def _share_a_start(self) -> Floats:
        """Return 1 for each two reps who have the same start, or none. It fades to 0 at a leg apart."""
        starts = self.brief.starts
        length_m, cost = np.sum([(beat.tally.length_m, beat.tally.cost) for beat in self.beats], axis=0)
        leg_m = self.leg * length_m / cost if cost and length_m else 1.0
        apart_m = np.nan_to_num(np.linalg.norm(starts[:, None] - starts, axis=2))
        return np.asarray(np.maximum(0.0, 1.0 - apart_m / leg_m) - np.eye(len(starts)))

    def cost(self, leg: float) -> float:
        """Return the driving, and the prices at so much a leg."""
        paid = self.prices[np.arange(len(self.owners)), self.owners].sum()
        return sum(beat.tally.cost for beat in self.beats) + leg * float(paid)
