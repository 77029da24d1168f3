"""Blossoms, combs and their relatives, found as cuts modulo two (Caprara, Fischetti and Letchford, 2000).

Rounding down gains a half when the right sides add up to an odd number. It loses half of each set's slack,
and half the use of each leg whose weights add up to an odd number. So a violated cut is a choice of rows that
is even on every leg, odd on the right, and has a total slack under one. Elimination modulo two finds such
choices.
"""

import numpy as np

from solvers.compiled import kernel
from solvers.exact.cuts import ARRIVING, FIRST_SET, LEAVING, MAX_SETS, Bools, Support
from solvers.exact.tight_sets import grown_sets, leg_sets
from solvers.problem import Floats, Ints

_MAX_SET_SLACK = 0.9
_MAX_CUT_SLACK = 0.98
_MAX_CUTS = 100


@kernel
def _eliminate(rows: Ints, legs: int, pivots: Ints) -> None:
    """Reduce each row of bits by those before it, and note in `pivots` the pivot row of each leg.

    A row holds a bit for each leg and one for the right side, then one for each pivot that went into it.
    """
    words = rows.shape[1] // 2
    for row in range(len(rows)):
        for leg in range(legs):
            word, bit = leg >> 6, 1 << (leg & 63)
            if rows[row, word] & bit:
                pivot = pivots[leg]
                if pivot < 0:
                    pivots[leg] = row
                    rows[row, words + word] |= bit
                    break
                for at in range(word, 2 * words):
                    rows[row, at] ^= rows[pivot, at]


def _odd_choices(bits: Bools, slacks: Floats, priority: Floats) -> list[Ints]:
    """Return choices of rows that are even in every column but the last, those with least slack first."""
    legs = bits.shape[1] - 1
    words = legs // 64 + 1
    turn = priority.argsort(kind="stable")
    turn = turn[slacks[turn] < _MAX_CUT_SLACK]
    packed = np.zeros((len(turn), 16 * words), np.uint8)
    packed[:, : legs // 8 + 1] = np.packbits(bits, axis=1, bitorder="little")[turn]
    rows = packed.view("<i8")
    pivots = np.full(legs, -1, np.int64)
    _eliminate(rows, legs, pivots)

    right_sides = (rows[:, legs // 64] >> (legs % 64)) & 1
    odd = right_sides == 1
    odd[pivots[pivots >= 0]] = False
    used = np.unpackbits(packed[odd, 8 * words :], axis=1, count=legs, bitorder="little").view(np.bool_)
    closing, basis = turn[odd], turn[pivots]
    totals = slacks[closing] + np.einsum("ij,j->i", used, slacks[basis])
    best = totals.argsort(kind="stable")[:_MAX_CUTS]
    return [np.append(basis[used[at]], closing[at]) for at in best[totals[best] < _MAX_CUT_SLACK]]


def _uncross(sets: list[int], all_nodes: int) -> list[int]:
    """Replace sets that cross by their union and intersection, which hold more legs under the same limit.

    A set is an integer with a bit for each node.
    """
    nested: list[int] = []
    while sets:
        one = sets.pop()
        for at, other in enumerate(nested):
            shared = one & other
            if shared not in (0, one, other) and (one | other) != all_nodes:
                del nested[at]
                sets.append(one | other)
                if shared.bit_count() > 1:
                    sets.append(shared)
                break
        else:
            nested.append(one)
    return sorted(nested)


def _set_marks(sets: Bools) -> Ints | None:
    n = sets.shape[1]
    packed = np.packbits(sets, axis=1, bitorder="little")
    nested = _uncross([int.from_bytes(row.tobytes(), "little") for row in packed], (1 << n) - 1)
    if len(nested) > MAX_SETS:
        return None
    raw = np.frombuffer(b"".join(one.to_bytes(packed.shape[1], "little") for one in nested), np.uint8)
    members = np.unpackbits(raw.reshape(len(nested), packed.shape[1]), axis=1, count=n, bitorder="little")
    marks: Ints = np.einsum("i,ij->j", FIRST_SET << np.arange(len(nested)), members)
    return marks


def violated_combs(support: Support, directed: bool, jitter: float, rng: np.random.Generator) -> Ints:
    """Return the marks (see `cuts`) of some violated cuts. More `jitter` finds other, looser ones.

    If `directed`, a handle may take a node's leaving row without its arriving row.
    """
    plain = support.undirected()
    n, tails, heads, x = support if directed else plain
    grown, grown_slacks = grown_sets(plain, -1.0, _MAX_SET_SLACK, rng)
    sets = np.concatenate([leg_sets(n, plain.tails, plain.heads), grown])
    sizes, legs = sets.sum(axis=1), np.arange(len(x))

    # The rows, in order: each node's two degrees, each set's limit, each leg's x ≥ 0, each out-degree.
    floors = n + len(sets)
    exits = floors + len(legs)
    bits = np.zeros((exits + n, len(legs) + 1), np.bool_)
    bits[tails, legs] = bits[heads, legs] = bits[floors + legs, legs] = bits[exits + tails, legs] = True
    bits[n:floors, :-1] = sets[:, tails] & sets[:, heads]
    bits[n:floors, -1] = sizes % 2 == 0
    bits[exits:, -1] = True
    slacks = np.concatenate([np.zeros(n), 1 - plain.x, grown_slacks, x, np.full(n, 0.0 if directed else 1.0)])

    # Among tight rows, small sets come first and split nodes last: they make the cut stronger on unused legs.
    priority = np.maximum(slacks, 0)
    priority[n:floors] += 1e-5 * sizes
    priority[exits:] += 1e-3
    priority[n:] += (jitter + 1e-6) * rng.random(len(slacks) - n)

    cuts = []
    for rows in _odd_choices(bits, slacks, priority):
        marks = _set_marks(sets[rows[(rows >= n) & (rows < floors)] - n])
        if marks is not None:
            handle = rows[rows < n]
            marks[handle] ^= LEAVING | ARRIVING
            marks[rows[rows >= exits] - exits] ^= LEAVING
            # The handle's complement gives the same cut, and the smaller one is quicker to price.
            cuts.append(marks ^ (LEAVING | ARRIVING) if 2 * len(handle) > n else marks)
    return np.array(cuts, np.int64).reshape(-1, n)
