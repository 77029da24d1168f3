"""Separation: finding the violated cuts to add next."""

import numpy as np

from solvers.exact.combs import violated_combs
from solvers.exact.cuts import MIN_VIOLATION, Bools, Cuts, Support, subtour_marks
from solvers.exact.subtours import components
from solvers.iterated_search.deadlines import check
from solvers.problem import Deadline, Ints

# Past this, one search for combs takes too long and too much memory.
_MAX_NODES_FOR_COMBS = 1_500
_RETIRED_CELLS = 300_000
_JITTERS = (0.0, 0.05, 0.1)
_ENOUGH_COMBS = 5


class Separator:
    """Finds cuts, and keeps those removed from the program in case they are violated again."""

    def __init__(self, n: int, symmetric: bool, rng: np.random.Generator, deadline: Deadline) -> None:
        self._symmetric, self._rng, self._deadline = symmetric, rng, deadline
        self._retired = Cuts.none(n)
        self._per_round = max(80, n // 8)

    def retire(self, cuts: Cuts) -> None:
        if len(cuts):
            self._retired = (cuts + self._retired)[: _RETIRED_CELLS // cuts.marks.shape[1]]

    def separate(self, support: Support, subtours: Bools, tails: Ints, heads: Ints) -> Cuts:
        """Return the cuts of `subtours`, and the best others for a program that holds the given legs."""
        needed = self._retired.violations(support) > MIN_VIOLATION
        cuts = self._retired[needed]
        n = support.n
        connected = not components(n, support.tails, support.heads).any()
        if connected and n <= _MAX_NODES_FOR_COMBS and len(cuts) < self._per_round // 4:
            cuts += Cuts.of(self._combs(support, persist=not len(subtours)))
        violations = cuts.violations(support)
        rows = cuts.rows(tails, heads)
        # A sparse cut cuts deeper than a dense one that is violated as much, and slows the program less.
        depths = violations / np.sqrt(1 + np.square(rows, dtype=np.int16).sum(axis=1))
        fingerprints = np.einsum("ij,j->i", rows, self._rng.integers(2**40, size=len(tails)))
        distinct = np.unique(fingerprints, return_index=True)[1]
        best = distinct[np.argsort(-depths[distinct], kind="stable")[: self._per_round]]
        best = best[violations[best] > MIN_VIOLATION]
        reused = np.flatnonzero(needed)
        if len(taken := reused[best[best < len(reused)]]):
            self._retired = self._retired[np.delete(np.arange(len(self._retired)), taken)]
        return Cuts.of(subtour_marks(subtours)) + cuts[best]

    def _combs(self, support: Support, persist: bool) -> Ints:
        found = []
        for jitter in _JITTERS:
            check(self._deadline)
            found.append(violated_combs(support, not self._symmetric, jitter, self._rng))
            if not persist or sum(map(len, found)) > _ENOUGH_COMBS:
                break
        return np.concatenate(found)
