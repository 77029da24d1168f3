"""What a plan tells of its territories, and what the next run starts from."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from statistics import fmean

from flows.assign.territories.cycles import changed_reps
from flows.assign.territories.draft import Draft
from flows.assign.territories.explaining import notes_on, why_uneven
from flows.assign.territories.redrawing import Redrawn
from flows.model.roster import Roster
from flows.result import ChosenTeam, Holding, Measure, Plan, Route, TeamMember, Territories, Workload
from flows.route.router import Router


@dataclass
class _Work:
    """A rep's figures, while they are added up."""

    clients: set[object] = field(default_factory=set)
    visits: int = 0
    visiting_s: float = 0.0
    driving_s: float = 0.0
    length_m: float = 0.0

    def add(self, stops: Iterable[tuple[object, float]], driving_s: float, length_m: float) -> None:
        """Add some routes. Each stop is a client, with the seconds of its visit."""
        for client, visit_s in stops:
            self.clients.add(client)
            self.visits += 1
            self.visiting_s += visit_s
        self.driving_s += driving_s
        self.length_m += length_m


def with_territories(plan: Plan, redrawn: Redrawn, today: Roster, router: Router) -> Plan:
    """Add the territories to a plan. `today` has the routes that are driven today."""
    draft, regular = redrawn.cycles.draft, plan.without_days_off()
    brief, measure = draft.brief, draft.brief.portfolio.measure
    is_known = all(slot.weekday and not visit.has_open_week for visit, slot in today.slots.items())
    before = _workloads(_driven(today, router) if is_known else _drafted(redrawn.kept), measure)
    after = _workloads(_planned(regular.routes, brief.team.reps), measure)
    ends = {day.slot.rep: day.ends for day in today.days} | dict(brief.team.ends.items())
    members = (
        TeamMember(
            rep=rep,
            start=(start.lon, start.lat) if rep in ends and (start := ends[rep].start) else None,
            before=before.get(rep),
            after=after.get(rep),
        )
        for rep in dict.fromkeys([*before, *brief.team.leavers, *after])
    )
    planned_m = math.fsum(route.best.length_m for route in regular.routes)
    totals = [week.rebalance for week in regular.weeks if week.rebalance]
    uneven = why_uneven(after, draft)
    territories = Territories(
        measure=measure,
        balance=brief.staffing.leeway,
        balanced=uneven is None,
        reps=tuple(members),
        clients=_holdings(draft),
        today_m=math.fsum(week.today_m for week in totals) if totals else None,
        reordered_m=math.fsum(week.reordered_m for week in totals) if totals else None,
        new_days_m=_new_days_m(redrawn, planned_m),
        planned_m=planned_m,
        comparable=all(week.saving.comparable for week in regular.weeks),
        sizes=tuple(
            replace(one, length_m=planned_m) if one.reps == brief.size else one for one in redrawn.sizes
        ),
        notes=(*filter(None, [uneven]), *notes_on(redrawn, before_is_known=is_known)),
    )
    warnings = (*plan.warnings, *filter(None, [uneven]))
    return _remembered(replace(plan, territories=territories, warnings=warnings), redrawn)


def _remembered(plan: Plan, redrawn: Redrawn) -> Plan:
    brief = redrawn.cycles.draft.brief
    portfolio, choices = brief.portfolio, redrawn.cycles.chosen.record(plan.about.run_id)
    shops = {shop.key: shop for shop in portfolio.shops}
    clients = (
        replace(
            choice,
            sheet_rep=shops[choice.client].rep,
            rep_set_by_user=bool((past := portfolio.pasts.get(choice.client)) and past.rep_set_by_user),
        )
        for choice in choices.clients
    )
    team = ChosenTeam(
        reps=brief.team.reps,
        weekdays=tuple(brief.weekdays.values()),
        balance=brief.staffing.leeway,
        max_handovers=brief.staffing.max_handovers,
        sizes=redrawn.sizes,
    )
    return replace(plan, chosen_reps=replace(choices, clients=tuple(clients), team=team))


def _holdings(draft: Draft) -> tuple[Holding, ...]:
    owner_of = dict(zip(draft.brief.portfolio.shops, draft.owners, strict=True))
    return tuple(
        Holding(
            client=shop.key,
            id=(row := shop.listings[0]).id,
            name=row.name,
            lat=row.lat,
            lon=row.lon,
            before=shop.rep,
            after=draft.brief.team.reps[owner_of[shop]],
        )
        for shop in sorted(owner_of, key=lambda shop: shop.listings[0].row)
    )


def _new_days_m(redrawn: Redrawn, planned_m: float) -> float | None:
    """Return the plan's length, with what the reps whose clients change would have driven without that.

    Both sides of that difference are the search's own routes, before each day is solved.
    """
    kept, draft = redrawn.kept, redrawn.cycles.draft
    if kept is None or sum(len(beat.stops) for beat in kept.beats) != sum(len(b.stops) for b in draft.beats):
        return None
    changed = changed_reps(kept.owners, draft.owners) if kept.brief is draft.brief else None
    old_m, new_m = (
        math.fsum(
            beat.tally.length_m for rep, beat in enumerate(one.beats) if changed is None or rep in changed
        )
        for one in (kept, draft)
    )
    return planned_m + old_m - new_m


def _driven(today: Roster, router: Router) -> dict[str | None, _Work]:
    works: dict[str | None, _Work] = defaultdict(_Work)
    for day in today.days:
        trip = router.time(day)
        stops = ((visit.client, 60 * router.working_day.minutes_at(visit.listing)) for visit in day.visits)
        works[day.slot.rep].add(stops, trip.duration_s, trip.length_m)
    return works


def _drafted(draft: Draft | None) -> dict[str | None, _Work]:
    """Add up the clients whom the sheet gives to each rep, with their part of that rep's driving."""
    works: dict[str | None, _Work] = defaultdict(_Work)
    if draft:
        portfolio = draft.brief.portfolio
        shops, names_reps = portfolio.shops, any(shop.rep for shop in portfolio.shops)
        for rep, beat in zip(draft.brief.team.reps, draft.beats, strict=True):
            if own := [client for client in beat.stops if shops[client].rep or not names_reps]:
                stops = ((shops[client], float(portfolio.visit_s[client])) for client in own)
                share, tally = len(own) / len(beat.stops), beat.tally
                works[rep if names_reps else None].add(stops, share * tally.driving_s, share * tally.length_m)
    return works


def _planned(routes: Sequence[Route], reps: Sequence[str]) -> dict[str | None, _Work]:
    works: dict[str | None, _Work] = {rep: _Work() for rep in reps}
    for route in routes:
        places = (route.places[index] for index in set(route.best.path))
        stops = ((place.client, 60 * place.service_min) for place in places if place.kind == "client")
        works[route.rep].add(stops, route.best.duration_s, route.best.length_m)
    return works


def _workloads(works: Mapping[str | None, _Work], measure: Measure) -> dict[str | None, Workload]:
    amounts = {rep: w.visiting_s + w.driving_s if measure == "time" else w.visits for rep, w in works.items()}
    mean = fmean(amounts.values()) if amounts else 0.0
    return {
        rep: Workload(
            clients=len(work.clients),
            visits=work.visits,
            visiting_s=work.visiting_s,
            driving_s=work.driving_s,
            length_m=work.length_m,
            above_mean=amounts[rep] / mean - 1 if mean else 0.0,
        )
        for rep, work in works.items()
    }
