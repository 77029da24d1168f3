"""First territories, cut from the map without driving a route. There are several ways, and routes judge."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from solvers.problem import Bools, Floats, Ints
from solvers.territories.allotting import allotted, with_nobody_idle

SAMPLED_PER_REP, SAMPLED_AT_LEAST = 25, 1000
"""The clients from which the territories' middles are found."""
SETTLING_STEPS = 12
NEAR_EVEN, NEAR_THE_LIMIT = 0.3, 0.7
"""The shares of the leeway that a sketch may use. Routes will show the workloads to be a little off."""
USUAL_LEEWAY = 0.1
HANDOVER_REACH = 1.0
"""In distances from a client to its territory's middle."""
LEGS_FROM_THE_START = 10
"""In a week: out and back on each day."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Layout:
    """Clients and reps on a flat map."""

    points: Floats
    starts: Floats
    """Each rep's depot or home. NaN where there is none."""
    current: Ints
    """Each client's rep. Negative where it has none."""
    barred: Bools
    """By client and rep."""
    leeway: float | None

    @property
    def reps(self) -> int:
        return len(self.starts)


@dataclass(frozen=True, eq=False)
class Sketch:
    """What each client would cost each rep. The borders follow from the workloads, once those are known."""

    costs: Floats
    leeway: float | None

    def owners(self, workloads: Floats) -> Ints:
        return with_nobody_idle(allotted(self.costs, workloads, self.leeway), self.costs)


def sketches(layout: Layout, workloads: Floats, seed: int, tries: int) -> Iterator[Sketch]:
    """Yield today's territories, grown or shrunk; round ones beside each start; and `tries` from anywhere."""
    draw = np.random.default_rng(seed)
    leeway = NEAR_EVEN * (USUAL_LEEWAY if layout.leeway is None else layout.leeway)
    middles = _matched(_middles(layout.points, workloads, layout.reps, draw), layout)
    if (layout.current >= 0).any():
        yield _grown(layout, middles)
    yield _sketch(_squared(layout.points, middles), layout, leeway)
    if np.isfinite(layout.starts).all() and len(np.unique(layout.starts, axis=0)) > 1:
        yield _beside_the_starts(layout, workloads, draw)
    for _ in range(tries - 1):
        middles = _matched(_middles(layout.points, workloads, layout.reps, draw), layout)
        yield _sketch(_squared(layout.points, middles), layout, leeway)


def current_sketch(layout: Layout, workloads: Floats, seed: int) -> Sketch:
    """Return the sketch that changes today's territories least."""
    return next(sketches(layout, workloads, seed, 1))


def _sketch(costs: Floats, layout: Layout, leeway: float | None) -> Sketch:
    return Sketch(np.where(layout.barred, np.inf, costs), leeway)


def _squared(points: Floats, others: Floats) -> Floats:
    return np.asarray(cdist(points, others, "sqeuclidean"))


def _grown(layout: Layout, middles: Floats) -> Sketch:
    """A rep who takes on clients takes those nearest to its own. One who has none starts at its middle."""
    costs = _squared(layout.points, middles)
    # What a hand-over costs however near, so that clients are not passed along from rep to rep for nothing.
    least = 1.0 + HANDOVER_REACH**2 * np.median(costs.min(axis=1))
    costs += least
    for rep in np.unique(layout.current[layout.current >= 0]):
        own = layout.current == rep
        nearest = list(range(1, min(3, own.sum()) + 1))
        away = KDTree(layout.points[own]).query(layout.points, nearest)[0].mean(axis=1)
        costs[:, rep] = np.where(own, 0.0, least + away**2)
    return _sketch(costs, layout, None if layout.leeway is None else NEAR_THE_LIMIT * layout.leeway)


def _beside_the_starts(layout: Layout, workloads: Floats, draw: np.random.Generator) -> Sketch:
    """Share the clients among the depots and homes, and then those of each among the reps who start there."""
    starts, start_of, heads = np.unique(layout.starts, axis=0, return_inverse=True, return_counts=True)
    leeway = None if layout.leeway is None else NEAR_THE_LIMIT * layout.leeway
    served_from = allotted(_squared(layout.points, starts), workloads, leeway, heads / layout.reps)
    middles = layout.starts.copy()
    for start, count in enumerate(heads):
        if (own := served_from == start).sum() >= count:
            middles[start_of == start] = _middles(layout.points[own], workloads[own], count, draw)
    costs = _squared(layout.points, _matched(middles, layout, start_of))
    if leeway is None:
        costs += costs.max() * (served_from[:, None] != start_of)
    return _sketch(costs, layout, leeway)


def _middles(points: Floats, workloads: Floats, count: int, draw: np.random.Generator) -> Floats:
    """Return the middles of round territories with equal workloads: k-means, with even clusters."""
    sample = draw.permutation(len(points))[: max(SAMPLED_PER_REP * count, SAMPLED_AT_LEAST)]
    sample = np.resize(sample, max(len(sample), count))  # With fewer clients than reps, some count twice.
    points, workloads = points[sample], workloads[sample]
    middles = np.array(list(_halved(points, workloads, count, draw)))
    for _ in range(SETTLING_STEPS):
        owners = allotted(_squared(points, middles), workloads, NEAR_EVEN * USUAL_LEEWAY)
        before = middles.copy()
        for owner in np.unique(owners):
            middles[owner] = np.average(points[owners == owner], axis=0, weights=workloads[owners == owner])
        if np.array_equal(before, middles):
            break
    return middles


def _halved(points: Floats, workloads: Floats, count: int, draw: np.random.Generator) -> Iterator[Floats]:
    """Yield the middles of `count` even parts, cut by straight lines that mostly cross the longer side."""
    if count == 1:
        yield points.mean(axis=0)
        return
    across = np.cov(points.T) @ draw.normal(size=2)
    order, half = np.argsort(points @ across, kind="stable"), count // 2
    cut = np.searchsorted(np.cumsum(workloads[order]), workloads.sum() * half / count)
    first, second = np.split(order, [np.clip(cut, half, len(points) - (count - half))])
    yield from _halved(points[first], workloads[first], half, draw)
    yield from _halved(points[second], workloads[second], count - half, draw)


def _matched(middles: Floats, layout: Layout, kinds: Ints | None = None) -> Floats:
    """Return the middles in the reps' order: near each one's start, and with most of today's clients.

    With `kinds`, each rep gets a middle of its own kind.
    """
    away, cell = KDTree(middles).query(layout.points)
    costs = LEGS_FROM_THE_START * np.nan_to_num(cdist(layout.starts, middles))
    # About what a leg between neighbours measures.
    leg = 1.0 + 3 * away.mean() / np.sqrt(len(cell) / layout.reps)
    owned = layout.current >= 0
    is_pinned = layout.barred.sum(axis=1) == layout.reps - 1
    np.subtract.at(costs, (layout.current[owned], cell[owned]), leg * np.where(is_pinned, 10, 1)[owned])
    if kinds is not None:
        costs[kinds[:, None] != kinds] = np.inf
    return np.asarray(middles[linear_sum_assignment(costs)[1]])
