"""How parents are picked from a population sorted by cost, best first. Thesis, §4.3.4 and §4.3.8.3."""

import math

from solvers.compiled import subroutine
from solvers.problem import Floats


@subroutine
def by_rank(size: int, draw: float) -> int:
    """Mayerle's formula 6, counted from 0: the chances fall linearly from the best to the worst."""
    steps = math.ceil((math.sqrt(1 + 4 * draw * (size * size + size)) - 1) / 2)
    return size - min(max(steps, 1), size)  # a draw of 0 would point past the worst


@subroutine
def by_roulette(costs: Floats, draw: float) -> int:
    """Formula 5, with fitness 1/cost. If the best cost is not positive, all are first raised alike."""
    offset = 0.0 if costs[0] > 0 else costs[-1] - 2 * costs[0]
    if costs[0] + offset <= 0:
        return int(draw * len(costs))
    total = 0.0
    for rank in range(len(costs)):
        total += (costs[0] + offset) / (costs[rank] + offset)
    left = draw * total
    for rank in range(len(costs)):
        left -= (costs[0] + offset) / (costs[rank] + offset)
        if left < 0:
            return rank
    return len(costs) - 1
