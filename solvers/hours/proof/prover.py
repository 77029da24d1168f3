"""Rounds of ever better bounds and ever wider beams, until a bound meets the best route."""

import math
from functools import cache, cached_property

import numpy as np

from solvers.exact.cuts import Support
from solvers.exact.subtours import violated_subtours
from solvers.fleet.hours import Hours
from solvers.hours.problem import DayProblem, Order
from solvers.hours.proof.ascent import Flow
from solvers.hours.proof.memory import with_repeats
from solvers.hours.proof.labels import LABEL, Aim, Labels, index
from solvers.hours.proof.network import Network, all_legs, priced, pruned
from solvers.hours.proof.prices import Prices, plain_prices, program_prices
from solvers.hours.proof.crossings import missed
from solvers.hours.proof.refining import Grain, refined
from solvers.hours.proof.sets import hash_table, packed
from solvers.hours.proof.sweep import sweep
from solvers.hours.proof.tables import Day, day_of, leg_values
from solvers.hours.reach import Reach
from solvers.problem import Deadline
import os, time
def E(k,v): return type(v)(os.environ.get(k,v))
LOG=E("LOG",0)

MOST_STOPS = 1_000
"""The tables of a longer day would not fit in the memory that the proof allows itself."""
MOST_ARCS = 6_000_000
MOST_WIDTH = 400_000
MOST_LABELS = 20_000_000
"""Of all lengths together."""
FIRST_ARCS = E("ARCS",200_000)
FIRST_WIDTH = E("WIDTH",100)
ASCENT_STEPS = E("STEPS",20)
NEW_MEMORIES = E("MEM",1)
TIES_WIDTH = 2_000


class Prover:
    """The best order so far, and what is known about it. All but `among_all_routes` is about serving everyone."""

    def __init__(self, problem: DayProblem, reach: Reach) -> None:
        self._problem, self._reach = problem, reach
        self.best: Order = (0,)
        self.bound = 0.0
        """No route through all stops has a lower value. Infinity says that there is none."""
        self.exhausted = False
        """Not even a route that leaves stops out is better."""
        self.spent, self.work = False, 0
        """Another round would need more memory than is allowed."""
        self._network: Network | None = None
        self._prices: Prices | None = None
        self._memory = np.eye(len(problem.costs), dtype=np.bool_)
        self._rounds, self._most_arcs, self._focus = 0, FIRST_ARCS, 1.0
        self._width, self._step_s = FIRST_WIDTH, math.inf
        self._widest = min(MOST_WIDTH, MOST_LABELS // len(problem.costs))

    def among_all_routes(self, width: int, deadline: Deadline, *, ties: bool = False) -> None:
        """Sweep with plain prices, which hold for routes that leave stops out."""
        legs, serving = self._reach.legs_of_any, max(1, len(self.best) - 1)
        day = day_of(self._problem, self._reach, legs)
        # A loop of one stop has no leg from another.
        prices = plain_prices(day, legs & (serving > 1 or not day.loop))
        limit = self._limit(ties=ties) if len(self.best) > 1 else math.inf
        network, aim = all_legs(day, legs, prices.pay(day)), Aim(limit, ties, 0.0)
        found = sweep(day, network, aim, serving=serving, width=min(width, self._widest), deadline=deadline)
        is_kept = self._take(found.order, found.value)
        self.exhausted |= is_kept and found.dropped == math.inf

    def begin(self, deadline: Deadline) -> None:
        """Price the day by its linear program, and sweep narrowly. That settles tight hours."""
        self._start(deadline)
        self._sweep(self._legs, FIRST_WIDTH, deadline)
        if self._lacks_route:
            self._sweep(self._legs, 4 * FIRST_WIDTH, deadline, haste=self._haste)

    def go_on(self, deadline: Deadline) -> None:
        """Refine the network, price it, and sweep it more widely than before."""
        if not self.work:
            self.work = 1
            return self.begin(deadline)
        t=time.perf_counter()
        before=self._network; b0=before.bound if before else -math.inf
        self._refine(deadline)
        t1=time.perf_counter(); a=len((self._network or self._legs).arcs)
        fresh=self._network is not before
        if self._network and self._prices and fresh:
            self._reprice(self._network, self._prices, deadline)
        t2=time.perf_counter()
        self._rounds += 1
        n=self._network or self._legs
        self._width = width = min(max(int(self._width*(E("GROW",1.4) if fresh and n.bound-b0>E("SLOW",0.05)*self._gap(n) else E("G2",2.5))), a//self._problem.stops//E("WD",20)), self._widest)
        if self._is_open:
            self._sweep(self._network or self._legs, width, deadline)
        if self._lacks_route:
            self._sweep(self._network or self._legs, width, deadline, haste=self._haste)
        self.work += a + 3 * width * self._problem.stops
        self.spent = width == self._widest
        if LOG: print(f"  r{self._rounds} arcs {a}->{len(n.arcs)} st {len(n.states)} foc {self._focus:.2f} net {n.bound:.1f} lb {self.bound:.1f} ub {self._network_limit:.1f} w {width} mem {self._memory.sum(1).mean():.1f} eras {self._day.eras.closing} cuts {len(n.pay.sets)} t {t1-t:.3f} {t2-t1:.3f} {time.perf_counter()-t2:.3f}")

    def _reprice(self, network: Network, prices: Prices, deadline: Deadline) -> None:
        flow = None
        share=E("HOT",0.5)
        for stage in range(E("ST",8),-1,-1):
            self._network = network = pruned(network, self._network_limit)
            self._raise_bound(network.bound)
            if not self._is_open or deadline.passed():
                return
            if flow and E("CUT",1):
                prices = prices.with_crossings(self._day, missed(self._day, flow.by_era()))
            flow = Flow(self._day, network, prices, share * self._gap(network) / self._problem.stops)
            self._prices = prices = flow.ascend(ASCENT_STEPS, deadline)
            network = priced(network.states, network.arcs, prices.pay(self._day))
            if share==E("COLD",0.15): break
            if stage==1 or flow.gain < E("G",0.08)*self._gap(network): share=E("COLD",0.15)
        self._paths = flow.paths(E("NP",40), np.random.default_rng(0))
        self._network = pruned(network, self._network_limit)
        self._raise_bound(network.bound)

    def _gap(self, network: Network) -> float:
        return max(1e-9, min(self._network_limit - network.bound, 0.2 * abs(network.bound)))

    def break_ties(self, deadline: Deadline) -> None:
        """Look among the routes that are as good as the best one for one that drives less or ends sooner."""
        if self._problem.score(self.best).left_out:
            self.among_all_routes(TIES_WIDTH, deadline, ties=True)
            return
        self._start(deadline)
        network = self._network if self._network and not self._is_whole else self._legs
        width = min(TIES_WIDTH, 30 * TIES_WIDTH // self._problem.stops)
        aim = Aim(self._limit(ties=True), True, 0.0)
        found = sweep(self._day, network, aim, serving=self._problem.stops, width=width, deadline=deadline)
        self._take(found.order, found.value)

    def _start(self, deadline: Deadline) -> None:
        if self._prices is None:
            self._prices = program_prices(self._day, self._reach.legs_of_all, deadline)
            self._legs = all_legs(self._day, self._reach.legs_of_all, self._prices.pay(self._day))
            self._raise_bound(self._legs.bound)

    def _refine(self, deadline: Deadline) -> None:
        """Split states near the cheapest path, and as far from it as the room allows."""
        old, limit = self._network or self._legs, self._network_limit
        if self._network is None:
            grain = Grain(packed(self._memory), math.inf, -math.inf)
            self._network = refined(self._day, old, grain, limit, MOST_ARCS, deadline)
            return
        step_s = self._span_s / E("DIV",0.01) / E("SG",1.0) ** self._rounds
        if len(old.arcs) > MOST_ARCS // 2: return
        new = NEW_MEMORIES if len(old.arcs) < E("BIG",300_000) else 1
        memory = with_repeats(self._memory, self._paths, new if len(old.arcs) < E("BIG",300_000) else E("MB",0))
        n=len(memory)
        v=np.array([np.bincount(p,minlength=n) for p in self._paths]); sc=((v-1.0)**2).mean(0); sc[0]=0
        occ=np.bincount(old.states["node"],minlength=n)[:n]+1.0; sc=sc/occ**E("PW",1.0)
        pr=self._prices; pp=pr.entering+pr.leaving+pr.set_prices@(pr.crossings.members^pr.crossings.members[:,:1])*E("YS",1.0); pp=pp-pp[1:].min()+1e-9
        sc*=abs(pp)**E("PP",2.0)
        sc[memory.all(0)]=0
        top=[x for x in np.argsort(-sc,kind="stable")[:E("GL",2)] if sc[x]>0]
        memory[:,top]=True
        if LOG>1: print([(int(x),[tuple(round(t/3600,1) for t in w) for w in self._problem.hours.windows_s[x]]) for x in top]); print(*self._paths[-1])
        rep=(v[:,1:]==0).sum(1).mean()
        if LOG: print("   rep",rep,self._step_s)
        if rep < E("REP",3.0) or self._rounds>=E("TR",99):
            self._step_s = min(self._step_s, self._span_s/E("D0",4.0)) / 2
        for _ in range(2):
            grain = Grain(packed(memory), self._step_s, old.bound + self._focus * (limit-old.bound))
            if network := refined(self._day, old, grain, limit, MOST_ARCS, deadline):
                self._network, self._memory = network, memory
                self._raise_bound(network.bound)
                return
            self._focus /= 3

    def _sweep(self, network: Network, width: int, deadline: Deadline, haste: float = 0.0) -> None:
        limit = self._limit(ties=False) if len(self.best) > self._problem.stops else math.inf
        aim = Aim(limit, False, haste)
        found = sweep(self._day, network, aim, serving=self._problem.stops, width=width, deadline=deadline)
        is_kept = self._take(found.order, found.value)
        self._raise_bound(found.dropped if is_kept else min(found.dropped, found.value))

    def _take(self, order: Order | None, value: float) -> bool:
        """Keep a sweep's route if it is better. Tell whether the timetable agrees that the best is as good."""
        if order is None:
            return True
        problem = self._problem
        self.best = problem.best([self.best, order])
        is_as_good = problem.score(self.best).value <= value + 2 * problem.slack(value)
        return len(self.best) > len(order) or (len(self.best) == len(order) and is_as_good)

    def _raise_bound(self, bound: float) -> None:
        """Take a bound on the routes that would beat the best one."""
        score = self._problem.score(self.best)
        if self._is_whole and math.isfinite(bound):
            bound = math.ceil(bound - 1e-6 - self._problem.slack(abs(bound)))
        if not score.left_out and bound >= self._limit(ties=False):
            bound = score.value
        self.bound = max(self.bound, float(bound))

    def _limit(self, *, ties: bool) -> float:
        """Return the value under which a route beats the best one, or with `ties` is as good."""
        value = self._problem.score(self.best).value
        slack = self._problem.slack(value)
        if ties:
            return value + slack + 1e-300
        return value - max(slack, 0.999 - slack if self._is_whole else 0.0)

    @property
    def _network_limit(self) -> float:
        if self._problem.score(self.best).left_out:
            return math.inf
        return self._limit(ties=not self._is_whole)

    @property
    def is_open(self):
        return self._is_open and not self.spent

    @property
    def _is_open(self) -> bool:
        return self.bound < math.inf and not self._problem.meets(self.best, self.bound)

    @property
    def _lacks_route(self) -> bool:
        return self.bound < math.inf and self._problem.score(self.best).left_out > 0

    @cached_property
    def _day(self) -> Day:
        return day_of(self._problem, self._reach, self._reach.legs_of_all, E("ERAS",4) if self._problem.stops <= 100 else 3 if self._problem.stops <= 300 else 1)

    @cached_property
    def _is_whole(self) -> bool:
        """Tell whether all values are whole numbers, so that a better route is better by at least 1."""
        costs = self._problem.costs
        return not self._problem.shortest_day and bool((costs == np.rint(costs)).all())

    @cached_property
    def _span_s(self) -> float:
        """Return about how long the day is."""
        day = self._day
        work_s = day.approach_s.sum() + day.rules.service_s.sum()
        return max(1e-6, float(work_s), float(day.first_start_s.max() - day.rules.start_s))

    @cached_property
    def _haste(self) -> float:
        """Return a weight for time that outweighs the value, for a beam that looks for any route at all."""
        return 3 * float(leg_values(self._day).mean()) / max(1e-6, float(self._day.travel_s.mean()))


@cache
def warm_up() -> None:
    """Compile every kernel, or load it from the disk."""
    costs = 1 - np.eye(4)
    problem = DayProblem(costs, Hours(costs, [0.0] * 4, [()] * 4, 0.0))
    reach, deadline = Reach(problem), Deadline()
    day = day_of(problem, reach, reach.legs_of_all)
    prices = plain_prices(day, reach.legs_of_all)
    legs = all_legs(day, reach.legs_of_all, prices.pay(day))
    sweep(day, legs, Aim(math.inf, False, 0.0), serving=3, width=1, deadline=deadline)
    if network := refined(day, legs, Grain(packed(costs > 0), 1.0, 0.0), math.inf, 1000, deadline):
        flow = Flow(day, pruned(network, math.inf), prices, 1.0)
        flow.ascend(1, deadline)
        flow.paths(1, np.random.default_rng(0))
    index(Labels(np.zeros(1, LABEL), np.zeros((1, 1), np.int64)), 1, hash_table(1))
    violated_subtours(Support(4, np.arange(4), np.roll(np.arange(4), 1), np.full(4, 0.9)))
