"""What a step has to tell the user besides its answer: warnings, and the visits that it left out."""

from collections.abc import Iterable
from dataclasses import dataclass

from flows.model.roster import Visit
from flows.result import Slot
from geo.messages import Message

# By the solvers' own word for each.
REASONS = {
    "unreachable": Message(
        "cannot be served within its opening hours and the working day, even alone; "
        "see --start-time, --end-time and --lunch"
    ),
    "no-room": Message(
        "does not fit in with the others' opening hours and the working day; "
        "see --end-time, --lunch and --ignore-hours"
    ),
    "max-stops": Message("does not fit within --max-stops"),
    "capacity": Message("does not fit within --capacity"),
    "no-allowed-day": Message("has no allowed day left among the working days; see --working-days"),
    "max-moves": Message("would have to change day, and --max-moves is used up"),
}


@dataclass(frozen=True)
class LeftOut:
    """One visit that is not made. The client's others may still be."""

    visit: Visit
    slot: Slot
    reason: str


@dataclass(frozen=True)
class Findings:
    warnings: tuple[str, ...] = ()
    left_out: tuple[LeftOut, ...] = ()
    geodesic: bool = False
    """Some stops spread too wide for a flat map, and were measured on the globe."""
    notes: tuple[str, ...] = ()
    """Sentences that belong beside every week's saving."""


def gathered(parts: Iterable[Findings]) -> Findings:
    """Return several steps' findings as one, with each warning once."""
    parts = list(parts)
    warnings = dict.fromkeys(warning for part in parts for warning in part.warnings)
    left_out = (visit for part in parts for visit in part.left_out)
    notes = dict.fromkeys(note for part in parts for note in part.notes)
    return Findings(tuple(warnings), tuple(left_out), any(part.geodesic for part in parts), tuple(notes))
