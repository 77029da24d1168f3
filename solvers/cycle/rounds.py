"""One round of annealing: its prices, its heat, and its part of the effort and of the time limit."""

import math
import time
from dataclasses import dataclass, replace

import numpy as np

from solvers.cycle import state as entry
from solvers.cycle.annealing import anneal
from solvers.cycle.arrays import best_plan, blank_state, loaded
from solvers.cycle.state import COST, ENTRIES, FULL_LOAD, LEFT_OUT, PRIORITIES, State
from solvers.cycle.task import Plan, Rank, Task
from solvers.problem import Floats

BLINK = 0.01
"""The chance that a step overlooks a gap or a pattern, so that it does not always make the same choice."""
TOKEN = 1e-3
"""The price of a move, in legs to a nearest neighbour."""
FORBIDDEN = 1e40
SLICE = 5_000_000
"""The most effort between two looks at the clock: about a hundredth of a second."""
HEAD_START = 0.15
"""The part of the time limit by which a search may lag before the clock hurries it."""
NOBODY = np.empty(0, dtype=np.int64)


class Pace:
    """How far a search has come, from 0 to 1: by its effort or, where that would take too long, by the clock.

    So a search that is cut short still goes through all its rounds, and ends cold.
    """

    def __init__(self, effort: float, seconds: float) -> None:
        self.effort, self.done, self.cut_short = effort, 0.0, False
        self._seconds, self._started = seconds, time.perf_counter()

    def advance(self, effort: int) -> None:
        self.done += effort / self.effort
        by_clock = ((time.perf_counter() - self._started) / self._seconds - HEAD_START) / (1 - HEAD_START)
        if self.done < min(by_clock, 1.0):
            self.done, self.cut_short = by_clock, True


@dataclass(frozen=True)
class Round:
    until: float
    """How far the search has come when it ends."""
    first_heat: float
    last_heat: float
    lenient: bool = False
    """It passes through plans that break rules, at a price. That finds much better ones where rules bind."""


class Annealer:
    """Improves plans for one task. Each plan that it returns keeps the hard rules."""

    def __init__(self, task: Task, seed: int) -> None:
        self.task, self._seed = task, seed
        self._blank = blank = blank_state(task)
        legs = blank.costs[np.unique(blank.links["place"][: blank.rules["visits"]])]
        nearest = np.min(legs, axis=1, initial=np.inf, where=legs > 0)
        self.nearest_leg = float(nearest[nearest < np.inf].mean()) if legs.any() else 1.0
        self.token = TOKEN * self.nearest_leg
        # More than any one visit can cost.
        self._fault = 4 * float(blank.costs.max()) or 1.0

    @property
    def timed(self) -> bool:
        return bool(self._blank.rules["timed"])

    def rank(self, plan: Plan) -> Rank:
        """Rank as much of a plan as keeps the hard rules."""
        score = loaded(self._blank, self.task, plan).score
        counts = [int(count) for count in score[LEFT_OUT:COST]]
        cost = float(score[COST] + self.token * (score[entry.MOVES] + score[entry.CHANGES]))
        idle, extra_changes, bunched, uneven_days, uneven_vehicles = counts[PRIORITIES:]
        left_out = tuple(counts[: 1 + self._blank.clients["rank"].max()])
        return Rank(left_out, idle, extra_changes, bunched, uneven_days, uneven_vehicles, cost)

    def mean_leg(self, plan: Plan) -> float:
        """Return a plan's cost for each visit that it makes: the scale of a change to it."""
        state = loaded(self._blank, self.task, plan)
        return float(state.score[COST] / max(1, state.routes["size"].sum())) or self.nearest_leg

    def filled(self, plan: Plan, repair_effort: int = 0, *, tokens: bool = True) -> Plan:
        """Offer a place to each visit that a plan lacks, and work on it some more if any is still left out.

        A capped move or change is made only where it serves more, since later clients may need the cap.
        """
        state = self._state(plan, 0, tokens)
        prices = self._strict_prices(state)
        for cap, index in ((self.task.max_moves, entry.MOVES), (self.task.max_changes, entry.CHANGES)):
            if cap is not None:
                prices[index] = prices[entry.EXTRA_CHANGES]
        state.prices[:] = prices
        clients = state.clients
        service_s = state.times["service"][clients["first_visit"]]
        queue = np.lexsort((service_s, clients["patterns"], clients["rank"]))
        anneal(state, queue[(clients["served"] < clients["visits"])[queue]], 0, 0.0, prices, prices)
        if (clients["served"] < clients["visits"]).any():
            state.run["effort"], state.run["blink"] = 0, BLINK
            anneal(state, NOBODY, repair_effort, self.nearest_leg, prices, prices)
        return best_plan(state)

    def filled_without_a_cap_on_moves(self, plan: Plan) -> Plan:
        return Annealer(replace(self.task, max_moves=None), self._seed).filled(plan)

    def annealed(self, plan: Plan, part: Round, pace: Pace, *, tokens: bool = True) -> Plan:
        """Return the best plan that a round passes through. Without `tokens`, moves and changes are free."""
        state = self._state(plan, round(1000 * part.until), tokens)
        state.run["blink"], began = BLINK, pace.done
        if part.lenient:
            lowest, state.prices[:], highest = self._lenient_prices(state, part.first_heat)
        else:
            lowest = state.prices[:] = highest = self._strict_prices(state)
        effort = math.ceil(min(SLICE, (part.until - began) * pace.effort / 20))
        pace.advance(0)
        while pace.done < part.until:
            cooled = (pace.done - began) / (part.until - began)
            heat = part.first_heat * (part.last_heat / part.first_heat) ** cooled
            state.run["effort"] = 0
            anneal(state, NOBODY, effort, heat, lowest, highest)
            pace.advance(int(state.run["effort"]))
        return best_plan(state)

    def _state(self, plan: Plan, stream: int, tokens: bool) -> State:
        state = loaded(self._blank, self.task, plan)
        state.run["random"] = np.random.SeedSequence([self._seed, stream]).generate_state(1, np.uint64)[0]
        state.run["token"] = self.token if tokens else 0.0
        return state

    def _prices(self, state: State, ratio: float) -> Floats:
        """Price each entry of the rank at `ratio` times the next, down to the cost."""
        prices = np.zeros(ENTRIES)
        prices[COST], prices[entry.MOVES :] = 1.0, state.run["token"]
        ranks = range(LEFT_OUT, LEFT_OUT + 1 + state.clients["rank"].max())
        ladder = [*ranks, entry.IDLE, entry.EXTRA_CHANGES, entry.BUNCHED, entry.UNEVEN_DAYS]
        prices[ladder[::-1]] = self._fault * ratio ** np.arange(1, len(ladder) + 1)
        prices[entry.UNEVEN_VEHICLES] = self._fault / max(1, state.rules["work_slack"])
        prices[:LEFT_OUT] = FORBIDDEN * self._fault
        return prices

    def _strict_prices(self, state: State) -> Floats:
        return self._prices(state, 30.0)

    def _lenient_prices(self, state: State, heat: float) -> tuple[Floats, Floats, Floats]:
        """Return the lowest, the first and the highest prices. At first, a visit's worth costs a few heats."""
        highest = self._prices(state, 2.0)
        visits = state.rules["visits"]
        one_visit = {
            entry.LATE_MS: 1000 * (state.times["service"][:visits].mean() + state.travel_s.mean()),
            entry.OVERLOAD: state.visits["load"][:visits].mean() or FULL_LOAD,
            entry.EXTRA_STOPS: 1,
            entry.EXTRA_MOVES: 1,
            entry.EXTRA_CHANGES: 1,
            entry.UNEVEN_DAYS: 1,
            entry.UNEVEN_VEHICLES: state.rules["work_slack"],
        }
        lowest, first = highest.copy(), highest.copy()
        for index, amount in one_visit.items():
            first[index] = min(10 * heat / max(1, amount), highest[index])
            lowest[index] = first[index] / 100
        return lowest, first, highest
