"""Signs that the plan answers the wrong question, because the sheet was not understood."""

from flows.result import Plan
from geo.clients import ClientSheet
from geo.messages import Message

IMPLAUSIBLE_SAVING = 0.85


def doubts_about(plan: Plan, sheet: ClientSheet) -> tuple[str, ...]:
    """Return what a reader must know before believing the saving."""
    if any(route.saving and route.saving.share > IMPLAUSIBLE_SAVING for route in plan.routes):
        return (Message("a saving this large usually means that several routes were read as one"),)
    return ()
