"""Splitting a day into a few periods, such as the morning, the afternoon, and the time after closing.

A leg belongs to the period in which the visit at its head ends, and the last leg to a period of its own. Any
split gives valid bounds. Splitting at times that many stops share gives tight ones.
"""

import math
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from solvers.hours.departure import SAME_S
from solvers.hours.time_states import CompiledHours
from solvers.problem import Floats, Ints

LEAST_GAIN = 0.03
"""A further split must separate at least this share of the pairs of stops that the first one did."""
CLUSTER_SHARE = 0.1
"""If this share of the stops open or close at about the same time, the day is split there."""


class Periods(NamedTuple):
    starts_s: Floats
    ends_s: Floats
    """A period includes its end."""
    closing: int
    """The period of the last leg."""
    first: Ints
    """No leg after a node is in an earlier period."""
    last: Ints
    """No leg up to a node is in a later period."""
    kind: Ints
    """The number of each kind of leg, by its period, that of the leg before, and whether it has lunch."""
    of_kind: Ints
    lunch_of_kind_s: Floats
    from_s: Floats
    until_s: Floats
    """Each interval's start and end. An interval is a run of periods, and its work must fit in it."""
    in_interval: Floats
    """For each interval and kind of leg, 1 if the leg lies wholly within it."""


def periods_of(rules: CompiledHours, first_s: Floats, last_s: Floats, span_s: float, most: int) -> Periods:
    """Split a day of about `span_s`, on which each stop's visit ends between `first_s` and `last_s`."""
    splits_s = np.sort(_splits_s(rules, first_s, last_s, span_s)[: most - 1] if most > 1 else [])
    closing = len(splits_s) + 1
    starts_s = np.concatenate([[-math.inf], splits_s, [-math.inf]])
    ends_s = np.append(splits_s, [rules.end_s + SAME_S] * 2)

    kinds = [
        (period, before, lunch)
        for period in range(closing + 1)
        for before in range(min(period + 1, closing))
        for lunch in range(
            1 + (rules.has_lunch and period < closing and starts_s[before] <= rules.lunch_over_s)
        )
    ]
    period, before, lunch = np.array(kinds).T
    kind = np.zeros((closing + 1, closing, 2), np.int64)
    kind[period, before, 0] = np.arange(len(kinds)) - lunch
    kind[period, before, 1] = np.arange(len(kinds))  # overwritten by the kind with lunch, if any

    intervals = [pair for pair in combinations_with_replacement(range(closing + 1), 2) if pair[0] < closing]
    since, until = (
        np.array([pair for pair in intervals if ends_s[pair[1]] < math.inf], np.int64).reshape(-1, 2).T
    )
    return Periods(
        starts_s=starts_s,
        ends_s=ends_s,
        closing=closing,
        first=np.append(0, np.searchsorted(splits_s, first_s - SAME_S)),
        last=np.append(closing, np.searchsorted(splits_s, last_s + SAME_S)),
        kind=kind,
        of_kind=period.copy(),
        lunch_of_kind_s=lunch * rules.lunch_takes_s,
        from_s=np.maximum(starts_s[since], rules.start_s),
        until_s=ends_s[until],
        in_interval=((since[:, None] <= before) & (period <= until[:, None])).astype(np.float64),
    )


def _splits_s(rules: CompiledHours, first_s: Floats, last_s: Floats, span_s: float) -> list[float]:
    """Return moments at which to split the day, the best first."""
    near_s, stops = 0.03 * span_s, len(first_s)
    closings_s = clusters(last_s + 2 * SAME_S, near_s, stops)
    openings_s = [-moment_s for moment_s in clusters(2 * SAME_S - first_s, near_s, stops)]
    # A rep who waits for the last opening may still have all the work to do.
    until_s = min(max(rules.start_s + 0.5 * span_s, first_s.max()) + span_s, rules.end_s - 2 * near_s)
    since_s = rules.start_s + 0.15 * span_s
    separating_s = _separating(first_s, last_s)
    splits_s: list[float] = []
    for moment_s in [*separating_s[:1], *closings_s[:2], *openings_s[:2], *separating_s[1:]]:
        if since_s < moment_s < until_s and all(abs(moment_s - other_s) > near_s for other_s in splits_s):
            splits_s.append(moment_s)
    return splits_s


def clusters(moments_s: Floats, near_s: float, stops: int) -> list[float]:
    """Return the last moment of each cluster of moments, the largest cluster first."""
    moments_s, clusters_s = np.sort(moments_s[np.isfinite(moments_s)]), []
    while len(moments_s):
        sizes = 1 + np.arange(len(moments_s)) - np.searchsorted(moments_s, moments_s - near_s)
        last = len(sizes) - 1 - sizes[::-1].argmax()
        if sizes[last] < max(3, CLUSTER_SHARE * stops):
            break
        clusters_s.append(float(moments_s[last]))
        moments_s = moments_s[np.abs(moments_s - moments_s[last]) > near_s]
    return clusters_s


def _separating(first_s: Floats, last_s: Floats) -> list[float]:
    """Return the moments that separate the most pairs of an early and a late stop, the best first."""
    moments_s = np.unique(last_s + 2 * SAME_S)
    early, late = last_s < moments_s[:, None], first_s > moments_s[:, None]
    together = np.ones((len(last_s), len(first_s)), np.float32)
    separating_s, least = [], 0.0
    for _ in range(6):
        separated = (early @ together * late).sum(axis=1)
        best = separated.argmax()
        if separated[best] <= least:
            break
        least = least or LEAST_GAIN * separated[best]
        separating_s.append(float(moments_s[best]))
        together[np.ix_(early[best], late[best])] = 0.0
    return separating_s
