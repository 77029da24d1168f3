"""The linear program over a day's layers, with cuts and columns added as they are needed.

HiGHS only proposes prices. The bound that they give is worked out here, over all arcs, and holds for any.
"""

import math
from typing import Any, NamedTuple, cast

import highspy
import numpy as np
from scipy import sparse

from solvers.exact.cuts import Bools
from solvers.hours.proof.entry_cuts import cut_off
from solvers.hours.proof.layers import Layers
from solvers.hours.proof.prices import ROUNDING
from solvers.problem import Deadline, Floats, Ints

OPTIONS = {
    "output_flag": False,
    "threads": 1,
    "presolve": "off",
    "simplex_scale_strategy": 0,
    "dual_simplex_cost_perturbation_multiplier": 0.0,
    "simplex_dual_edge_weight_strategy": 1,  # Devex, whose weights are cheap to set up after each change
}
NOISE = 1e-9
ENOUGH_FLOW = 0.95
"""A set that this much flow enters is not worth a cut."""
MOST_IDLE_ROUNDS = 2
"""A cut whose dual has been 0 for this many rounds is dropped."""
FIRST_COLUMNS, MORE_COLUMNS = 6, 2
"""How many arcs out of each copy the program starts with, and adds in one round."""
TRIAL_STEPS = 30
MAX_COST = 1e6
"""Costs given to HiGHS are capped at this many mean legs, since huge ones cause numerical trouble."""
NO_LIMIT = 2**31 - 1
ARTIFICIAL_COST = 1.2
"""The cost of the artificial column 0, as a multiple of the best route's."""


class LayerSolution(NamedTuple):
    bound: float
    """No route without the banned arcs costs less."""
    flow: Floats
    extra: Floats
    """Each arc's reduced cost: the least that it adds to the bound in a route that uses it."""


class WarmStart(NamedTuple):
    """A branch's final cuts and basis, from which its two children are solved in fewer steps."""

    cuts: Bools
    basis: Any


class LayerProgram:
    """Rows: each node is entered once, flow is conserved at each copy, each interval's work fits, cuts.

    Column 0 is artificial: a route that costs more than the best one. It keeps the program feasible.
    """

    def __init__(self, layers: Layers, best: float) -> None:
        self._layers, self._unit = layers, best / layers.nodes
        self._copies = copies = layers.height * layers.nodes
        arcs, is_leg = np.arange(len(layers.tails)), layers.is_leg

        def ones_at(rows: Ints, chosen: Bools, height: int) -> Any:
            return sparse.csr_array(
                (np.ones(chosen.sum()), (rows[chosen], arcs[chosen])), (height, len(arcs))
            )

        entries = ones_at(layers.heads % layers.nodes, is_leg, layers.nodes)
        balance = ones_at(layers.heads, layers.heads > 0, copies) - ones_at(
            layers.tails, layers.tails > 0, copies
        )
        self._rows = sparse.vstack([entries, balance, sparse.csr_array(layers.loads)]).tocsc()
        self._sides = np.concatenate([np.ones(layers.nodes), np.zeros(copies), np.ones(len(layers.loads))])
        self._is_interval = np.arange(len(self._sides)) >= layers.nodes + copies
        self._cuts, self._idle = np.zeros((0, copies), np.bool_), np.zeros(0, np.int64)
        """Each cut is a set of copies that holds all of some stop's, so that a route has to enter it."""
        self._columns = np.zeros(0, np.int64)
        self._banned = np.zeros(len(arcs), np.bool_)

        # The stubs of highspy leave out part of its interface.
        self._highs = highs = cast("Any", highspy.Highs)()
        for name, value in OPTIONS.items():
            highs.setOptionValue(name, value)
        count = len(self._sides)
        least = np.where(self._is_interval, -math.inf, self._sides)
        highs.addRows(count, least, self._sides, 0, np.zeros(count, np.int32), [], [])
        rows = np.flatnonzero(self._sides)
        highs.addCol(ARTIFICIAL_COST * layers.nodes, 0.0, math.inf, len(rows), rows, self._sides[rows])
        self._add_columns(_cheapest(layers, layers.costs, np.ones(len(arcs), np.bool_), FIRST_COLUMNS))

    def solve(
        self, banned: Bools, rounds_of_cuts: int, limit: float, deadline: Deadline
    ) -> LayerSolution | None:
        """Return the solution without the banned arcs, or None if HiGHS fails or the time is up."""
        self._ban(banned)
        while not deadline.passed():
            self._highs.setOptionValue("time_limit", self._highs.getRunTime() + deadline.remaining_s)
            self._highs.run()
            if self._highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
                deadline.passed()  # notes whether the clock was the cause
                return None
            answer = self._highs.getSolution()
            prices = self._unit * np.nan_to_num(answer.row_dual, posinf=0.0, neginf=0.0)
            bound, reduced = self._priced(prices, banned)
            flow = np.zeros(len(banned))
            flow[self._columns] = answer.col_value[1:]
            solution = LayerSolution(bound, flow, np.maximum(reduced, 0.0))
            if bound >= limit:
                return solution
            self._drop_idle_cuts(prices[len(self._sides) :])
            wanted = (reduced < -NOISE * self._unit) & ~banned
            wanted[self._columns] = False
            is_real = answer.col_value[0] < 0.5
            has_cut = rounds_of_cuts > 0 and is_real and self._cut(flow)
            rounds_of_cuts -= has_cut
            if not has_cut and not wanted.any():
                return solution
            self._add_columns(_cheapest(self._layers, reduced, wanted, MORE_COLUMNS))
        return None

    def start(self) -> WarmStart:
        return WarmStart(self._cuts, self._highs.getBasis())

    def resume(self, start: WarmStart) -> None:
        self._drop_cuts(np.arange(len(self._cuts)))
        self._add_cuts(start.cuts)
        statuses = start.basis.col_status
        if new := 1 + len(self._columns) - len(statuses):
            start.basis.col_status = statuses + [highspy.HighsBasisStatus.kLower] * new
        self._highs.setBasis(start.basis)

    def estimates(self, bans: list[Bools]) -> Floats:
        """Guess the bound under each ban, by a few steps from the latest solution. That proves nothing."""
        basis, values = self._highs.getBasis(), []
        self._highs.setOptionValue("simplex_iteration_limit", TRIAL_STEPS)
        for banned in bans:
            self._ban(banned)
            self._highs.run()
            values.append(self._highs.getInfo().objective_function_value)
            self._highs.setBasis(basis)
        self._highs.setOptionValue("simplex_iteration_limit", NO_LIMIT)
        bounds: Floats = self._unit * np.nan_to_num(values)
        return bounds

    def _priced(self, prices: Floats, banned: Bools) -> tuple[float, Floats]:
        """Return the bound that some prices give, and each arc's reduced cost."""
        layers = self._layers
        of_rows, of_cuts = np.split(prices, [len(self._sides)])
        of_rows = np.where(self._is_interval, np.minimum(of_rows, 0.0), of_rows)
        of_cuts = np.maximum(of_cuts, 0.0)
        cuts = self._cuts[of_cuts > 0]
        for_cuts = (~cuts.T * of_cuts[of_cuts > 0]) @ cuts
        reduced = layers.costs - of_rows @ self._rows - for_cuts[layers.tails, layers.heads]
        # A route uses each arc at most once, so it gains at most the sum of the negative reduced costs.
        negative = -np.minimum(reduced[~banned], 0.0).sum()
        rounding = ROUNDING * self._copies * (np.abs(prices).sum() + negative)
        return float(of_rows @ self._sides + of_cuts.sum() - negative - rounding), reduced

    def _ban(self, banned: Bools) -> None:
        changed = np.flatnonzero(banned[self._columns] != self._banned[self._columns])
        most = np.where(banned[self._columns[changed]], 0.0, math.inf)
        self._highs.changeColsBounds(len(changed), 1 + changed, np.zeros(len(changed)), most)
        self._banned = banned.copy()

    def _entering(self, cuts: Bools, arcs: Ints) -> Bools:
        entering: Bools = ~cuts[:, self._layers.tails[arcs]] & cuts[:, self._layers.heads[arcs]]
        return entering

    def _add_columns(self, arcs: Ints) -> None:
        if count := len(arcs):
            table = sparse.vstack(
                [self._rows[:, arcs], sparse.csc_array(self._entering(self._cuts, arcs))]
            ).tocsc()
            entries = table.nnz, table.indptr[:-1], table.indices, table.data
            costs = np.minimum(self._layers.costs[arcs] / self._unit, MAX_COST)
            self._highs.addCols(count, costs, np.zeros(count), np.full(count, math.inf), *entries)
            self._columns = np.append(self._columns, arcs)

    def _cut(self, flow: Floats) -> bool:
        """Add the sets that keep the flow from reaching a stop in any layer. Tell whether there are some."""
        layers, copies = self._layers, self._copies
        # The flow runs backwards here: from an extra node for each stop, by way of its copies, to node 0.
        backwards, used = np.zeros((copies + layers.nodes,) * 2), flow > 1e-4
        np.add.at(backwards, (layers.heads[used], layers.tails[used]), flow[used])
        backwards[copies + np.arange(copies) % layers.nodes, np.arange(copies)] = 2.0
        stops, sets = cut_off(backwards, copies + np.arange(1, layers.nodes), ENOUGH_FLOW)
        if len(stops):
            self._add_cuts(np.array(list({cut.tobytes(): cut for cut in sets[:, :copies]}.values())))
        return len(stops) > 0

    def _add_cuts(self, cuts: Bools) -> None:
        count = len(cuts)
        rows, columns = np.nonzero(
            np.column_stack([np.ones(count, np.bool_), self._entering(cuts, self._columns)])
        )
        entries = len(rows), np.searchsorted(rows, np.arange(count)), columns, np.ones(len(rows))
        self._highs.addRows(count, np.ones(count), np.full(count, math.inf), *entries)
        self._cuts, self._idle = (
            np.vstack([self._cuts, cuts]),
            np.append(self._idle, np.zeros(count, np.int64)),
        )

    def _drop_idle_cuts(self, prices: Floats) -> None:
        self._idle = np.where(prices == 0, self._idle + 1, 0)
        # HiGHS numbers the rows in its basis from -1 down. Dropping any other would spoil the basis.
        in_basis = -1 - self._highs.getBasicVariables()[1] - len(self._sides)
        self._drop_cuts(np.intersect1d(in_basis, np.flatnonzero(self._idle >= MOST_IDLE_ROUNDS)))

    def _drop_cuts(self, chosen: Ints) -> None:
        if len(chosen):
            self._highs.deleteRows(len(chosen), chosen + len(self._sides))
            self._cuts, self._idle = np.delete(self._cuts, chosen, axis=0), np.delete(self._idle, chosen)


def _cheapest(layers: Layers, costs: Floats, among: Bools, count: int) -> Ints:
    """Return the few cheapest of some arcs out of each copy."""
    arcs = np.flatnonzero(among)
    arcs = arcs[np.lexsort((costs[arcs], layers.tails[arcs]))]
    tails = layers.tails[arcs]
    cheapest: Ints = arcs[np.arange(len(arcs)) - np.searchsorted(tails, tails) < count]
    return cheapest
