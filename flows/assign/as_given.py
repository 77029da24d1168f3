"""Days and weeks that were settled by hand, as the choice that the next run starts from."""

from collections.abc import Mapping

from flows.assign.choosing import Chosen, pools_of
from flows.assign.outcome import Outcome, choice_of
from flows.assign.patterns import Seat
from flows.assign.problem import CycleProblem, Terms
from flows.assign.task import Pool
from flows.model.findings import Findings
from flows.model.roster import Roster, Visit, visits_of
from flows.result import ChosenVisit, Slot
from flows.route.router import Router


def as_given(
    start: Roster, planned: Roster, left_out: Mapping[Visit, tuple[Slot, str]], terms: Terms, router: Router
) -> Chosen:
    """Return what `choose` would for `start`, had its search found `planned`.

    `left_out` has each other visit's slot, and the search's word for why it is not made.
    """
    records = {
        visit: ChosenVisit(week=day.slot.week, weekday=day.slot.weekday, vehicle=day.vehicle, order=order)
        for day in planned.days
        for order, visit in enumerate(day.visits, start=1)
    }
    for visit, (slot, why) in left_out.items():
        records[visit] = ChosenVisit(week=slot.week, weekday=slot.weekday, left_out=why)
    outcomes = []
    for key, today in pools_of(start, rebalance=terms.sharing.rebalance):
        visits = set(visits_of(today))
        problem = CycleProblem(
            key, today, start.cycle, Pool.of(visits_of(today), today[0].ends, router), terms
        )
        days = [day for day in planned.days if day.slot.rep == key.rep and visits.issuperset(day.visits)]
        routes: dict[Seat, list[tuple[Visit, ...]]] = {}
        for day in days:
            routes.setdefault((start.cycle.index(day.slot.week), day.slot.weekday), []).append(day.visits)
        outcomes.append(
            Outcome(
                rep=key.rep,
                days=days,
                routes=routes,
                left_out={visit: why for visit, (_, why) in left_out.items() if visit in visits},
                weeks={visit: records[visit].week for visit in visits},
                choices=[choice_of(problem, number, records) for number in range(len(problem.clients))],
                digest=problem.digest,
                tally=problem.pool.tally(day.visits for day in days),
                findings=Findings(),
            )
        )
    return Chosen(outcomes, outcomes, start.cycle, terms)
