"""Notes and warnings on the territories: what was balanced, who joins or leaves, and what failed."""

from collections.abc import Iterator, Mapping

import numpy as np
from scipy.spatial import KDTree

from flows.assign.territories.draft import Draft
from flows.assign.territories.problem import NOBODY
from flows.assign.territories.redrawing import Redrawn
from flows.result import Workload
from geo.messages import Message, first_few, joined
from solvers.problem import Bools

MOST_REPS_NAMED = 6
ROUNDING = 1e-9


def why_uneven(workloads: Mapping[str | None, Workload], draft: Draft) -> Message | None:
    """Say which reps are beyond `--balance`, by how much, and why."""
    leeway = draft.problem.staffing.leeway
    if leeway is None:
        return None
    off = {rep: w.above_mean for rep, w in workloads.items() if rep and abs(w.above_mean) > leeway + ROUNDING}
    if not off:
        return None
    reps = [f"{rep} {off[rep]:+.1%}" for rep in sorted(off, key=lambda rep: -abs(off[rep]))]
    return Message(
        "workloads are not all within {percent:g}% of the mean ({reps}): {cause}",
        percent=round(100 * leeway, 6),
        reps=first_few(reps, MOST_REPS_NAMED),
        cause=joined(_causes(draft, leeway), "; "),
    )


def _causes(draft: Draft, leeway: float) -> list[Message]:
    """Return the rules that provably prevent balance or, if there are none, the likely causes."""
    problem, cap, causes = draft.problem, draft.problem.free_handovers, []
    if cap is not None and problem.handed_over(draft.owners).sum() >= cap:
        causes.append(Message("--max-handovers is used up"))
    if _is_ruled_out(draft, problem.out_of_reach, leeway):
        causes.append(Message("no street joins some reps to the others' clients"))
    elif _is_ruled_out(draft, problem.barred & (problem.fixed_reps != NOBODY)[:, None], leeway):
        causes.append(
            Message(
                "too many clients are pinned to their rep, or were given one by you after a plan; see "
                "the column pinned, and --fresh"
            )
        )
    elif _is_ruled_out(draft, problem.barred, leeway):
        causes.append(Message("pins and working days leave too few clients who may change rep"))
    return (
        causes
        or list(_likely_causes(draft, leeway))
        or [Message("no more even territories were found; see --rebalance-time-limit and --seed")]
    )


def _is_ruled_out(draft: Draft, barred: Bools, leeway: float) -> bool:
    """Tell whether the `barred` client-rep pairs force a rep's workload above or below the tolerance."""
    mean, work = draft.workloads.mean(), draft.per_client
    least, most = (1 - leeway) * mean, (1 + leeway) * mean
    is_bound = (~barred).sum(axis=1) == 1
    bound = np.bincount(draft.owners, work * is_bound, draft.problem.size)
    too_little_is_free = np.maximum(0.0, least - bound).sum() > work[~is_bound].sum()
    return bool(barred.any() and (bound.max() > most or too_little_is_free or (work @ ~barred).min() < least))


def _likely_causes(draft: Draft, leeway: float) -> Iterator[Message]:
    client_set, mean = draft.problem.client_set, draft.workloads.mean()
    allowed, beyond = leeway * mean, abs(draft.workloads - mean) - leeway * mean
    worst, largest = int(beyond.argmax()), draft.per_client.max()
    trip_s = _trip_to_the_others_s(draft, worst) if client_set.measure == "time" else 0.0
    if trip_s > max(allowed, largest):
        yield Message(
            "{rep} works so far from the others that one trip between them is {share:.0%} of a workload",
            rep=draft.problem.proposed.reps[worst],
            share=trip_s / mean,
        )
    elif largest > max(allowed, beyond[worst]):
        yield Message("one client alone is {share:.1%} of a rep's workload", share=largest / (mean or 1.0))
        return
    has_hours = client_set.shift.end_time or any(v.listing.windows_s for v in client_set.number_of)
    if has_hours or client_set.shift.limits.are_set:
        yield Message("no more even territories were found whose visits fit in the days' limits")


def _trip_to_the_others_s(draft: Draft, rep: int) -> float:
    """Estimate the drive from a rep's territory to the nearest client of another rep, and back."""
    points, is_own = draft.problem.client_set.borders.points, draft.owners == rep
    length_m, driving_s = np.sum([(tally.length_m, tally.driving_s) for tally in draft.tallies], axis=0)
    if is_own.all() or not is_own.any() or not length_m:
        return 0.0
    return float(2 * KDTree(points[~is_own]).query(points[is_own])[0].min() * driving_s / length_m)


def notes_on(redrawn: Redrawn, *, before_is_known: bool) -> Iterator[Message]:
    draft, baseline = redrawn.cycles.draft, redrawn.baseline
    problem, team = draft.problem, draft.problem.proposed
    if problem.client_set.measure == "visits":
        yield Message(
            "Visits have no length, so a workload is the number of visits. With --service-min or a column "
            "service_min, it is the time of visiting and driving."
        )
        if redrawn.sizes and problem.client_set.shift.end_time:
            yield Message("So --end-time limits only driving and waiting, and the team may be far too small.")
    if team.leavers:
        yield Message(
            "Leaving the team, for having the fewest clients and none pinned: {reps}. To choose who leaves, "
            "empty that rep's cells, and remove its depot or home.",
            reps=first_few(team.leavers, MOST_REPS_NAMED),
        )
    if idle := [rep for rep, rep_plan in draft.plan_by_rep.items() if not len(rep_plan.stops)]:
        yield Message("Reps who get no visits: {reps}.", reps=first_few(idle, MOST_REPS_NAMED))
    if sharing := [f"{new} → {owner}" for new, owner in team.base_owners.items()]:
        yield Message(
            "New reps have no depot or home in the sheet, so each starts from another's: {reps}. To change "
            "that, add a row of type home with the new rep's name.",
            reps=first_few(sharing, MOST_REPS_NAMED),
        )
    if baseline and not before_is_known:
        yield Message(
            "The sheet does not give every client's weekdays and weeks. So the workloads before are those of "
            "today's territories with the best days."
        )
    if baseline and (more := baseline.crowded_out - draft.crowded_out) > 0:
        yield Message(
            "Visits that fit in the new territories, and would not in today's: {count}.", count=more
        )
    if redrawn.sizes and draft.crowded_out:
        yield Message(
            "No team was found that has room for every visit. This is the smallest that leaves out fewest."
        )
