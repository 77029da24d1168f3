"""Nearly tight sets: those that a fractional tour enters little more than once."""

import numpy as np

from solvers.compiled import kernel
from solvers.exact.cuts import Bools, Support
from solvers.problem import Floats, Ints

_MAX_SETS_PER_NODE = 6


@kernel
def _grow_sets(
    first: Ints, others: Ints, x: Floats, orders: Ints, slacks: Floats, inflow: Floats, scratch: Ints
) -> None:
    """Grow a set from the first node of each row of `orders`, by the node with the most flow into it."""
    n = len(first) - 1
    links, frontier = scratch[0], scratch[1]
    for row in range(len(orders)):
        for node in range(n):
            inflow[node] = links[node] = 0
        node, width, slack = orders[row, 0], 0, 0.0
        links[node] = 1
        for size in range(1, orders.shape[1]):
            for leg in range(first[node], first[node + 1]):
                if links[others[leg]] == 0:
                    frontier[width] = others[leg]
                    width += 1
                inflow[others[leg]] += x[leg]
                links[others[leg]] += 1
            if width == 0:
                break
            choice = 0
            for at in range(1, width):
                if inflow[frontier[at]] > inflow[frontier[choice]] + 1e-9:
                    choice = at
            node, width = frontier[choice], width - 1
            frontier[choice] = frontier[width]
            slack += 1 - inflow[node]
            orders[row, size] = node
            # A node that is joined by one leg adds nothing that the leg alone does not.
            if links[node] > 1:
                slacks[row, size] = slack


def grown_sets(support: Support, low: float, high: float, rng: np.random.Generator) -> tuple[Bools, Floats]:
    """Return sets whose slack is between `low` and `high`, and their slacks. The support is undirected.

    A set's slack is how far the legs inside it fall short of its size less one.
    """
    n, tails, heads, x = support
    ends = np.concatenate([tails, heads])
    shuffle = rng.permutation(len(ends))
    by_node = shuffle[ends[shuffle].argsort(kind="stable")]
    first = np.searchsorted(ends[by_node], np.arange(n + 1))
    seeds = np.flatnonzero(np.diff(first) > 2)
    orders = np.repeat(seeds[:, None], n // 2, axis=1)
    slacks = np.full(orders.shape, np.inf)
    others, uses = np.concatenate([heads, tails])[by_node], np.tile(x, 2)[by_node]
    _grow_sets(first, others, uses, orders, slacks, np.empty(n), np.empty((2, n), np.int64))

    rows, lasts = np.nonzero((low < slacks) & (slacks < high))
    fingerprints = rng.integers(2**48, size=n)[orders].cumsum(axis=1)[rows, lasts]
    distinct = np.unique(fingerprints, return_index=True)[1]
    distinct = distinct[slacks[rows, lasts][distinct].argsort(kind="stable")[: _MAX_SETS_PER_NODE * n]]
    rows, lasts = rows[distinct], lasts[distinct]
    joined_at = np.full((len(seeds), n), n, np.int16)
    np.put_along_axis(joined_at, orders, np.arange(n // 2), axis=1)
    return joined_at[rows] <= lasts[:, None], slacks[rows, lasts]


def leg_sets(n: int, tails: Ints, heads: Ints) -> Bools:
    """Return the two ends of each leg as a set."""
    sets = np.zeros((len(tails), n), np.bool_)
    legs = np.arange(len(tails))
    sets[legs, tails] = sets[legs, heads] = True
    return sets
