"""Strong branching: try a few candidate splits, and take the one that raises both children's bounds most."""

import numpy as np

from solvers.exact.cuts import ARRIVING, LEAVING, Cuts, Support, subtour_marks
from solvers.exact.program import Branch, BranchingCut, TourProgram
from solvers.exact.tight_sets import grown_sets, leg_sets
from solvers.problem import Floats, Ints

_LEGS, _SETS, _ARCS = 8, 3, 4
_TRIAL_ITERATIONS = 25
_MIN_FRACTION = 1e-5


def _most_fractional(x: Floats, costs: Floats, count: int) -> Ints:
    """Return the indices at which `x` is most fractional, preferring those of higher cost."""
    fractions = np.minimum(x, 1 - x)
    best = np.argsort(-fractions * (costs + costs.sum() / max(1, len(costs))), kind="stable")
    return best[fractions[best] > _MIN_FRACTION][:count]


def candidate_splits(
    support: Support, cost: Floats, symmetric: bool, rng: np.random.Generator
) -> list[BranchingCut]:
    """Return splits on whether a leg is used, a set is visited in one piece, or a leg goes one way."""
    n, tails, heads, x = plain = support.undirected()
    costs = cost[tails, heads] + cost[heads, tails]
    legs = _most_fractional(x, costs, _LEGS)
    marks = [subtour_marks(leg_sets(n, tails[legs], heads[legs]))]

    # Among close stops, a tour replaces a forbidden leg by a similar one. A split on a set prevents that.
    sets, slacks = grown_sets(plain, 0.3, 0.7, rng)
    crossing = sets[:, tails] != sets[:, heads]
    crossing_costs = np.einsum("ij,j->i", crossing, costs * x) / (2 + 2 * slacks)
    marks.append(subtour_marks(sets[_most_fractional(slacks, crossing_costs, _SETS)]))

    if not symmetric:
        arcs = _most_fractional(support.x, cost[support.tails, support.heads], _ARCS)
        nodes = np.arange(n)
        marks.append(
            LEAVING * (nodes == support.tails[arcs, None]) + ARRIVING * (nodes == support.heads[arcs, None])
        )
    cuts = Cuts.of(np.concatenate(marks))
    return [BranchingCut(cuts[np.array([at])]) for at in range(len(cuts))]


def best_split(
    program: TourProgram, branch: Branch, splits: list[BranchingCut], cost: float, gap: float
) -> BranchingCut:
    """Choose by strong branching. The program costs `cost`, and a rise of `gap` would close the branch."""
    program.add_splits(splits)
    program.hold_basis()

    def gap_closed(split: BranchingCut, meets: bool) -> float:
        """Return the share of the gap that one side closes."""
        return min(
            1.0, max(1e-6, (program.estimate(branch | {split: meets}, _TRIAL_ITERATIONS) - cost) / gap)
        )

    best, best_score = splits[0], 0.0
    for split in splits:
        under = gap_closed(split, meets=False)
        # The other side seldom gains more than four times as much.
        if under * min(1.0, 4 * under) <= best_score:
            continue
        score = under * gap_closed(split, meets=True)
        if score > best_score:
            best, best_score = split, score
    return best
