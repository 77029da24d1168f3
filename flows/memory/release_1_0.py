"""The days that a plan of release 1.0 chose."""

from flows.model.weeks import in_week_order
from flows.result import Choice, Choices, ChosenVisit, Place, Plan


def days_chosen_in(plan: Plan) -> Choices | None:
    """Return a plan's chosen days. Release 1.0 stored none, so they are derived from its routes."""
    if plan.chosen_days or plan.territories or not any(week.rebalance for week in plan.weeks):
        return plan.chosen_days
    places: dict[tuple[str, str | None], Place] = {}
    visits: dict[tuple[str, str | None], list[ChosenVisit]] = {}
    for route in plan.routes:
        for order, index in enumerate(dict.fromkeys(route.best.path)):
            if key := route.places[index].client:
                places[key, route.rep] = route.places[index]
                visit = ChosenVisit(
                    week=route.week, weekday=route.weekday, vehicle=route.vehicle, order=order
                )
                visits.setdefault((key, route.rep), []).append(visit)
    # A moved client's sheet days are in the list of moves. For the others, they are the planned days.
    moves = {
        (rep.rep, week.week, move.lat, move.lon, move.name): move.before
        for week in plan.weeks
        for rep in week.reps
        for move in (rep.rebalance.moves if rep.rebalance else ())
    }
    clients = []
    for (key, rep), place in places.items():
        said = {
            day
            for visit in visits[key, rep]
            for day in moves.get((rep, visit.week, place.lat, place.lon, place.name), [visit.weekday])
        }
        own = tuple(visits[key, rep])
        clients.append(Choice(**vars(place.ref), rep=rep, visits=own, sheet_weekdays=in_week_order(said)))
    cycle = tuple(sorted((week.week for week in plan.weeks), key=lambda week: week or 0))
    return Choices(run_id=plan.about.run_id, cycle=cycle, clients=tuple(clients))
