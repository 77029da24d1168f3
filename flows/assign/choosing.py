"""Choosing each client's weeks and, with `--rebalance`, its weekdays, over its rep's whole cycle."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

from flows.assign.outcome import Outcome, searched, unchanged
from flows.assign.problem import CycleProblem, CycleRoutes
from flows.assign.request import Constraints
from flows.execution.engine import Engine, Job, Step
from flows.memory.past import Past
from flows.model.findings import Findings, gathered
from flows.model.options import PlanOptions
from flows.model.roster import Day, Roster, Visit
from flows.model.slot import Slot
from flows.model.weeks import Cycle
from flows.result import Choice, Choices, Plan
from flows.route.router import Router
from geo.clients import WEEKDAYS
from geo.messages import Message
from solvers import cycle

USUAL_TIME_LIMIT_S = 20
"""A time limit above this raises the search's effort in proportion."""
EFFORT_TO_FOLLOW = 0.25
"""The share of the usual effort for a search that starts from the last plan."""
WORTH_A_FRESH_PLAN = 0.02
"""The share of the driving that `--fresh` must save to be suggested to the user."""

_Group = tuple[Slot, list[Day]]


@dataclass(frozen=True)
class Chosen:
    """The days and weeks of every rep who had any to choose."""

    outcomes: Sequence[Outcome]
    fresh: Sequence[Outcome]
    """The same outcomes as they would be with `--fresh`, which ignores the last plan."""
    cycle: Cycle
    constraints: Constraints

    @property
    def findings(self) -> Findings:
        return gathered([_suggest_fresh(self.fresh, self.outcomes), *(one.findings for one in self.outcomes)])

    def with_those_of(self, other: "Chosen", reps: Collection[str]) -> "Chosen":
        """Add some reps' outcomes from another choice."""
        outcomes, fresh = ([one for one in side if one.rep in reps] for side in (other.outcomes, other.fresh))
        return replace(self, outcomes=[*self.outcomes, *outcomes], fresh=[*self.fresh, *fresh])

    @property
    def weeks(self) -> Mapping[Visit, int | None]:
        return {visit: week for outcome in self.outcomes for visit, week in outcome.weeks.items()}

    def roster(self, current: Roster) -> Roster:
        """Return the rebalanced roster."""
        weeks = {slot: rank for rank, slot in enumerate(current.by_rep_week())}
        days = [day for outcome in self.outcomes for day in outcome.days]
        days.sort(key=lambda day: (weeks[day.slot.whole_week], WEEKDAYS.index(day.slot.weekday)))
        return current.with_days(days)

    def record(self, run_id: str) -> Choices:
        """Return what the next run starts from."""
        options, start = self.constraints.options, self.constraints.cycle_start
        return Choices(
            run_id=run_id,
            cycle=self.cycle,
            cycle_start=start.isoformat() if start else None,
            max_moves=options.max_moves if options.rebalance else None,
            digests=tuple(outcome.digest for outcome in self.outcomes),
            clients=tuple(choice for outcome in self.outcomes for choice in outcome.choices),
        )

    def with_choices(self, plan: Plan) -> Plan:
        if not self.outcomes:
            return plan
        if self.constraints.options.rebalance:
            return replace(plan, chosen_days=self.record(plan.about.run_id))
        return replace(plan, chosen_weeks=self.record(plan.about.run_id))


def effort_for(options: PlanOptions) -> float:
    return max(1.0, options.rebalance_time_limit / USUAL_TIME_LIMIT_S)


def choose(
    current: Roster,
    reordered: Roster | None,
    constraints: Constraints,
    router: Router,
    engine: Engine,
    *,
    starts: Mapping[str, CycleRoutes] | None = None,
) -> Chosen:
    """Choose weeks and days close to the last plan. Without one, the plan is no worse than `reordered`.

    Where `starts` has routes for a rep, it is no worse than those.
    """
    options = constraints.options
    best_orders = {(day.slot, day.vehicle): day for day in reordered.days} if reordered else {}
    effort = constraints.effort * effort_for(options)
    time_limit = constraints.effort * options.rebalance_time_limit
    search = partial(cycle.search, seed=router.effort.seed, time_limit=time_limit)

    def afresh(group: _Group) -> tuple[Job[cycle.Answer], CycleProblem]:
        problem = CycleProblem.of(*group, current.cycle, constraints, router.ruler)
        # Beside a last plan, this job only tells what --fresh would save. It knows nothing of that plan, nor
        # of the visits since, so for an unchanged list its answer is in the cache.
        past = Past() if problem.last and constraints.past.has_begun else constraints.past
        problem = replace(problem, constraints=replace(constraints, last_plan=None, past=past))
        if routes := (starts or {}).get(problem.owner.rep or ""):
            start = problem.start_from(routes)
        else:
            start = problem.start_from_current([best_orders.get((d.slot, d.vehicle), d) for d in group[1]])
        return partial(search, problem.task, start, effort=effort, afresh=True), problem

    def fresh_and_final(
        _: _Group, problem: CycleProblem, answer: cycle.Answer, __: bool
    ) -> tuple[Outcome, Outcome | None]:
        """Return the fresh outcome, and the one to publish if that needs no further search."""
        fresh, following = searched(problem, answer), replace(problem, constraints=constraints)
        return fresh, unchanged(following) if following.last else fresh

    def follow(group: _Group) -> tuple[Job[cycle.Answer], CycleProblem]:
        problem = CycleProblem.of(*group, current.cycle, constraints, router.ruler)
        start = problem.start_from_last_plan()
        return partial(search, problem.task, start, effort=EFFORT_TO_FOLLOW * effort), problem

    what = "days" if options.rebalance else "weeks"
    doing = Message("Choosing each client's day") if options.rebalance else Message("Choosing the weeks")
    groups = groups_to_choose(current, rebalance=options.rebalance)
    named = [(f"{group[0].label()}: choose the {what}", group) for group in groups]
    first = engine.map(Step(doing, cycle.Answer, cycle.warm_up), named, afresh, fresh_and_final)

    changed = [group for group, (_, outcome) in zip(groups, first, strict=True) if outcome is None]
    named = [(f"{group[0].label()}: follow the last plan", group) for group in changed]
    step = Step(Message("Fitting the changes into the last plan"), cycle.Answer, cycle.warm_up)
    second = iter(engine.map(step, named, follow, lambda _, one, answer, __: searched(one, answer)))

    outcomes = [outcome or next(second) for _, outcome in first]
    return Chosen(outcomes, [fresh for fresh, _ in first], current.cycle, constraints)


def groups_to_choose(current: Roster, *, rebalance: bool) -> list[_Group]:
    """Return the groups of days in which there is something to choose. A group has one depot."""
    if not rebalance and not current.has_open_weeks:
        return []
    groups = []
    for key, days in current.cycle_groups().items():
        usual = {day.slot.weekday: day.ends for day in reversed(days)}
        by_ends: dict[object, list[Day]] = {}
        for day in days:
            # Where only weeks are chosen, a weekday's weeks stay together, even if their depots differ.
            by_ends.setdefault((day.ends if rebalance else usual[day.slot.weekday]).positions, []).append(day)
        groups += [(key, own) for own in by_ends.values()]
    return [(key, days) for key, days in groups if rebalance or current.with_days(days).has_open_weeks]


def _suggest_fresh(fresh: Sequence[Outcome], kept: Sequence[Outcome]) -> Findings:
    """Suggest `--fresh` if it saves enough, and makes at least as many visits."""
    fresh_cost, kept_cost = (sum(outcome.tally.cost for outcome in side) for side in (fresh, kept))
    new, old = ([choice for outcome in side for choice in outcome.choices] for side in (fresh, kept))
    loses_visits = sum(map(_visits_made, new)) < sum(map(_visits_made, old))
    if fresh_cost >= (1 - WORTH_A_FRESH_PLAN) * kept_cost or loses_visits:
        return Findings()
    moved = {one.client for one, other in zip(new, old, strict=True) if _days(one) != _days(other)}
    note = Message(
        "Clients keep the days and weeks of the last plan. With --fresh, the cycle would have about "
        "{percent}% less driving. Clients who would change day or week: {count}.",
        percent=round(100 * (1 - fresh_cost / kept_cost)),
        count=len(moved),
    )
    return Findings(notes=(note,) if moved else ())


def _visits_made(choice: Choice) -> int:
    return sum(not visit.left_out for visit in choice.visits)


def _days(choice: Choice) -> set[tuple[int | None, str | None]]:
    return {(visit.week, visit.weekday) for visit in choice.visits if not visit.left_out}
