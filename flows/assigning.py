"""From today's roster to the planned one: each visit gets its week, its weekday and its vehicle."""

from dataclasses import dataclass

from flows.assign.choosing import Chosen, choose
from flows.assign.due import not_visited_when_due
from flows.assign.problem import Terms
from flows.assign.vehicles import share_among_vehicles
from flows.execution.engine import Engine
from flows.findings import Findings, gathered
from flows.roster import Roster
from flows.route.router import Router
from flows.summary.reps import Rosters
from flows.today import in_chosen_weeks
from geo.clients import ClientSheet


@dataclass(frozen=True)
class Assigned:
    rosters: Rosters
    """All of them have each visit in the same week, so that savings compare the same visits."""
    chosen: Chosen
    findings: Findings


def assign(
    sheet: ClientSheet,
    today: Roster,
    terms: Terms,
    router: Router,
    engine: Engine,
    *,
    start_at: str | None,
    end_at: str | None,
) -> Assigned:
    """Choose the weeks that the sheet leaves open, the weekdays with `--rebalance`, and the vehicles."""
    sharing = terms.sharing

    def in_best_order(roster: Roster) -> Roster | None:
        """Return what ordering alone would give, which only a rebalanced plan is compared with."""
        return router.reordered(roster, engine) if sharing.rebalance else None

    if today.has_open_weeks:
        # Today's routes can only be put in their best order once their weeks are known.
        chosen = choose(today, None, terms, router, engine)
        today = in_chosen_weeks(today, chosen.weeks, sheet, start_at, end_at)
        reordered = in_best_order(today)
    else:
        reordered = in_best_order(today)
        chosen = choose(today, reordered, terms, router, engine)

    if sharing.rebalance:
        planned, shared = chosen.roster(today), Findings()
    else:
        planned, shared = share_among_vehicles(today, sharing, router, engine)
    findings = gathered([not_visited_when_due(today, terms), chosen.findings, shared])
    return Assigned(Rosters(today, reordered, planned), chosen, findings)
