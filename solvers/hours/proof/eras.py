"""Splitting a day into a few eras, such as the morning, the afternoon, and the time after closing.

A leg belongs to the era in which the visit at its head ends, and the last leg to an era of its own. Any split
gives true bounds. One at the hours that many stops share gives high ones.
"""

import math
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from solvers.hours.clocks import CompiledHours
from solvers.hours.departure import SAME_S
from solvers.problem import Floats, Ints

LEAST_GAIN = 0.03
"""An era is worth its states only if it parts this share of the pairs that the first one did."""
CROWD = 0.1
"""So large a share of the stops, opening or closing at about one moment, is worth an era."""


class Eras(NamedTuple):
    starts_s: Floats
    ends_s: Floats
    """An era includes its end."""
    closing: int
    """The era of the last leg."""
    first: Ints
    """No leg after a node is in an earlier era."""
    last: Ints
    """No leg up to a node is in a later one."""
    kind: Ints
    """A number for each kind of leg: by its era, the era of the leg before, and whether lunch is on it."""
    of_kind: Ints
    lunch_of_kind_s: Floats
    spell_starts_s: Floats
    spell_ends_s: Floats
    """A spell is one era or several in a row. The work within it cannot take longer than it lasts."""
    in_spell: Floats
    """For each spell and kind of leg, 1 if the leg lies wholly within it."""


def eras_of(rules: CompiledHours, first_s: Floats, last_s: Floats, span_s: float, most: int) -> Eras:
    """Split a day of about `span_s`, on which each stop's visit ends between `first_s` and `last_s`."""
    splits_s = np.sort(_splits_s(rules, first_s, last_s, span_s)[: most - 1] if most > 1 else [])
    closing = len(splits_s) + 1
    starts_s = np.concatenate([[-math.inf], splits_s, [-math.inf]])
    ends_s = np.append(splits_s, [rules.end_s + SAME_S] * 2)

    kinds = [
        (era, before, eats)
        for era in range(closing + 1)
        for before in range(min(era + 1, closing))
        for eats in range(1 + (rules.has_lunch and era < closing and starts_s[before] <= rules.lunch_over_s))
    ]
    era, before, eats = np.array(kinds).T
    kind = np.zeros((closing + 1, closing, 2), np.int64)
    kind[era, before, 0] = np.arange(len(kinds)) - eats
    kind[era, before, 1] = np.arange(len(kinds))  # where a kind with lunch follows, it has the last word

    spells = [pair for pair in combinations_with_replacement(range(closing + 1), 2) if pair[0] < closing]
    since, until = (
        np.array([pair for pair in spells if ends_s[pair[1]] < math.inf], np.int64).reshape(-1, 2).T
    )
    return Eras(
        starts_s=starts_s,
        ends_s=ends_s,
        closing=closing,
        first=np.append(0, np.searchsorted(splits_s, first_s - SAME_S)),
        last=np.append(closing, np.searchsorted(splits_s, last_s + SAME_S)),
        kind=kind,
        of_kind=era.copy(),
        lunch_of_kind_s=eats * rules.lunch_takes_s,
        spell_starts_s=np.maximum(starts_s[since], rules.start_s),
        spell_ends_s=ends_s[until],
        in_spell=((since[:, None] <= before) & (era <= until[:, None])).astype(np.float64),
    )


def _splits_s(rules: CompiledHours, first_s: Floats, last_s: Floats, span_s: float) -> list[float]:
    """Return moments at which to split the day, the best first."""
    near_s, stops = 0.03 * span_s, len(first_s)
    closings_s = crowded(last_s + 2 * SAME_S, near_s, stops)
    openings_s = [-moment_s for moment_s in crowded(2 * SAME_S - first_s, near_s, stops)]
    # A rep who waits for the last opening may still have all the work to do.
    until_s = min(max(rules.start_s + 0.5 * span_s, first_s.max()) + span_s, rules.end_s - 2 * near_s)
    since_s = rules.start_s + 0.15 * span_s
    parting_s = _parting(first_s, last_s)
    splits_s: list[float] = []
    for moment_s in [*parting_s[:1], *closings_s[:2], *openings_s[:2], *parting_s[1:]]:
        if since_s < moment_s < until_s and all(abs(moment_s - other_s) > near_s for other_s in splits_s):
            splits_s.append(moment_s)
    return splits_s


def crowded(moments_s: Floats, near_s: float, stops: int) -> list[float]:
    """Return the last moment of each crowd of moments, the largest crowd first."""
    moments_s, crowds_s = np.sort(moments_s[np.isfinite(moments_s)]), []
    while len(moments_s):
        sizes = 1 + np.arange(len(moments_s)) - np.searchsorted(moments_s, moments_s - near_s)
        last = len(sizes) - 1 - sizes[::-1].argmax()
        if sizes[last] < max(3, CROWD * stops):
            break
        crowds_s.append(float(moments_s[last]))
        moments_s = moments_s[np.abs(moments_s - moments_s[last]) > near_s]
    return crowds_s


def _parting(first_s: Floats, last_s: Floats) -> list[float]:
    """Return the moments that part the most stops that end early from stops that end late, the best first."""
    moments_s = np.unique(last_s + 2 * SAME_S)
    early, late = last_s < moments_s[:, None], first_s > moments_s[:, None]
    together = np.ones((len(last_s), len(first_s)), np.float32)
    parting_s, least = [], 0.0
    for _ in range(6):
        parted = (early @ together * late).sum(axis=1)
        best = parted.argmax()
        if parted[best] <= least:
            break
        least = least or LEAST_GAIN * parted[best]
        parting_s.append(float(moments_s[best]))
        together[np.ix_(early[best], late[best])] = 0.0
    return parting_s
