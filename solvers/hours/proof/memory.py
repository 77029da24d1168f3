"""Which stops each node of a network should remember, so that its cheap paths stop repeating them."""

from collections import Counter

import numpy as np

from solvers.exact.cuts import Bools
from solvers.problem import Ints
import os
def E(k,v): return type(v)(os.environ.get(k,v))
CP=E("CP",1.0)

def with_repeats(memory: Bools, paths: Ints, most_new: int) -> Bools:
    """Where a path comes back to a stop, let the nodes between remember it, up to `most_new` stops each."""
    cycles = []
    for path in paths.tolist():
        last_at: dict[int, int] = {}
        for at, stop in enumerate(path):
            if stop in last_at:
                cycles.append((stop, path[last_at[stop] + 1 : at]))
            last_at[stop] = at
    votes = np.zeros(memory.shape)
    for stop, between in cycles:
        forgetful = [node for node in between if not memory[node, stop]]
        votes[forgetful, stop] += 1 / max(1, len(forgetful)) ** CP
    if E("MM",0)==0:
        memory, room = memory.copy(), np.full(len(memory), most_new)
        for stop, between in sorted(cycles, key=lambda c: (len(c[1]), -votes[c[1],c[0]].sum())):
            forgetful = [node for node in between if not memory[node, stop]]
            if room[forgetful].all():
                memory[forgetful, stop] = True
                room[forgetful] -= 1
        return memory
    top = np.argsort(-votes, axis=None, kind="stable")[: most_new * len(memory)]
    memory = memory.copy()
    memory.flat[top[votes.flat[top] > 0]] = True
    return memory
