"""What a manager must know beside the territories: what was balanced, who came and went, and what failed."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from flows.assign.territories.draft import Draft
from flows.assign.territories.portfolio import NOBODY
from flows.assign.territories.redrawing import Redrawn
from flows.result import Workload
from geo.messages import Message, joined

MOST_REPS_NAMED = 6
ROUNDING = 1e-9


def why_uneven(workloads: Mapping[str | None, Workload], draft: Draft) -> Message | None:
    """Say which reps are beyond `--balance`, by how much, and why."""
    leeway = draft.brief.staffing.leeway
    off = {
        rep: w.above_mean
        for rep, w in workloads.items()
        if rep and leeway is not None and abs(w.above_mean) > leeway + ROUNDING
    }
    if leeway is None or not off:
        return None
    reps = [f"{rep} {off[rep]:+.1%}" for rep in sorted(off, key=lambda rep: -abs(off[rep]))]
    return Message(
        "workloads are not all within {percent:g}% of the mean ({reps}): {cause}",
        percent=round(100 * leeway, 6),
        reps=_some(reps),
        cause=joined(_causes(draft, leeway), "; "),
    )


def _causes(draft: Draft, leeway: float) -> list[Message]:
    brief, causes = draft.brief, []
    mean, sharing = draft.workloads.mean(), brief.portfolio.terms.sharing
    if brief.free_handovers is not None and brief.handed_over(draft.owners).sum() >= brief.free_handovers:
        causes.append(Message("--max-handovers is used up"))
    held = np.bincount(draft.owners, draft.per_client * (brief.held != NOBODY), brief.size)
    lacking = np.maximum(0.0, (1 - leeway) * mean - held).sum()
    if held.max() > (1 + leeway) * mean or lacking > draft.workloads.sum() - held.sum():
        causes.append(
            Message(
                "too many clients are pinned to their rep, or were given one by you after a plan; see "
                "the column pinned, and --fresh"
            )
        )
    if not causes and draft.per_client.max() > leeway * mean:
        share = draft.per_client.max() / (mean or 1.0)
        causes.append(Message("one client alone is {share:.1%} of a rep's workload", share=share))
    has_hours = any(visit.listing.windows_s for visit in brief.portfolio.number_of)
    if not causes and (sharing.limits_a_day or has_hours or brief.portfolio.working_day.end_time):
        causes.append(Message("no more even territories were found whose visits fit in the days' limits"))
    if not causes and brief.barred.any():
        causes.append(Message("pins and working days leave too few clients who may change rep"))
    return causes or [Message("no more even territories were found; see --rebalance-time-limit and --seed")]


def notes_on(redrawn: Redrawn, *, before_is_known: bool) -> Iterator[Message]:
    draft, kept = redrawn.cycles.draft, redrawn.kept
    brief, team = draft.brief, draft.brief.team
    if brief.portfolio.measure == "visits":
        yield Message(
            "Visits have no length, so a workload is the number of visits. With --service-min or a column "
            "service_min, it is the time of visiting and driving."
        )
    if team.leavers:
        yield Message(
            "Leaving the team, for having the fewest clients and none pinned: {reps}. To choose who leaves, "
            "empty that rep's cells, and remove its depot or home.",
            reps=_some(team.leavers),
        )
    if idle := [rep for rep, beat in zip(team.reps, draft.beats, strict=True) if not len(beat.stops)]:
        yield Message("Reps who get no visits: {reps}.", reps=_some(idle))
    if team.hosts:
        yield Message(
            "New reps have no depot or home in the sheet, so each starts from another's: {reps}. To change "
            "that, add a row of type home with the new rep's name.",
            reps=_some([f"{new} → {host}" for new, host in team.hosts.items()]),
        )
    if kept and not before_is_known:
        yield Message(
            "The sheet does not give every client's weekdays and weeks. So the workloads before are those of "
            "today's territories with the best days."
        )
    if kept and (more := kept.crowded_out - draft.crowded_out) > 0:
        yield Message(
            "Visits that fit in the new territories, and would not in today's: {count}.", count=more
        )
    if redrawn.sizes and draft.crowded_out:
        yield Message(
            "No team was found that has room for every visit. This is the smallest that leaves out fewest."
        )


def _some(names: Sequence[str]) -> str:
    return ", ".join(names[:MOST_REPS_NAMED]) + (", …" if names[MOST_REPS_NAMED:] else "")
