"""One round of annealing: its prices, its heat, and its part of the effort and of the time limit."""

import math
import time
from dataclasses import dataclass, replace

import numpy as np

from solvers.cycle import state as entry
from solvers.cycle.annealing import anneal
from solvers.cycle.arrays import best_plan, blank_state, loaded
from solvers.cycle.prices import lenient_tariff, strict_prices, strict_tariff
from solvers.cycle.state import COST, LEFT_OUT, PRIORITIES, State
from solvers.cycle.task import Assignment, Rank, Task

RARE_BLINK, FREQUENT_BLINK = 0.01, 0.25
"""The chance that a step overlooks a gap or a pattern, so that it does not always make the same choice.
A tiny task has few other sources of variety, and gets the second."""
TOKEN = 1e-3
"""The price of a move, in legs to a nearest neighbour."""
MILD_UNTIL = 0.8
SLICE = 5_000_000
"""The most effort between two looks at the clock: about a hundredth of a second."""
HEAD_START = 0.15
"""The part of the time limit by which a search may lag before the clock hurries it."""
NOBODY = np.empty(0, dtype=np.int64)


class Progress:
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
    leg: float
    """The cost in which heats and prices are counted."""
    first_heat: float
    last_heat: float
    lenient: bool = False
    """It passes through plans that break rules, at a price. That finds much better ones where rules bind."""
    mild: bool = False
    """Until near its end, those prices stay low, even if the plan never keeps the rules at them."""


class Annealer:
    """Improves plans for one task. Each plan that it returns keeps the hard rules."""

    def __init__(self, task: Task, seed: int) -> None:
        self.task, self._seed = task, seed
        self._blank = blank = blank_state(task)
        legs = blank.costs[np.unique(blank.links["place"][: blank.rules["visits"]])]
        nearest = np.min(legs, axis=1, initial=np.inf, where=legs > 0)
        self.nearest_leg = float(nearest[nearest < np.inf].mean()) if legs.any() else 1.0
        self.token = TOKEN * self.nearest_leg
        self._blink = float(np.clip(12 / blank.rules["visits"] ** 2, RARE_BLINK, FREQUENT_BLINK))

    @property
    def timed(self) -> bool:
        return bool(self._blank.rules["timed"])

    def rank(self, plan: Assignment, *, tokens: bool = True) -> Rank:
        """Rank as much of a plan as keeps the hard rules."""
        score = loaded(self._blank, self.task, plan).score
        counts = [int(count) for count in score[LEFT_OUT:COST]]
        cost = float(score[COST] + tokens * self.token * (score[entry.MOVES] + score[entry.CHANGES]))
        idle, reps, extra_changes, bunched, days, vehicles = counts[PRIORITIES:]
        left_out = tuple(counts[: 1 + self._blank.clients["rank"].max()])
        return Rank(left_out, idle, reps, extra_changes, bunched, days, vehicles, cost)

    def mean_leg(self, plan: Assignment) -> float:
        """Return a plan's cost for each visit that it makes: the scale of a change to it."""
        state = loaded(self._blank, self.task, plan)
        return float(state.score[COST] / max(1, state.routes["size"].sum())) or self.nearest_leg

    def filled(self, plan: Assignment, repair_effort: int = 0, *, tokens: bool = True) -> Assignment:
        """Offer a place to each visit that a plan lacks, and work on it some more if any is still left out.

        A capped move or change is made only where it serves more, since later clients may need the cap.
        """
        state = self._state(plan, 0, tokens)
        prices = strict_prices(state)
        for cap, index in ((self.task.max_moves, entry.MOVES), (self.task.max_changes, entry.CHANGES)):
            if cap is not None:
                prices[index] = prices[entry.EXTRA_CHANGES]
        state.prices[:] = prices
        clients = state.clients
        service_s = state.times["service"][clients["first_visit"]]
        queue = np.lexsort((service_s, clients["patterns"], clients["rank"]))
        anneal(state, queue[(clients["served"] < clients["visits"])[queue]], 0, 0.0, prices, prices)
        if (clients["served"] < clients["visits"]).any():
            state.run["effort"], state.run["blink"] = 0, self._blink
            anneal(state, NOBODY, repair_effort, self.nearest_leg, prices, prices)
        return best_plan(state)

    def filled_without_a_cap_on_moves(self, plan: Assignment) -> Assignment:
        return Annealer(replace(self.task, max_moves=None), self._seed).filled(plan)

    def annealed(self, plan: Assignment, part: Round, pace: Progress, *, tokens: bool = True) -> Assignment:
        """Return the best plan that a round passes through. Without `tokens`, moves and changes are free."""
        state = self._state(plan, round(1000 * part.until), tokens)
        state.run["blink"], began = self._blink, pace.done
        tariff = lenient_tariff(state, part.leg) if part.lenient else strict_tariff(state)
        state.prices[:] = tariff.first
        effort = math.ceil(min(SLICE, (part.until - began) * pace.effort / 20))
        pace.advance(0)
        while pace.done < part.until:
            cooled = (pace.done - began) / (part.until - began)
            heat = part.leg * part.first_heat * (part.last_heat / part.first_heat) ** cooled
            highest = tariff.mild if part.mild and cooled < MILD_UNTIL else tariff.highest
            state.run["effort"] = 0
            anneal(state, NOBODY, effort, heat, tariff.lowest, highest)
            pace.advance(int(state.run["effort"]))
        return best_plan(state)

    def _state(self, plan: Assignment, stream: int, tokens: bool) -> State:
        state = loaded(self._blank, self.task, plan)
        state.run["random"] = np.random.SeedSequence([self._seed, stream]).generate_state(1, np.uint64)[0]
        state.run["token"] = self.token if tokens else 0.0
        return state
