"""What a step has to tell the user besides its answer: warnings, and the visits that it left out."""

from collections.abc import Iterable
from dataclasses import dataclass

from flows.model.reasons import REASON_TEXTS, Reason
from flows.model.roster import Visit
from flows.model.slot import Slot


@dataclass(frozen=True)
class LeftOut:
    """One visit that is not made. The client's others may still be."""

    visit: Visit
    slot: Slot
    reason: Reason
    detail: str = ""
    """A more specific explanation, which replaces the reason's standard text."""

    @property
    def text(self) -> str:
        return self.detail or REASON_TEXTS[self.reason]


@dataclass(frozen=True)
class Findings:
    warnings: tuple[str, ...] = ()
    left_out: tuple[LeftOut, ...] = ()
    geodesic: bool = False
    """Some stops are too far apart for a map projection, so geodesic distances were used."""
    notes: tuple[str, ...] = ()
    """Notes to show with every week's saving."""


def gathered(parts: Iterable[Findings]) -> Findings:
    """Merge several steps' findings, without repeating a warning or a note."""
    parts = list(parts)
    warnings = dict.fromkeys(warning for part in parts for warning in part.warnings)
    left_out = (visit for part in parts for visit in part.left_out)
    notes = dict.fromkeys(note for part in parts for note in part.notes)
    return Findings(tuple(warnings), tuple(left_out), any(part.geodesic for part in parts), tuple(notes))
