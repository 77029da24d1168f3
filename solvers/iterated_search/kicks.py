"""Kicks: perturbations that move a tour out of its local optimum (Martin, Otto and Felten, 1991)."""

from solvers.compiled import kernel, subroutine
from solvers.iterated_search.array_tour import measure, reverse, wrap
from solvers.iterated_search.descent import Graph, descend
from solvers.problem import Floats, Ints

DRAWS_PER_KICK = 6
"""Random numbers of 62 bits: four for the cuts, one for reversals and one for the walks' length."""
SCRATCH_ROWS = 6
# Walks take 4 to 256 steps, so that kicks come in all sizes.
_WALK_SCALES = 7
# A reversal that adds more than this many mean legs would take a whole new descent to repair.
_MAX_REVERSAL_IN_LEGS = 50


@subroutine
def _pick_cuts(near: Ints, place: Ints, draws: Ints, cuts: Ints) -> None:
    """Fill `cuts` with the sorted places of four nodes that lie a short random walk apart."""
    n, width = len(place), near.shape[2]
    node = draws[0] % n
    walk_steps = 4 << (draws[5] % _WALK_SCALES)
    for count in range(4):
        draw = draws[count]
        for _ in range(walk_steps if count else 0):
            # Knuth's linear congruential generator makes a new random number for each step.
            draw = (draw * 6364136223846793005 + 1442695040888963407) & (2**62 - 1)
            side = draw >> 61  # 0 or 1
            slot = (((draw >> 40) & 0xFFFF) * width) >> 16  # 16 other bits, scaled to below `width`
            node = near[side, node, slot]
        cut, at = place[node], 0
        while at < count:
            if cuts[at] == cut:  # taken, so try the next place
                cut, at = wrap(cut + 1, n), 0
            else:
                at += 1
        while at and cuts[at - 1] > cut:
            cuts[at] = cuts[at - 1]
            at -= 1
        cuts[at] = cut


@subroutine
def _cost_of_reversing(cost: Floats, order: Ints, start: int, stop: int) -> float:
    extra = 0.0
    for index in range(start + 1, stop):
        extra += cost[order[index], order[index - 1]] - cost[order[index - 1], order[index]]
    return extra


@subroutine
def _double_bridge(
    graph: Graph, order: Ints, place: Ints, active: Ints, draws: Ints, cuts: Ints, length: float
) -> None:
    """Turn the segments A B C D into A D C B, which no single chain undoes."""
    _pick_cuts(graph.near, place, draws, cuts)
    for at in range(4):
        active[order[cuts[at]]] = active[order[cuts[at] - 1]] = 1
    for at in range(3):
        # Chains cannot reverse a segment of an asymmetric tour, so one time in sixteen a kick does.
        backwards = not graph.symmetric and (draws[4] >> (4 * at)) % 16 == 0
        if backwards:
            extra = _cost_of_reversing(graph.cost, order, cuts[at], cuts[at + 1])
            backwards = extra < _MAX_REVERSAL_IN_LEGS * length / len(order)
        if not backwards:
            reverse(order, place, cuts[at], cuts[at + 1] - cuts[at])
    reverse(order, place, cuts[0], cuts[3] - cuts[0])


@kernel
def kick_and_descend(
    graph: Graph, current: Ints, best: Ints, active: Ints, draws: Ints, allowances: Floats, scratch: Ints
) -> tuple[int, float]:
    """Kick `current` once per row of `draws`, and keep a result unless it adds over its allowance.

    A row that starts with a negative draw makes no kick, and descends from the nodes that are `active`.
    Return the number of the last row that improved `best`, or -1, and the mean length of the results.
    """
    n = len(current)
    order, place, cuts = scratch[3, :n], scratch[4, :n], scratch[5]
    current_length, best_length = measure(graph.cost, current), measure(graph.cost, best)
    improved_at, total = -1, 0.0
    for kick in range(len(draws)):
        for index in range(n):
            order[index], place[current[index]] = current[index], index
        if draws[kick, 0] >= 0:
            _double_bridge(graph, order, place, active, draws[kick], cuts, current_length)
        length = descend(graph, order, place, active, scratch, measure(graph.cost, order))
        total += length
        if length <= current_length + allowances[kick]:
            current_length = length
            for index in range(n):
                current[index] = order[index]
        if length < best_length * (1 - 1e-12):
            best_length, improved_at = length, kick
            for index in range(n):
                best[index] = order[index]
    return improved_at, total / len(draws)
