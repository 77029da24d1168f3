"""Local search until no move improves: 2-opt (Croes 1958), 3-opt (Lin 1965) and swaps. Thesis, §3.2.

A reversed segment is costed leg by leg, so every move is right on an asymmetric matrix. Positions wrap
around the tour, so no node is special.
"""

import numpy as np

from solvers.compiled import kernel, subroutine
from solvers.problem import Deadline, Floats, Ints, Problem
from solvers.tour import tour_length

SWAP, TWO_OPT, THREE_OPT = range(3)

ROUNDING = 1e-14
"""A gain below this share of the costs that it was summed from is noise. Taking it could loop for ever."""

MOVES_PER_CALL = 500_000


def improve(problem: Problem, tour: Ints, method: str, deadline: Deadline) -> None:
    """Improve `tour` in place by `swap`, `2opt` or `3opt` moves."""
    n = len(tour)
    if method == "3opt":
        # Short segments give most of the gain, so they go first. Of any three segments one holds at most
        # a third of the nodes, and with symmetric costs it does not matter which is called the first.
        longest = n // 3 if problem.symmetric else n - 2
        stages = [(TWO_OPT, 1), *((THREE_OPT, size) for size in (3, 30) if size < longest)]
        stages.append((THREE_OPT, longest))
    else:
        stages = [(SWAP if method == "swap" else TWO_OPT, 1)]
    for kind, sizes in stages:
        _descend(problem, tour, kind, sizes, deadline)


def warm_up() -> None:
    improve(Problem(np.zeros((4, 4)), symmetric=True), np.arange(4), "2opt", Deadline())


def _descend(problem: Problem, tour: Ints, kind: int, sizes: int, deadline: Deadline) -> None:
    cursor = failures = 0
    length = np.inf
    while not deadline.passed():
        failures_if_no_gain = failures + MOVES_PER_CALL // len(tour)
        cursor, failures = _sweep(problem.matrix, problem.symmetric, tour, kind, sizes, cursor, failures)
        if failures == len(tour) * sizes:
            return
        if failures != failures_if_no_gain:
            # Costs of both signs can cancel into gains that are only rounding, and that never run out.
            previous, length = length, tour_length(problem.matrix, tour)
            if length >= previous:
                return


@kernel
def _sweep(
    matrix: Floats, symmetric: bool, tour: Ints, kind: int, sizes: int, cursor: int, failures: int
) -> tuple[int, int]:
    """Try each position and segment size in turn, for a while. Return the cursor, and failures in a row."""
    n = len(tour)
    for _ in range(MOVES_PER_CALL // n):
        position = cursor // sizes
        if kind == SWAP:
            improved = best_swap(matrix, tour, position)
        elif kind == TWO_OPT:
            improved = _best_reversal(matrix, symmetric, tour, position)
        else:
            improved = _best_reconnection(matrix, symmetric, tour, position, cursor % sizes + 1)
        if improved:
            failures = 0
            continue
        failures += 1
        cursor = (cursor + 1) % (n * sizes)
        if failures == n * sizes:
            break
    return cursor, failures


@subroutine
def reverse(tour: Ints, first: int, last: int) -> None:
    """Reverse the positions from `first` to `last`, which may run past the end."""
    n = len(tour)
    while first < last:
        # `position - n` wraps without a division: of 10 nodes, position 12 is index 2, and 7 is index -3.
        tour[first - n], tour[last - n] = tour[last - n], tour[first - n]
        first += 1
        last -= 1


@subroutine
def swap_legs(matrix: Floats, tour: Ints, first: int, second: int) -> tuple[float, float]:
    """Return the cost of the legs that swapping two positions removes, and of those that it adds."""
    n = len(tour)
    if first - second == 1 or second - first == n - 1:
        first, second = second, first
    before_a, a, after_a = tour[first - 1], tour[first], tour[first + 1 - n]
    before_b, b, after_b = tour[second - 1], tour[second], tour[second + 1 - n]
    removed = matrix[before_a, a] + matrix[a, after_a] + matrix[b, after_b]
    added = matrix[before_a, b] + matrix[a, after_b]
    if after_a == b:
        return removed, added + matrix[b, a]
    return removed + matrix[before_b, b], added + matrix[b, after_a] + matrix[before_b, a]


@subroutine
def best_swap(matrix: Floats, tour: Ints, position: int) -> bool:
    """Swap the node at `position` with the one that shortens the tour most, if any does."""
    best_gain, partner = 0.0, position
    for other in range(len(tour)):
        if other != position:
            removed, added = swap_legs(matrix, tour, position, other)
            if removed - added > best_gain + ROUNDING * (abs(removed) + abs(added)):
                best_gain, partner = removed - added, other
    tour[position], tour[partner] = tour[partner], tour[position]
    return partner != position


@subroutine
def _best_reversal(matrix: Floats, symmetric: bool, tour: Ints, position: int) -> bool:
    """Reverse the segment that follows `position` and shortens the tour most, if any does."""
    n = len(tour)
    before, head = tour[position], tour[position + 1 - n]
    best_gain, best_last = 0.0, 0
    forward = backward = 0.0
    for last in range(position + 2, position + (n // 2 + 1 if symmetric else n)):
        tail, after = tour[last - n], tour[last + 1 - n]
        if not symmetric:
            forward += matrix[tour[last - 1 - n], tail]
            backward += matrix[tail, tour[last - 1 - n]]
        removed = matrix[before, head] + forward + matrix[tail, after]
        added = matrix[before, tail] + backward + matrix[head, after]
        if removed - added > best_gain + ROUNDING * (abs(removed) + abs(added)):
            best_gain, best_last = removed - added, last
    reverse(tour, position + 1, best_last)
    return best_last > 0


@subroutine
def _best_reconnection(matrix: Floats, symmetric: bool, tour: Ints, position: int, size: int) -> bool:
    """Cut out the `size` nodes after `position` and any segment that follows, and put them back best.

    The tour reads: before, a … b, c … d, after. Each segment may be reversed, and the two may change places.
    `ab` is the cost of driving from a to b along the tour, and `ba` of driving that stretch backwards.
    """
    n = len(tour)
    middle = position + size
    before, a, b, c = tour[position], tour[position + 1 - n], tour[middle - n], tour[middle + 1 - n]
    ab = ba = cd = dc = 0.0
    if not symmetric:
        for leg in range(position + 1, middle):
            ab += matrix[tour[leg - n], tour[leg + 1 - n]]
            ba += matrix[tour[leg + 1 - n], tour[leg - n]]
    best_gain, best_last, best_way = 0.0, 0, 0
    for last in range(middle + 1, position + n):
        d, after = tour[last - n], tour[last + 1 - n]
        # Reading along a row is far quicker than down a column, and symmetry allows it.
        da, db = (matrix[a, d], matrix[b, d]) if symmetric else (matrix[d, a], matrix[d, b])
        removed = matrix[before, a] + ab + matrix[b, c] + cd + matrix[d, after]
        # The bits of each way's number: 1 reverses a … b, 2 reverses c … d, and 4 then reverses both as one.
        ways = (
            matrix[before, b] + ba + matrix[a, c] + cd + matrix[d, after],
            matrix[before, a] + ab + matrix[b, d] + dc + matrix[c, after],
            matrix[before, b] + ba + matrix[a, d] + dc + matrix[c, after],
            matrix[before, d] + dc + matrix[c, b] + ba + matrix[a, after],
            matrix[before, d] + dc + matrix[c, a] + ab + matrix[b, after],
            matrix[before, c] + cd + db + ba + matrix[a, after],
            matrix[before, c] + cd + da + ab + matrix[b, after],
        )
        for way in range(7):
            gain = removed - ways[way]
            if gain > best_gain and gain > ROUNDING * (abs(removed) + abs(ways[way])):
                best_gain, best_last, best_way = gain, last, way + 1
        if not symmetric:
            cd += matrix[d, after]
            dc += matrix[after, d]
    if best_way & 1:
        reverse(tour, position + 1, middle)
    if best_way & 2:
        reverse(tour, middle + 1, best_last)
    if best_way & 4:
        reverse(tour, position + 1, best_last)
    return best_way > 0
