"""What each entry of the score costs, so that annealing can weigh a broken rule against distance."""

from dataclasses import dataclass

import numpy as np

from solvers.cycle import state as entry
from solvers.cycle.state import COST, ENTRIES, FULL_LOAD, LEFT_OUT, State
from solvers.problem import Floats

FORBIDDEN = 1e40
LOWEST, MILD = 0.1, 2.5
"""Prices, in mean legs, of breaking a rule by as much as one visit takes."""


@dataclass(frozen=True)
class Tariff:
    """The prices with which a round begins, and the bounds between which they move."""

    first: Floats
    lowest: Floats
    mild: Floats
    highest: Floats


def strict_prices(state: State) -> Floats:
    """Return prices at which no rule is broken, and no aim is given up for a lesser one."""
    return _ladder(state, 30.0)


def strict_tariff(state: State) -> Tariff:
    prices = strict_prices(state)
    return Tariff(prices, prices, prices, prices)


def lenient_tariff(state: State, leg: float) -> Tariff:
    visits = state.rules["visits"]
    leg_s = leg * state.travel_s.mean() / (state.costs.mean() or 1.0)
    one_visit = {
        entry.LATE_MS: 1000 * (state.times["service"][:visits].mean() + leg_s),
        entry.OVERLOAD: state.visits["load"][:visits].mean() or FULL_LOAD,
        entry.EXTRA_STOPS: 1,
        entry.EXTRA_MOVES: 1,
        entry.UNEVEN_REPS: state.clients["workload"].mean(),
        entry.EXTRA_CHANGES: 1,
        entry.UNEVEN_DAYS: 1,
        entry.UNEVEN_VEHICLES: state.rules["work_slack"],
    }
    highest = _ladder(state, 2.0)
    lowest, first = highest.copy(), highest.copy()
    for index, amount in one_visit.items():
        first[index] = min(MILD * leg / max(1, amount), highest[index])
        lowest[index] = first[index] * LOWEST / MILD
    # One move may save any number of legs, so no price is known to be enough for a cap.
    mild, caps = first.copy(), [entry.EXTRA_MOVES, entry.EXTRA_CHANGES]
    mild[caps] = highest[caps]
    return Tariff(first, lowest, mild, highest)


def _ladder(state: State, ratio: float) -> Floats:
    """Price each entry of the rank at `ratio` times the next. The least is more than any visit can cost."""
    fault = 4 * float(state.costs.max()) + float(state.patterns["price"].max()) or 1.0
    prices = np.zeros(ENTRIES)
    prices[COST], prices[entry.MOVES :] = 1.0, state.run["token"]
    ranks = range(LEFT_OUT, LEFT_OUT + 1 + state.clients["rank"].max())
    reps = [entry.UNEVEN_REPS] if state.rules["even_reps"] else []
    ladder = [*ranks, entry.IDLE, *reps, entry.EXTRA_CHANGES, entry.BUNCHED, entry.UNEVEN_DAYS]
    prices[ladder[::-1]] = fault * ratio ** np.arange(1, len(ladder) + 1)
    prices[entry.UNEVEN_REPS] /= max(1, state.clients["workload"].max())
    prices[entry.UNEVEN_VEHICLES] = fault / max(1, state.rules["work_slack"])
    prices[:LEFT_OUT] = FORBIDDEN * fault
    return prices
