"""The common form of all cuts: {0, 1/2}-Chvátal-Gomory cuts.

A tour leaves each node once, reaches each node once, and has at most |T| - 1 legs inside a proper subset T of
the nodes. Add any of those rows, halve the sum and round both sides down: the result holds for every tour
(Chvátal, 1973). So a poor choice of rows can cost time, but never spoils a proof.

A subtour cut names one set twice. A blossom or a comb takes both rows of each node in its handle, and its
teeth as sets. A cut is stored as a *mark* for each node: a bit mask of the rows that the node is part of.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from solvers.compiled import kernel, subroutine
from solvers.problem import Floats, Ints

Bools = NDArray[np.bool_]
Bytes = NDArray[np.int8]

LEAVING, ARRIVING, FIRST_SET = 1, 2, 4
MAX_SETS = 61
MIN_VIOLATION = 1e-4


class Support(NamedTuple):
    """A fractional tour: the legs that it uses, and how much of each."""

    n: int
    tails: Ints
    heads: Ints
    x: Floats

    def undirected(self) -> "Support":
        keys = np.minimum(self.tails, self.heads) * self.n + np.maximum(self.tails, self.heads)
        keys, legs = np.unique(keys, return_inverse=True)
        return Support(self.n, keys // self.n, keys % self.n, np.bincount(legs, self.x).astype(float))


def subtour_marks(sets: Bools) -> Ints:
    """Return the marks of subtour cuts: each set is both a cut's first set and its second."""
    return sets * np.int64(FIRST_SET | (FIRST_SET << 1))


@subroutine
def coefficient(tail_mark: int, head_mark: int) -> int:
    """Return the weight that a cut gives to a leg."""
    count = int((tail_mark & LEAVING) != 0) + int((head_mark & ARRIVING) != 0)
    shared = (tail_mark & head_mark) >> 2  # a bit for each set that holds both ends
    while shared:
        shared &= shared - 1  # clears the lowest bit
        count += 1
    return count >> 1  # half, rounded down


@kernel
def _fill_rows(marks: Ints, shifts: Bytes, tails: Ints, heads: Ints, rows: Bytes) -> None:
    for cut in range(len(marks)):
        for leg in range(len(tails)):
            tail, head = tails[leg], heads[leg]
            weight = coefficient(marks[cut, tail], marks[cut, head])
            rows[cut, leg] = 2 * weight - shifts[cut, 0, tail] - shifts[cut, 1, head]


@dataclass(frozen=True)
class Cuts:
    """Cuts as the linear program holds them: doubled, and less some degree rows, which makes them sparse."""

    marks: Ints
    shifts: Bytes
    """How many times each node's leaving row, and then its arriving row, is subtracted."""
    limits: Ints

    @classmethod
    def of(cls, marks: Ints) -> Self:
        sets = np.bitwise_count(np.bitwise_or.reduce(marks, axis=1) >> 2)
        halved = (np.bitwise_count(marks).sum(axis=1, dtype=np.int64) - sets) // 2
        handles = marks.astype(np.int8)
        shifts = np.stack([handles & 1, (handles >> 1) & 1], axis=1)
        shifts += np.bitwise_count(marks >> 2)[:, None] // 2
        return cls(marks, shifts, 2 * halved - shifts.sum(axis=(1, 2)))

    @classmethod
    def none(cls, n: int) -> Self:
        return cls.of(np.zeros((0, n), np.int64))

    def __len__(self) -> int:
        return len(self.marks)

    def __getitem__(self, which: Ints | Bools | slice) -> "Cuts":
        return Cuts(self.marks[which], self.shifts[which], self.limits[which])

    def __add__(self, other: "Cuts") -> "Cuts":
        return Cuts(
            np.concatenate([self.marks, other.marks]),
            np.concatenate([self.shifts, other.shifts]),
            np.concatenate([self.limits, other.limits]),
        )

    def rows(self, tails: Ints, heads: Ints) -> Bytes:
        rows = np.empty((len(self), len(tails)), np.int8)
        _fill_rows(self.marks, self.shifts, tails, heads, rows)
        return rows

    def violations(self, support: Support) -> Floats:
        sides: Floats = np.einsum("ij,j->i", self.rows(support.tails, support.heads), support.x)
        return (sides - self.limits) / 2
