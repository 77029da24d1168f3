"""The two kernels: loading a plan, and improving it."""

import math

from solvers.compiled import inlined, kernel
from solvers.cycle.clock import retime
from solvers.cycle.editing import edit, keep, settle_shares, settle_times, take_off, undo
from solvers.cycle.recreating import recreate
from solvers.cycle.ruining import lift, ruin
from solvers.cycle.state import COST, ENTRIES, FULL_LOAD, LATE_MS, State, chance, signed
from solvers.problem import Floats, Ints

STEP_EFFORT = 150
RAISE, LOWER = 1.002, 0.998
"""What one step does to the price of a rule that the plan breaks, and of one that it keeps."""


@kernel
def load(state: State, visits: Ints, routes: Ints) -> None:
    """Add each visit to the end of its route. Then take off those that make a route break a rule."""
    links = state.links
    for index in range(len(visits)):
        edit(state, visits[index], signed(links[state.routes[routes[index]].end].previous))
    for index in range(len(state.routes)):
        route = state.routes[index]
        while True:
            if state.rules.timed:
                retime(state, route)
            if not (route.late_ms or route.size > state.rules.max_stops or route.load > FULL_LOAD):
                break
            visit = links[route.start].next
            while links[visit].next != route.end and not state.times[visit].late_so_far:
                visit = links[visit].next
            take_off(state, signed(visit))
    settle_shares(state)
    keep(state)


@inlined
def _worsening(state: State, first_entry: int) -> float:
    total = 0.0
    for index in range(first_entry, ENTRIES):
        total += state.prices[index] * (state.score[index] - state.kept_score[index])
    return total


@kernel
def anneal(state: State, clients: Ints, effort: int, heat: float, lowest: Floats, highest: Floats) -> None:
    """Give each of `clients` its best place. Then ruin and recreate, until `run.effort` reaches `effort`.

    A step that worsens the priced score by `heat` is kept about one time in three. Each price moves between
    its `lowest` and `highest`, so that the plan keeps that rule about half of the time.
    """
    run, score, prices, placed = state.run, state.score, state.prices, 0
    while placed < len(clients) or run.effort < effort:
        run.step += 1
        run.effort += STEP_EFFORT
        if placed < len(clients):
            lift(state, state.clients[clients[placed]])
            placed += 1
        else:
            ruin(state)
        allowed = -heat * math.log(1.0 - chance(run))
        hopeless = not recreate(state, allowed)
        settle_shares(state)
        # Timing takes long, and can only make things worse for a plan that was on time.
        hopeless |= not state.kept_score[LATE_MS] and _worsening(state, LATE_MS + 1) > allowed
        if not hopeless:
            settle_times(state)
        if not hopeless and _worsening(state, LATE_MS) <= allowed:
            keep(state)
        else:
            undo(state)
        for index in range(COST):
            price = prices[index] * (RAISE if score[index] else LOWER)
            prices[index] = min(max(price, lowest[index]), highest[index])
