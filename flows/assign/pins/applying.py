"""Today's roster with the pins in it, which planning then takes for the sheet's own."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from flows.assign.pins.rules import PinRules, changes_day
from flows.assign.problem import Terms
from flows.assign.territories.problem import Brief, Portfolio
from flows.assign.territories.staff import Staff
from flows.inputs.current import EndsOf, roster_of
from flows.model.edits import Pin
from flows.model.findings import Findings
from flows.model.roster import Roster, Visit
from flows.result import Choice, Choices, Plan, Slot
from flows.route.router import Router
from geo.clients import WEEKDAYS
from geo.messages import Message


@dataclass(frozen=True)
class Start:
    """What planning starts from. Without pins, it is all as the sheet has it."""

    roster: Roster
    staff: Staff | None
    terms: Terms
    listed: Mapping[str, Mapping[Visit, Slot]] = field(default_factory=dict)
    """Each pinned client's visits as the sheet has them."""
    findings: Findings = field(default_factory=Findings)

    def told_from_the_sheet(self, plan: Plan) -> Plan:
        """Put what the sheet really says in the plan's records, lest the next run see a change in it."""
        if not self.listed:
            return plan
        rep_of = {key: next(iter(visits)).client.rep for key, visits in self.listed.items()}

        def choice(one: Choice, *, with_rep: bool) -> Choice:
            slots = self.listed[one.client].values()
            days = {s.weekday for s in slots if s.rep == one.rep and not with_rep} or {
                s.weekday for s in slots
            }
            one = replace(one, sheet_weekdays=tuple(day for day in WEEKDAYS if day in days))
            return replace(one, sheet_rep=rep_of[one.client]) if with_rep else one

        def record(choices: Choices | None) -> Choices | None:
            if choices is None:
                return None
            with_rep = choices.team is not None
            clients = (choice(c, with_rep=with_rep) if c.client in rep_of else c for c in choices.clients)
            return replace(choices, clients=tuple(clients))

        if territories := plan.territories:
            held = (replace(one, before=rep_of.get(one.client, one.before)) for one in territories.clients)
            territories = replace(territories, clients=tuple(held))
        return replace(
            plan,
            chosen_days=record(plan.chosen_days),
            chosen_weeks=record(plan.chosen_weeks),
            chosen_reps=record(plan.chosen_reps),
            territories=territories,
        )


def with_pins(
    today: Roster,
    pins: Mapping[str, Pin],
    ends_of: EndsOf,
    staff: Staff | None,
    terms: Terms,
    router: Router,
) -> Start:
    """Apply the pins that are possible, and warn of the others."""
    if not pins or not today.days:
        return Start(today, staff, terms)
    brief = None
    if staff:
        staff = staff.keeping({pin.rep for pin in pins.values() if pin.rep})
        size = staff.staffing.reps or len(staff.ends)
        team = staff.team(max(staff.sizes.start, len(staff.ends)) if size == "auto" else size)
        brief = Brief(Portfolio.of(today, terms, staff, router), team, staff.staffing)
    rules = PinRules(today, terms.sharing, ends_of, brief, router.ruler.streets)
    seats, warnings = {}, []
    # A client who is off the street map has no visits, and is named among those left out.
    for key in (key for key in pins if key in rules.visits):
        own, warning = seated(rules, key, pins[key])
        if own:
            seats[key] = own
        if warning:
            warnings.append(warning)
    listed = {key: rules.visits[key] for key in seats}
    return Start(_roster(rules, seats), staff, _terms(terms, rules, seats), listed, Findings(tuple(warnings)))


def seated(rules: PinRules, key: str, pin: Pin) -> tuple[dict[Visit, Slot], Message | None]:
    """Return the seats that a pin gives, which are none if it is not possible, and any warning about it."""
    pin, name = rules.respelled(pin), pin.name or pin.id
    if refusal := rules.why_not(key, pin):
        return {}, Message("the pin of {name} is not kept: {why}", name=name, why=refusal.text)
    seats = rules.seats(key, pin)
    if set(pin.weekdays) - {slot.weekday for slot in seats.values()}:
        return seats, Message("{name} is pinned to more days than it has visits", name=name)
    return seats, None


def _roster(rules: PinRules, seats: Mapping[str, Mapping[Visit, Slot]]) -> Roster:
    today = rules.today
    marked = {visit: (visit, slot) for own in seats.values() for visit, slot in own.items()}
    slots = dict(marked.get(visit, (visit, slot)) for visit, slot in today.slots.items())
    ends = {day.slot: day.ends for day in today.days}
    reps = dict.fromkeys([*(day.slot.rep for day in today.days), *rules.reps])
    return roster_of(slots, today.cycle, reps, lambda slot: ends.get(slot) or rules.ends(slot))


def _terms(terms: Terms, rules: PinRules, seats: Mapping[str, Mapping[Visit, Slot]]) -> Terms:
    """Keep the reps' working days as they are without pins, and count the pins against the caps."""
    moved = {key: own for key, own in seats.items() if own != rules.visits[key]}
    reps = {slot.rep for key, own in moved.items() for slot in (*own.values(), *rules.visits[key].values())}
    owners = ((next(iter(rules.visits[key])).client.rep, next(iter(seats[key])).client.rep) for key in moved)
    return replace(
        terms,
        weekdays={} if rules.brief else {rep or "": rules.weekdays(rep) for rep in reps},
        unpinned=rules.today,
        pinned=frozenset(seats),
        moved_by_pins=frozenset(key for key, own in moved.items() if changes_day(rules.visits[key], own)),
        handed_over_by_pins=sum(before not in (None, after) for before, after in owners),
    )
