"""Choosing the clients that one step of `reinsertion` takes out: mostly strings of neighbouring stops."""

import numpy as np

from solvers.compiled import subroutine
from solvers.fleet.chains import OUT, Records, TaskArrays, is_moved
from solvers.problem import Ints

LONGEST_STRING = 10
MOST_STRINGS = 3
MOST_RETRIED = 6


@subroutine
def _below(limit: int) -> int:
    return int(np.random.random() * limit)


@subroutine
def _add(pool: Ints, count: int, client: int) -> int:
    """Put a client at a random place in the pool, unless it is there, and return the pool's size."""
    for index in range(count):
        if pool[index] == client:
            return count
    place = _below(count + 1)
    pool[count] = pool[place]
    pool[place] = client
    return count + 1


@subroutine
def _add_strings(rules: TaskArrays, links: Records, pool: Ints, count: int, centre: int) -> int:
    """Add strings of stops that pass near `centre`, and the stops there that are left out."""
    strings, retried, last_head = 1 + _below(MOST_STRINGS), 0, OUT
    for rank in range(rules.neighbours.shape[1]):
        node = rules.neighbours[centre, rank]
        head = links[node].head
        if head == OUT and retried < MOST_RETRIED:
            count = _add(pool, count, rules.stops[node].client)
            retried += 1
        # Mostly take the next string from another route. Sometimes not, so that a lone route can lose two.
        elif head != OUT and (head != last_head or np.random.random() < 0.1):
            length = 1 + _below(min(LONGEST_STRING, links[head].size))
            for _ in range(_below(length)):
                if links[node].previous != head:
                    node = links[node].previous
            while length and node != head:
                count = _add(pool, count, rules.stops[node].client)
                node, length = links[node].next, length - 1
            strings, last_head = strings - 1, head
            if not strings:
                break
    return count


@subroutine
def ruin(rules: TaskArrays, links: Records, pool: Ints) -> int:
    """Choose the clients to put back, and return how many there are."""
    stops, visits = rules.stops, rules.visits
    count = _add_strings(rules, links, pool, 0, 1 + _below(len(stops) - 1))
    # Also take clients from anywhere: retry some that are left out, since the strings make room, and recall
    # some that have changed day, so that another client can use their part of `max_moves`.
    retries = _below(MOST_RETRIED)
    recalls = _below(3) if rules.max_moves < len(visits) else 0
    for _ in range(min(len(stops), 100)):
        node = 1 + _below(len(stops) - 1)
        if retries and links[node].head == OUT:
            count, retries = _add(pool, count, stops[node].client), retries - 1
        elif recalls and is_moved(links, stops, visits, stops[node].client):
            count, recalls = _add(pool, count, stops[node].client), recalls - 1
            if np.random.random() < 0.3:
                count = _add_strings(rules, links, pool, count, node)
    return count
