"""Clients' neighbourhoods: the measures that keep territories compact, and which reps can trade clients."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from solvers.problem import Floats, Ints

NEIGHBOURS, WITHIN_REACH = 14, 40
"""How many nearest clients count for compactness, and how many for the reps that a client may move to."""
CORE_QUANTILE = 0.7
MOST_REPS, MOST_CLIENTS = 4, 900
"""The limits on one trading group. A group of two reps may have any number of clients."""


@dataclass(frozen=True, eq=False)
class Borders:
    points: Floats

    @cached_property
    def _nearest(self) -> Ints:
        """Return, for each client, itself or one at the same point, and then the nearest others."""
        columns = list(range(1, min(WITHIN_REACH + 1, len(self.points)) + 1))
        return np.asarray(KDTree(self.points).query(self.points, columns)[1])

    @cached_property
    def spacing_m(self) -> Floats:
        """Return the mean distance from each client to its few nearest: about a leg of a route."""
        nearest = self.points[self._nearest[:, :5]]
        return np.asarray(np.linalg.norm(nearest - self.points[:, None], axis=2).mean(axis=1))

    def _neighbours(self, reps: int) -> Ints:
        """Return each client's neighbours: fewer in small territories, or most would be across a border."""
        count = np.clip(len(self.points) // reps // 3, 2, NEIGHBOURS)
        return self._nearest[:, 1 : count + 1] if len(self.points) > 1 else self._nearest

    def foreign_share(self, owners: Ints, reps: int) -> Floats:
        """Return, by client and rep, the share of the client's neighbours that belong to other reps.

        A penalty on it removes enclaves and straightens borders.
        """
        return 1.0 - _shares(owners[self._neighbours(reps)], reps)

    def remoteness(self, owners: Ints, reps: int) -> Floats:
        """Return, by client and rep, how far the client is outside the core of the territory, from 0 to 1.

        It catches what `foreign_share` misses: a whole village that lies beyond another rep's territory.
        """
        remoteness = np.zeros((len(self.points), reps))
        for rep in np.unique(owners):
            away = np.linalg.norm(self.points - np.median(self.points[owners == rep], axis=0), axis=1)
            reach = np.quantile(away[owners == rep], CORE_QUANTILE) + self.spacing_m[owners == rep].mean()
            remoteness[:, rep] = 1 - reach / np.maximum(away, reach) if reach else away > 0
        return remoteness

    def within_reach(self, owners: Ints, reps: int) -> Floats:
        """Return, by client and rep, the share of a wider neighbourhood that belongs to the rep."""
        return _shares(owners[self._nearest], reps)


def _shares(owners_nearby: Ints, reps: int) -> Floats:
    clients, count = owners_nearby.shape
    shares = np.zeros((clients, reps))
    np.add.at(shares, (np.arange(clients)[:, None], owners_nearby), 1 / count)
    return shares


def trading_groups(
    affinity: Floats, clients: Ints, first: Sequence[int], rng: np.random.Generator
) -> list[tuple[int, ...]]:
    """Split the reps into groups that have much to trade. The groups of the `first` reps are formed first.

    `affinity` is how much each two reps have to trade, and `clients` how many each has.
    """
    reps = len(clients)
    if reps <= MOST_REPS and clients.sum() <= MOST_CLIENTS:
        return [tuple(range(reps))]
    affinity = affinity * rng.uniform(0.3, 1.0, affinity.shape)
    free, groups = np.ones(reps, dtype=bool), []
    for rep in (*first, *rng.permutation(reps).tolist()):
        group = [rep] if free[rep] else []
        while group:
            free[group] = False
            fits = clients[group].sum() + clients <= MOST_CLIENTS if len(group) > 1 else True
            attraction = affinity[group].sum(axis=0) * (free & fits)
            if len(group) == MOST_REPS or not attraction.any():
                groups.append(tuple(sorted(group)))
                break
            group.append(int(attraction.argmax()))
    return groups
