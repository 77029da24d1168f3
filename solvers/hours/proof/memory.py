"""The ng-route memory: which stops a network's states track, so that cheap paths visit them once.

`memory[node, stop]` says that routes at the node are told apart by whether they have visited the stop.
"""

import numpy as np

from solvers.exact.cuts import Bools
from solvers.hours.proof.network import Network
from solvers.hours.proof.prices import Prices
from solvers.problem import Ints


def visits_of(paths: Ints) -> Ints:
    """Count how often each path visits each node. Node 0 counts once."""
    visits = np.array([np.bincount(path, minlength=paths.shape[1] + 1) for path in paths])
    visits[:, 0] = 1
    return visits


def with_cycles(memory: Bools, paths: Ints) -> Bools:
    """Where a path comes back to a stop, let the nodes between remember it. Short cycles go first.

    Each node's memory gains one stop at most, since each may double its states.
    """
    cycles: list[tuple[int, list[int]]] = []
    for path in paths.tolist():
        last_at: dict[int, int] = {}
        for at, stop in enumerate(path):
            if stop in last_at:
                cycles.append((stop, path[last_at[stop] + 1 : at]))
            last_at[stop] = at
    often = np.zeros(memory.shape)
    for stop, between in cycles:
        often[between, stop] += ~memory[between, stop] / max(1, len(between))
    memory, has_grown = memory.copy(), np.zeros(len(memory), np.bool_)
    for stop, between in sorted(cycles, key=lambda cycle: (len(cycle[1]), -often[cycle[1], cycle[0]].sum())):
        lacking = [node for node in between if not memory[node, stop]]
        if not has_grown[lacking].any():
            memory[lacking, stop] = has_grown[lacking] = True
    return memory


def with_worst_stops(memory: Bools, paths: Ints, network: Network, prices: Prices, count: int) -> Bools:
    """Let all nodes remember `count` more stops, which every path then visits exactly once. It prefers
    stops that paths often miss or repeat, that have high prices, and that have few states."""
    error = np.square(visits_of(paths) - 1).mean(axis=0)
    members = prices.cuts.members
    price = prices.entering + prices.leaving + prices.set_prices @ (members ^ members[:, :1])
    price += 1e-9 - price[1:].min()
    states = 1 + np.bincount(network.states["node"], minlength=len(memory))
    merit = np.where(memory.all(axis=0), 0.0, error * price**2 / states)
    chosen = np.argsort(-merit, kind="stable")[:count]
    memory = memory.copy()
    memory[:, chosen[merit[chosen] > 0]] = True
    return memory
