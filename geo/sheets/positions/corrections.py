"""Applying the position corrections that the user made outside the client file."""

from collections import defaultdict
from collections.abc import Sequence

from geo.messages import Message
from geo.sheets.options import Correction
from geo.sheets.records import Entry, Warnings
from geo.sheets.rows.roles import same_spot
from geo.sheets.values.cells import fold, number, short

Label = tuple[str, ...]


def position_cells(entry: Entry) -> str:
    """Return a row's position as typed, in the form of `Correction.was`."""
    return "; ".join(filter(None, map(entry.value, ("lat", "lon", "position"))))


def _label(typed_id: str, name: str, address: str) -> Label:
    return (typed_id,) if typed_id else (fold(name), fold(address))


def _plain(cells: str) -> Label:
    """Normalize position cells, so that `-25,430` in one export equals `-25.43` in the next."""
    parts = [part.strip() for part in cells.split(";")]
    return tuple(part if (value := number(part)) is None else f"{value:.6f}" for part in parts)


def subject_of(correction: Correction) -> Label:
    """Return a key that is equal for two corrections of the same rows."""
    return *_label(correction.id, correction.name, correction.address), *_plain(correction.was)


class Corrector:
    """Finds the rows to correct, table by table, and then warns of corrections that matched no row."""

    def __init__(self, corrections: Sequence[Correction]) -> None:
        self._by_label: dict[Label, list[Correction]] = defaultdict(list)
        for correction in corrections:
            self._by_label[_label(correction.id, correction.name, correction.address)].append(correction)
        self._unused = dict.fromkeys(corrections)
        self._changed_rows: dict[Correction, Entry] = {}

    def find(self, entries: list[Entry]) -> list[tuple[Entry, Correction, tuple[Message, ...]]]:
        """Return the rows to correct, each with the problems that it has before its position is read."""
        found = []
        for entry in entries if self._by_label else ():
            label = _label(entry.value("id"), entry.value("name"), entry.value("address"))
            for correction in self._by_label.get(label, ()):
                if _still_wrong(entry, correction):
                    found.append((entry, correction, entry.problems))
                    self._unused.pop(correction, None)
                else:
                    self._changed_rows[correction] = entry
        return found

    def warn_of_unused(self, warnings: Warnings) -> None:
        for correction in self._unused:
            entry = self._changed_rows.get(correction)
            if entry is None:
                text = Message(
                    'the corrected position of "{name}" is not used, since the sheet has no such row',
                    name=short(correction.name or correction.id or correction.was),
                )
                warnings.add(text)
            elif not same_spot(entry, correction):
                text = Message("the sheet has changed its position, so the corrected one is not used")
                warnings.add_for(entry, text)


def _still_wrong(entry: Entry, correction: Correction) -> bool:
    if not correction.was and correction.address and fold(correction.address) != fold(entry.value("address")):
        return False  # It was located by its address alone, which has changed.
    return _plain(position_cells(entry)) == _plain(correction.was)


def correct(found: list[tuple[Entry, Correction, tuple[Message, ...]]]) -> None:
    """Set the positions of the rows from `Corrector.find`, and clear their position errors."""
    for entry, correction, problems in found:
        entry.lat, entry.lon, entry.placed = correction.lat, correction.lon, True
        entry.problems, entry.typo = problems, None
