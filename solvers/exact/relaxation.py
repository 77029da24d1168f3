import math
import os

import highspy
import numpy as np

from solvers.compiled import kernel
from solvers.exact.cuts import *

DROPPED, OUTSIDE, IN_LP = 0, 1, 2
LP_UNIT = 2.0**-26
E = lambda k, d: type(d)(os.environ.get(k, d))
AGE = 3


@kernel
def _price(cost, scale, state, symmetric, leaving, arriving, marks, cuts, weights, reduced, entering):
    n = len(cost)
    touching = np.empty(len(cuts), np.int64)
    total = 0
    for tail in range(n):
        count = 0
        for at in range(len(cuts)):
            touching[count] = at
            count += marks[cuts[at], tail] != 0
        least = -16
        for head in range(tail + 1 if symmetric else 0, n):
            if state[tail, head] == DROPPED:
                continue
            value = int(cost[tail, head] * scale) - leaving[tail] - arriving[head]
            for at in range(count):
                cut = cuts[touching[at]]
                value -= weights[touching[at]] * coefficient(marks[cut, tail], marks[cut, head])
            reduced[tail, head] = value
            if value < 0:
                total += value
                if value < least and state[tail, head] == OUTSIDE:
                    least, entering[tail] = value, head
    return total


def _compressed(dense):
    major, minor = np.nonzero(dense)
    return (
        len(minor),
        np.searchsorted(major, np.arange(len(dense))).astype(np.int32),
        minor.astype(np.int32),
        dense[major, minor],
    )


class Relaxation:
    def __init__(self, cost, symmetric, scale, deadline):
        self.cost, self.symmetric, self.scale, self.deadline = cost, symmetric, scale, deadline
        n = self.n = len(cost)
        self.pool = Pool(n)
        self.state = np.full((n, n), OUTSIDE, np.int8)
        self.state[np.tri(n, dtype=bool) if symmetric else np.eye(n, dtype=bool)] = DROPPED
        self.reduced = np.zeros((n, n), np.int64)
        self.tails = self.heads = self.cuts = self.ages = np.zeros(0, np.int64)
        self.branches = {}
        self.base = n if symmetric else 2 * n
        h = self.h = highspy.Highs()
        for k, v in dict(
            output_flag=False,
            presolve="off",
            solver="simplex",
            simplex_dual_edge_weight_strategy=1,
            simplex_scale_strategy=0,
        ).items():
            h.setOptionValue(k, v)
        degree = np.full(self.base, 2.0 if symmetric else 1.0)
        h.addRows(self.base, degree, degree, *_compressed(np.zeros((self.base, 0))))
        self.iterations = self.runs = 0

    def add_legs(self, tails, heads):
        if self.symmetric:
            tails, heads = np.minimum(tails, heads), np.maximum(tails, heads)
        tails, heads = np.divmod(
            np.unique((tails * self.n + heads)[self.state[tails, heads] == OUTSIDE]), self.n
        )
        k = len(tails)
        self.state[tails, heads] = IN_LP
        rows = self.pool.rows(self.cuts, tails, heads)
        r, c = np.nonzero(rows)
        col = np.concatenate([np.arange(k), np.arange(k), c])
        o = col.argsort(kind="stable")
        idx = np.concatenate([tails, heads + self.base - self.n, r + self.base])[o].astype(np.int32)
        val = np.concatenate([np.ones(2 * k), rows[r, c]])[o]
        self.h.addCols(
            k,
            np.floor(self.cost[tails, heads] * self.scale) * LP_UNIT,
            np.zeros(k),
            np.ones(k),
            len(idx),
            np.searchsorted(col[o], np.arange(k)).astype(np.int32),
            idx,
            val,
        )
        self.tails, self.heads = np.append(self.tails, tails), np.append(self.heads, heads)

    def _top(self, cuts):
        return 2.0 * self.pool.limits[cuts] - self.pool.shifts[cuts].sum(axis=(1, 2))

    def add_cuts(self, cuts, violation=None, most=10**9):
        new = ~np.isin(cuts, self.cuts)
        cuts, first = np.unique(cuts[new], return_index=True)
        rows = self.pool.rows(cuts, self.tails, self.heads)
        if len(cuts) > most:
            pick = np.argsort(
                -violation[new][first] / np.sqrt(1 + np.einsum("ij,ij->i", rows, rows)), kind="stable"
            )[:most]
            cuts, rows = cuts[pick], rows[pick]
        if len(cuts):
            self.h.addRows(len(cuts), np.full(len(cuts), -np.inf), self._top(cuts), *_compressed(rows))
            self.cuts, self.ages = (
                np.append(self.cuts, cuts),
                np.append(self.ages, np.zeros(len(cuts), np.int64)),
            )
        return len(cuts)

    def retire_cuts(self):
        self.ages = np.where((self.slack > 1e-6) | (self.duals[self.base :] == 0), self.ages + 1, 0)
        old = (self.ages > AGE) & (self.slack > 1e-6) & ~np.isin(self.cuts, list(self.branches))
        if old.any():
            self.h.deleteRows(int(old.sum()), (np.flatnonzero(old) + self.base).astype(np.int32))
            self.cuts, self.ages = self.cuts[~old], self.ages[~old]

    def branch(self, branches):
        missing = [c for c in branches if c not in self.cuts]
        if missing:
            self.add_cuts(np.array(missing))
        for cut in sorted(self.branches.keys() | branches.keys()):
            side = branches.get(cut)
            if side != self.branches.get(cut):
                top = self._top([cut])[0]
                self.h.changeRowBounds(
                    self.base + int((self.cuts == cut).argmax()),
                    top if side else -np.inf,
                    top - 2 * (side is False),
                )
        self.branches = branches

    def run(self, iterations=2**30):
        h = self.h
        h.setOptionValue("time_limit", h.getRunTime() + self.deadline.remaining_s)
        h.setOptionValue("simplex_iteration_limit", iterations)
        h.run()
        self.iterations += h.getInfoValue("simplex_iteration_count")[1]
        self.runs += 1
        return h.getModelStatus()

    def solve(self):
        status = self.run()
        self.feasible = status != highspy.HighsModelStatus.kInfeasible
        if not self.feasible:
            ray = self.h.getDualRay()[2]
            self.duals = ray * 2.0**14 / np.abs(ray).max()
            return
        if status != highspy.HighsModelStatus.kOptimal and not self.deadline.passed():
            print(status)
        s = self.h.getSolution()
        self.x, self.duals = np.array(s.col_value), np.array(s.row_dual)
        self.slack = self._top(self.cuts) - np.array(s.row_value)[self.base :]
        self.objective = self.h.getObjectiveValue() / LP_UNIT

    def price(self):
        duals = np.rint(self.duals / LP_UNIT).astype(np.int64)
        w = duals[self.base :]
        limits = self.pool.limits[self.cuts]
        lower = np.zeros(len(w), bool)
        for cut, side in self.branches.items():
            if side:
                lower[self.cuts == cut] = True
            else:
                limits[self.cuts == cut] -= 1
        on = (w < 0) | ((w > 0) & lower)
        cuts, w = self.cuts[on], w[on]
        shift = np.einsum("i,ijk->jk", w, self.pool.shifts[cuts])
        leaving, arriving = duals[: self.n] - shift[0], duals[self.base - self.n : self.base] - shift[1]
        entering = np.full(self.n, -1)
        total = _price(
            self.cost,
            self.scale if self.feasible else 0.0,
            self.state,
            self.symmetric,
            leaving,
            arriving,
            self.pool.marks,
            cuts,
            2 * w,
            self.reduced,
            entering,
        )
        bound = total + int(leaving.sum() + arriving.sum() + 2 * w @ limits[on])
        tails = np.flatnonzero(entering >= 0)
        if not self.feasible:
            bound = math.inf if bound > 0 else -math.inf
        return bound, tails, entering[tails]

    def drop_legs(self, mask):
        self.state[mask] = DROPPED
        gone = (self.state[self.tails, self.heads] == DROPPED) & (self.x == 0)
        if gone.any():
            self.h.deleteCols(int(gone.sum()), np.flatnonzero(gone).astype(np.int32))
            self.tails, self.heads, self.x = self.tails[~gone], self.heads[~gone], self.x[~gone]

    def arcs(self):
        on = self.x > 1e-7
        return Support(self.n, self.tails[on], self.heads[on], self.x[on])

    def support(self):
        on = self.x > 1e-7
        t, h = self.tails[on], self.heads[on]
        keys, leg = np.unique(np.minimum(t, h) * self.n + np.maximum(t, h), return_inverse=True)
        return Support(self.n, *np.divmod(keys, self.n), np.bincount(leg, self.x[on]))
