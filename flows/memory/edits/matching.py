"""Knowing a client list, and its pinned clients, again in a sheet that was exported anew."""

from collections.abc import Sequence

from flows.model.edits import SAMPLE_SIZE, Edits, Pin, Who, lot_of, who_is
from flows.summary.changes import SAME_SHOP_M, Known, pairs
from geo.clients import ClientSheet
from geo.distance import geodesic_length


def is_list_of(edits: Edits, sheet: ClientSheet, source: str) -> bool:
    """Tell as `is_same_list` does for runs. A long list is judged by the lots that the sample covers."""
    same_name, sample = edits.source == source, edits.clients
    if not sample:
        return same_name
    clients = list(map(who_is, sheet.clients.values()))
    found = pairs(list(map(_known, sample)), list(map(_known, clients)))
    shared = sum(geodesic_length([old, new]) <= SAME_SHOP_M for old, new in found if old and new)
    if len(sample) == SAMPLE_SIZE:
        last_lot = max(map(lot_of, sample))
        clients = [one for one in clients if lot_of(one) <= last_lot]
    sizes = len(sample), len(clients)
    return shared > 0 and 2 * shared >= (min(sizes) if same_name else max(sizes))


def resembles(edits: Edits, sheet: ClientSheet) -> bool:
    """Tell whether a sheet that was read without the saved settings is worth reading with them."""
    names = {row.name for row in sheet.listings if row.name}
    spots = {(round(row.lat, 3), round(row.lon, 3)) for row in sheet.listings}
    alike = sum(one.name in names or (round(one.lat, 3), round(one.lon, 3)) in spots for one in edits.clients)
    return 4 * alike > len(edits.clients)


def pins_by_client(pins: Sequence[Pin], sheet: ClientSheet) -> tuple[dict[str, Pin], list[Pin]]:
    """Return the pins under the keys that the sheet's clients have, and those whose client is gone."""
    if not pins:
        return {}, []
    stored = {_known(pin): pin for pin in pins}
    clients = [_known(who_is(client)) for client in sheet.clients.values()]
    found = {}
    for old, new in pairs(list(stored), clients):
        # An id that another name has, somewhere else, was dealt anew.
        if old and new and (old.name == new.name or geodesic_length([old, new]) <= SAME_SHOP_M):
            found[new.client or ""] = stored.pop(old)
    return found, list(stored.values())


def _known(who: Who) -> Known:
    # Without an id of its own, a client goes by its row's number, which says nothing in another export.
    return Known(who.client, who.id if who.client.startswith("id:") else "", who.name, who.lat, who.lon)
