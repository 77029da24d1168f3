"""Matching a list's stored edits with a sheet that was exported anew."""

from collections.abc import Sequence

from flows.model.edits import Edits, Pin
from geo.clients import ClientSheet
from geo.identity import is_same_list, matches, refs_in


def is_list_of(edits: Edits, sheet: ClientSheet, source: str) -> bool:
    same_name = edits.source == source
    if not edits.clients:
        return same_name
    return is_same_list(edits.clients, refs_in(sheet), same_name=same_name, is_sample=True)


def resembles(edits: Edits, sheet: ClientSheet) -> bool:
    """Tell whether a sheet that was read without the saved settings is worth reading with them."""
    names = {row.name for row in sheet.listings if row.name}
    spots = {(round(row.lat, 3), round(row.lon, 3)) for row in sheet.listings}
    alike = sum(one.name in names or (round(one.lat, 3), round(one.lon, 3)) in spots for one in edits.clients)
    return 4 * alike > len(edits.clients)


def pins_by_client(pins: Sequence[Pin], sheet: ClientSheet) -> tuple[dict[str, Pin], list[Pin]]:
    """Return the pins under the keys that the sheet's clients have, and those whose client is gone."""
    found = {new.client: pin for pin, new in matches(pins, refs_in(sheet) if pins else ())}
    in_use = set(found.values())
    return found, [pin for pin in pins if pin not in in_use]
