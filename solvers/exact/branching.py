"""Where to split a fractional tour: try a few likely places, and take the one that lifts both sides most."""

import numpy as np

from solvers.exact.cuts import ARRIVING, LEAVING, Cuts, Support, subtour_marks
from solvers.exact.program import Branch, BranchingCut, TourProgram
from solvers.exact.tight_sets import grown_sets, leg_sets
from solvers.problem import Floats, Ints

_LEGS, _SETS, _ARCS = 8, 3, 4
_TRIAL_ITERATIONS = 25
_MIN_FRACTION = 1e-5


def _most_open(x: Floats, costs: Floats, count: int) -> Ints:
    """Return where `x` is most fractional, preferring the dearer places."""
    fractions = np.minimum(x, 1 - x)
    best = np.argsort(-fractions * (costs + costs.sum() / max(1, len(costs))), kind="stable")
    return best[fractions[best] > _MIN_FRACTION][:count]


def candidate_splits(
    support: Support, cost: Floats, symmetric: bool, rng: np.random.Generator
) -> list[BranchingCut]:
    """Ask if two nodes are neighbours, if a set is visited in one piece, or which way a leg is driven."""
    n, tails, heads, x = plain = support.undirected()
    costs = cost[tails, heads] + cost[heads, tails]
    legs = _most_open(x, costs, _LEGS)
    marks = [subtour_marks(leg_sets(n, tails[legs], heads[legs]))]

    # Where stops crowd, a tour dodges a forbidden leg by one next to it. It cannot dodge a split on a set.
    sets, slacks = grown_sets(plain, 0.3, 0.7, rng)
    crossing = sets[:, tails] != sets[:, heads]
    crossing_costs = np.einsum("ij,j->i", crossing, costs * x) / (2 + 2 * slacks)
    marks.append(subtour_marks(sets[_most_open(slacks, crossing_costs, _SETS)]))

    if not symmetric:
        arcs = _most_open(support.x, cost[support.tails, support.heads], _ARCS)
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

    def lift(split: BranchingCut, meets: bool) -> float:
        """Return the share of the gap that one side closes."""
        return min(
            1.0, max(1e-6, (program.estimate(branch | {split: meets}, _TRIAL_ITERATIONS) - cost) / gap)
        )

    best, best_score = splits[0], 0.0
    for split in splits:
        under = lift(split, meets=False)
        # The other side seldom lifts more than four times as much.
        if under * min(1.0, 4 * under) <= best_score:
            continue
        score = under * lift(split, meets=True)
        if score > best_score:
            best, best_score = split, score
    return best
