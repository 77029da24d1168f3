"""Lin and Kernighan's (1973) chains of exchanges, with a 3-opt move as each link.

Nodes carry the paper's names: a link removes t1-t2, t3-t4 and t5-t6, and adds t2-t3, t4-t5 and t6-t1. The
next link starts by removing t6-t1 again. Or-opt moves are among the links. On an asymmetric matrix only the
link that reverses nothing is tried.
"""

from typing import NamedTuple

from solvers.compiled import subroutine
from solvers.iterated_search.array_tour import swap_segments, two_opt, undo, wrap
from solvers.problem import Floats, Ints

MAX_LINKS = 30
SCRATCH_SIZE = 6 * MAX_LINKS + 1
# A gain below this share of the tour's length may be rounding, and taking it could loop for ever.
NOISE = 1e-14

_NO_LINK, _TWO_OPT, _TWO_FLIPS, _FLIP_BOTH, _SWAP = range(5)


class Graph(NamedTuple):
    """Costs, none of them negative, and the legs that are worth trying."""

    cost: Floats
    near: Ints
    """`near[0, v]` holds nodes to come to v from, and `near[1, v]` nodes to go on to, cheapest first."""
    near_cost: Floats
    symmetric: bool


@subroutine
def _most_links(n: int, symmetric: bool) -> int:
    """Long chains help only on long tours, and seldom improve one when nothing may be reversed."""
    return min(3 + n // 40, MAX_LINKS if symmetric else 6)


@subroutine
def _was_added(chain: Ints, size: int, a: int, b: int) -> bool:
    for at in range(0, size, 2):
        if (chain[at] == a and chain[at + 1] == b) or (chain[at] == b and chain[at + 1] == a):
            return True
    return False


@subroutine
def _kind_of_link(turn4: int, turn6: int) -> int:
    if turn4 < 0:
        return _TWO_FLIPS
    return _FLIP_BOTH if turn6 < 0 else _SWAP


@subroutine
def _best_link(
    graph: Graph,
    order: Ints,
    place: Ints,
    chain: Ints,
    size: int,
    t1: int,
    t2: int,
    gain: float,
    noise: float,
) -> tuple[int, int, int, int, int, float]:
    """Return the first link that shortens the tour, or else the one that leaves most gain to go on with.

    The result is the link's kind, t3 to t6, and the gain before t6-t1 is added. Going round the tour from t1
    to t2 and on, a node's `rank` is how far it lies past t2, and a `turn` is 1 ahead or -1 behind.
    """
    cost, near, near_cost, symmetric = graph
    n = len(order)
    step = 1 if wrap(place[t1] + 1, n) == place[t2] else -1
    side = 0 if step == 1 or symmetric else 1
    best = (_NO_LINK, t1, t1, t1, t1, 0.0)
    for i in range(near.shape[2]):
        t3, gain3 = near[side, t2, i], gain - near_cost[side, t2, i]
        if gain3 <= noise:
            break
        rank3 = wrap((place[t3] - place[t2]) * step, n)
        if t3 == t1 or (symmetric and rank3 == 1):
            continue
        for turn4 in range(-1 if symmetric else 1, 2, 2):
            t4 = order[wrap(place[t3] + turn4 * step, n)]
            gain4 = gain3 + (cost[t4, t3] if side else cost[t3, t4])
            if turn4 < 0 and gain4 - cost[t1, t4] > noise:
                return _TWO_OPT, t3, t4, t3, t4, gain4
            for j in range(near.shape[2]):
                t5, gain5 = near[side, t4, j], gain4 - near_cost[side, t4, j]
                if gain5 <= noise:
                    break
                rank5 = wrap((place[t5] - place[t2]) * step, n)
                # Which of t5's two legs can go, so that one cycle remains: -1 is the one behind, 1 ahead.
                if turn4 < 0:
                    first = last = 1 if rank5 < rank3 else -1
                    fits = t5 != t1 and t5 != t3 and rank5 != rank3 - 2
                else:
                    first = -1 if symmetric and rank5 > 0 else 1
                    last = 1
                    fits = rank5 < rank3
                if not fits:
                    continue
                for turn6 in range(first, last + 1, 2):
                    t6 = order[wrap(place[t5] + turn6 * step, n)]
                    gain6 = gain5 + (cost[t6, t5] if side else cost[t5, t6])
                    kind = _kind_of_link(turn4, turn6)
                    if gain6 - (cost[t6, t1] if side else cost[t1, t6]) > noise:
                        return kind, t3, t4, t5, t6, gain6
                    promising = gain6 > best[5] and gain6 > near_cost[side, t6, 0]
                    if promising and not _was_added(chain, size, t5, t6):
                        best = (kind, t3, t4, t5, t6, gain6)
    return best


@subroutine
def _run_chain(
    graph: Graph, order: Ints, place: Ints, journal: Ints, chain: Ints, t1: int, t2: int, noise: float
) -> tuple[float, int]:
    """Shorten the tour by a chain that starts by removing t1-t2, or leave it as it was.

    Return the gain, and how many nodes at the head of `chain` have new legs.
    """
    cost, n = graph.cost, len(order)
    forward = wrap(place[t1] + 1, n) == place[t2]
    gain = cost[t1, t2] if forward else cost[t2, t1]
    journal[0] = 0
    for size in range(0, 4 * _most_links(n, graph.symmetric), 4):
        kind, t3, t4, t5, t6, gain = _best_link(graph, order, place, chain, size, t1, t2, gain, noise)
        if kind == _NO_LINK:
            break
        if kind == _FLIP_BOTH:
            two_opt(order, place, journal, t1, t2, t6, t5)
            two_opt(order, place, journal, t2, t5, t3, t4)
        elif kind != _SWAP:
            two_opt(order, place, journal, t1, t2, t4, t3)
            if kind == _TWO_FLIPS:
                two_opt(order, place, journal, t1, t4, t6, t5)
        elif wrap(place[t1] + 1, n) == place[t2]:
            swap_segments(order, place, journal, t2, t6, t4)
        else:
            swap_segments(order, place, journal, t1, t3, t5)
        chain[size], chain[size + 1], chain[size + 2], chain[size + 3] = t2, t3, t4, t5
        closed = gain - (cost[t1, t6] if forward else cost[t6, t1])
        if closed > noise:
            chain[size + 4], chain[size + 5] = t6, t1
            return closed, size + 6
        t2 = t6
    undo(order, place, journal)
    return 0.0, 0


@subroutine
def descend(graph: Graph, order: Ints, place: Ints, active: Ints, scratch: Ints, length: float) -> float:
    """Run chains from the nodes that are marked `active`, and from those they touch. Return the new length.

    `scratch` has three rows, each at least `SCRATCH_SIZE` long and longer than the tour.
    """
    n = len(order)
    noise = NOISE * length
    queue, journal, chain = scratch[0], scratch[1], scratch[2]
    head = waiting = 0
    for node in range(n):
        queue[waiting] = node
        waiting += active[node]
    while waiting:
        t1 = queue[head]
        head = wrap(head + 1, n)
        waiting -= 1
        active[t1] = 0
        for step in range(-1, 2, 2):
            t2 = order[wrap(place[t1] + step, n)]
            gain, touched = _run_chain(graph, order, place, journal, chain, t1, t2, noise)
            length -= gain
            for at in range(touched):
                if not active[chain[at]]:
                    queue[wrap(head + waiting, n)] = chain[at]
                    waiting += 1
                    active[chain[at]] = 1
            if touched:
                break
    return length
