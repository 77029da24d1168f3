"""What assigning starts from."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date

from flows.assign.last_plan import LastPlan
from flows.assign.territories.staff import Staff
from flows.model.findings import Findings
from flows.model.options import PlanOptions
from flows.model.roster import Roster, Visit
from flows.model.slot import Slot
from flows.model.team import Team
from geo.clients import ClientSheet

CHANGES_PER_NEW_CLIENT = 3


@dataclass(frozen=True, kw_only=True)
class Constraints:
    """What limits the choice of days and weeks."""

    team: Team
    options: PlanOptions
    cycle_start: date | None
    as_of: date
    last_plan: LastPlan | None
    changes_per_new_client: int = CHANGES_PER_NEW_CLIENT
    """How many others may leave their days in the last plan, for each client that it lacks."""
    effort: float = 1.0
    """The share of the search's usual effort, and of its time limit."""
    unpinned: Roster | None = None
    """The current roster, where the page has pins."""
    pinned: frozenset[str] = frozenset()
    """The keys of the clients who have such a pin."""
    moved_by_pins: frozenset[str] = frozenset()
    handed_over_by_pins: int = 0


@dataclass(frozen=True)
class Request:
    sheet: ClientSheet
    current: Roster
    """Without the clients who are off the street map."""
    pinned: Roster
    """The same, with each client where the page has pinned it. Choices are made from this one."""
    staff: Staff | None
    constraints: Constraints
    findings: Findings
    listed: Mapping[str, Mapping[Visit, Slot]] = field(default_factory=dict)
    """Each pinned client's visits as the sheet has them."""
