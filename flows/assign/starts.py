"""Routes that trade clients need one place to start from."""

from dataclasses import replace

from flows.assign.vehicles import needs_sharing
from flows.findings import Findings
from flows.roster import Roster
from flows.rules import Sharing
from geo.clients import Listing
from geo.messages import Message


def with_common_starts(today: Roster, sharing: Sharing) -> tuple[Roster, Findings]:
    """Where the sheet has no depot, let such routes start at the place of their first client."""
    days, findings = [], Findings()
    for group in (today.pools() if sharing.rebalance else today.by_slot()).values():
        if all(day.ends.start for day in group) or not (sharing.rebalance or needs_sharing(group, sharing)):
            days += group
            continue
        first = group[0].visits[0].listing
        stand_in = Listing(row=0, id="start", kind="depot", name=first.name, lat=first.lat, lon=first.lon)
        stand_in = replace(stand_in, address=first.address)
        days += [replace(day, ends=replace(day.ends, start=day.ends.start or stand_in)) for day in group]
        text = Message(
            "routes that share clients need one start, so the place of their first client is the depot"
        )
        findings = Findings((text,))
    return today.with_days(days), findings
