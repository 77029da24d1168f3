"""Better prices for a network, by the volume method (Barahona and Anbil, 2000), and stops to remember."""

import math
from dataclasses import replace

import numpy as np

from solvers.exact.cuts import Bools
from solvers.hours.proof.network import Network, cheapest_path, priced, pruned
from solvers.hours.proof.prices import Prices
from solvers.hours.proof.tables import Day
from solvers.problem import Deadline, Floats, Ints

NEW_SHARE = 0.15
"""The weight of the latest path in the direction of a step."""
STEPS_TO_PRUNE = 12


def ascend(
    day: Day, network: Network, prices: Prices, limit: float, steps: int, deadline: Deadline
) -> tuple[Network, Prices, list[Ints]]:
    """Raise the price of what cheapest paths miss, and lower that of what they repeat.

    Return the network under the best prices, pruned by `limit`; those prices; and the paths that were met.
    """
    paths, pace = [cheapest_path(network)], 0.3
    direction = _missed(day, prices, paths[0])
    for step in range(steps):
        if step % STEPS_TO_PRUNE == 0:
            network = pruned(network, limit)
        free = np.concatenate([np.ones(len(prices.entering), np.bool_), prices.set_prices > 0])
        move = np.where(free | (direction > 0), direction, 0.0)
        if network.bound >= limit or move @ move < 1e-9 or deadline.passed():
            break
        gap = limit - network.bound if limit < math.inf else 0.1 * abs(network.bound)
        move *= pace * max(gap, 1e-3 * abs(network.bound)) / (move @ move)
        entering, set_prices = np.split(move, [len(prices.entering)])
        tried = replace(
            prices,
            entering=prices.entering + entering,
            set_prices=np.maximum(prices.set_prices + set_prices, 0.0),
        )
        repriced = priced(network.states, network.arcs, tried.pay(day))
        paths.append(cheapest_path(repriced))
        missed = _missed(day, prices, paths[-1])
        if repriced.bound > network.bound:
            network, prices = repriced, tried
            pace = min(2.0, pace * (1.3 if missed @ direction >= 0 else 1.0))
        else:
            pace *= 0.93
        direction += NEW_SHARE * (missed - direction)
    return pruned(network, limit), prices, paths


def _missed(day: Day, prices: Prices, path: Ints) -> Floats:
    """Return by how much a path falls short of entering each node once, and then each set."""
    tour = path[int(day.loop) :]
    inside = prices.sets[:, tour]
    of_nodes = np.bincount(tour[1:], minlength=len(prices.entering))
    of_nodes[0] = 1
    return 1.0 - np.concatenate([of_nodes, (inside[:, 1:] > inside[:, :-1]).sum(axis=1)])


def remember_repeats(memory: Bools, paths: list[Ints], most_new: int) -> None:
    """Where a path comes back to a stop, let the nodes between remember it. Short cycles go first."""
    cycles = set()
    for path in paths:
        nodes = path[:-1].tolist()
        last_at: dict[int, int] = {}
        for at, stop in enumerate(nodes):
            if stop in last_at:
                cycles.add(tuple(nodes[last_at[stop] : at]))
            last_at[stop] = at
    room = np.full(len(memory), most_new)
    for stop, *between in sorted(cycles, key=lambda cycle: (len(cycle), cycle)):
        forgetful = [node for node in between if not memory[node, stop]]
        if room[forgetful].all():
            memory[forgetful, stop] = True
            room[forgetful] -= 1
