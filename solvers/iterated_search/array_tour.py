"""A tour as a circular array, and the reversals from which every move is made.

`order` lists the nodes, and `place` gives each node's index in it. A journal notes reversals so that they can
be undone: its first entry counts the entries in use, and the rest are pairs of start and size.
"""

from solvers.compiled import subroutine
from solvers.problem import Floats, Ints


@subroutine
def wrap(index: int, n: int) -> int:
    """Return `index % n` for an index less than one turn out of range, without a slow division."""
    if index < 0:
        return index + n
    return index - n if index >= n else index


@subroutine
def measure(cost: Floats, order: Ints) -> float:
    length = cost[order[-1], order[0]]
    for index in range(1, len(order)):
        length += cost[order[index - 1], order[index]]
    return float(length)


@subroutine
def reverse(order: Ints, place: Ints, start: int, size: int) -> None:
    n = len(order)
    left, right = start, wrap(start + size - 1, n)
    for _ in range(size // 2):
        first, last = order[left], order[right]
        order[left], order[right] = last, first
        place[last], place[first] = left, right
        left = left + 1 if left + 1 < n else 0
        right = right - 1 if right else n - 1


@subroutine
def _reverse_noted(order: Ints, place: Ints, journal: Ints, start: int, size: int) -> None:
    reverse(order, place, start, size)
    journal[journal[0] + 1], journal[journal[0] + 2] = start, size
    journal[0] += 2


@subroutine
def undo(order: Ints, place: Ints, journal: Ints) -> None:
    for entry in range(journal[0], 0, -2):
        reverse(order, place, journal[entry - 1], journal[entry])


@subroutine
def two_opt(order: Ints, place: Ints, journal: Ints, a: int, b: int, c: int, d: int) -> None:
    """Replace a-b and c-d, which point the same way, by a-c and b-d. The tour's direction may flip."""
    n = len(order)
    if wrap(place[a] + 1, n) != place[b]:
        a, b, c, d = b, a, d, c
    size = wrap(place[d] - place[b], n)
    if 2 * size <= n:
        _reverse_noted(order, place, journal, place[b], size)
    else:
        _reverse_noted(order, place, journal, place[d], n - size)


@subroutine
def swap_segments(order: Ints, place: Ints, journal: Ints, a: int, b: int, c: int) -> None:
    """Swap two of the three segments that start at a, b and c, in tour order. All keep their direction."""
    n = len(order)
    start, first, second = place[a], wrap(place[b] - place[a], n), wrap(place[c] - place[b], n)
    third = n - first - second
    # Any two give the same cycle, so the longest stays put.
    if first >= second and first >= third:
        start, first, second = place[b], second, third
    elif second >= third:
        start, first, second = place[c], third, first
    _reverse_noted(order, place, journal, start, first)
    _reverse_noted(order, place, journal, wrap(start + first, n), second)
    _reverse_noted(order, place, journal, start, first + second)
