"""Splitting a day into a few eras, such as the morning and the afternoon."""

import numpy as np

from solvers.hours.departure import SAME_S
from solvers.problem import Floats
import os
def E(k,v): return type(v)(os.environ.get(k,v))

MOST_ERAS = E("ERAS",6)
LEAST_GAIN = E("GAIN",0.03)
"""An era is worth its states only if it parts this share of the pairs that the first one did."""


def era_starts_s(first_s: Floats, last_s: Floats, start_s: float, span_s: float) -> Floats:
    """Return the moments that part the most stops that end early from those that end late.

    Each visit ends between `first_s` and `last_s`, and the day takes about `span_s`.
    """
    # A stop that stands for the day's beginning, and one for its end, let a lone closing or opening count.
    last_s = np.append(last_s, start_s + 0.2 * span_s)
    first_s = np.append(first_s, start_s + 0.8 * span_s)
    together = np.ones((len(last_s), len(first_s)))
    together[-1, -1] = 0.0
    moments_s = np.unique(np.append(last_s + 2 * SAME_S, first_s - 2 * SAME_S))
    moments_s = moments_s[np.isfinite(moments_s)]
    early, late = last_s < moments_s[:, None], first_s > moments_s[:, None]
    starts_s, least = [], 0.0
    while len(starts_s) < MOST_ERAS - 1:
        parted = (early @ together * late).sum(axis=1)
        best = parted.argmax()
        if parted[best] <= least:
            break
        least = least or LEAST_GAIN * parted[best]
        starts_s.append(moments_s[best])
        together[np.ix_(early[best], late[best])] = 0.0
    return np.sort(np.array(starts_s, dtype=np.float64))
