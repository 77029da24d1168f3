"""Sets of stops as rows of 64-bit words, and their hashes."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from solvers.compiled import inlined
from solvers.exact.cuts import Bools
from solvers.problem import Ints

Records = NDArray[Any]
"""An array with named fields."""
Record = Any

NONE = -1
"""The end of a hash table's chain."""


def packed(members: Bools) -> Ints:
    """Turn each row of truth values into a set."""
    padded = np.zeros((len(members), -(-members.shape[1] // 64) * 64), np.bool_)
    padded[:, : members.shape[1]] = members
    return np.packbits(padded, axis=1, bitorder="little").view("<i8").astype(np.int64)


def hash_table(entries: int) -> NDArray[np.int32]:
    """Return an empty table of the first entry of each chain. Its length is a power of two."""
    return np.full(1 << entries.bit_length(), NONE, np.int32)


@inlined
def has(sets: Ints, row: int, stop: int) -> bool:
    return bool(sets[row, stop >> 6] >> (stop & 63) & 1)


@inlined
def add(sets: Ints, row: int, stop: int) -> None:
    sets[row, stop >> 6] |= 1 << (stop & 63)


@inlined
def copy_with(source: Ints, row: int, stop: int, target: Ints, to_row: int) -> None:
    for word in range(source.shape[1]):
        target[to_row, word] = source[row, word]
    add(target, to_row, stop)


@inlined
def within(sets: Ints, row: int, others: Ints, other_row: int) -> bool:
    """Tell whether one set is a subset of another."""
    outside = 0
    for word in range(sets.shape[1]):
        outside |= sets[row, word] & ~others[other_row, word]
    return outside == 0


@inlined
def mixed(key: int, number: int) -> int:
    """Return a hash that combines a hash with one more number."""
    key = (key ^ number ^ (number >> 32)) * 0x2545F4914F6CDD1D
    return key ^ (key >> 29)
