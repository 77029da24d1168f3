"""Which rows are the same client, and how to know a client, or a whole list, again in another export.

A key is `id:4711` where the sheet gives an id, and else `name:Padaria Sol`, so it outlasts new rows and a
corrected position. Where that id or name stands at several places, each is a client of its own, and its
key ends in its position: `name:Padaria Sol@-25.43,-49.27`. A row with neither has only its position.
"""

import hashlib
import heapq
import math
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

from geo.clients import Client, ClientSheet
from geo.position import Located

SAME_SHOP_M = 250.0
"""A position that is corrected by less than this is still that of the same shop."""
SAMPLE_SIZE = 200

_POSITION = re.compile(r"@-?[\d.e-]+,-?[\d.e-]+(#\d+)?$")


class Mention(NamedTuple):
    """What one row tells of who its client is."""

    typed_id: str
    """Empty where the row has none, and goes by its number."""
    name: str
    lat: float
    lon: float

    @property
    def label(self) -> str:
        if self.typed_id:
            return f"id:{self.typed_id}"
        return f"name:{self.name}" if self.name else ""


def client_keys(mentions: Sequence[Mention]) -> list[str]:
    """Return a key for each row. Rows with the same id, or else name, and the same position share one."""
    labels = [mention.label for mention in mentions]
    repeats = Counter(labels)
    positions: dict[str, set[tuple[float, float]]] = defaultdict(set)
    for label, mention in zip(labels, mentions, strict=True):
        if repeats[label] > 1:
            positions[label].add((mention.lat, mention.lon))

    keys = []
    nameless: Counter[str] = Counter()
    for label, mention in zip(labels, mentions, strict=True):
        if label and len(positions.get(label, ())) <= 1:
            keys.append(label)
            continue
        key = f"{label}@{mention.lat},{mention.lon}"
        if not label:
            # Nothing says that two such rows are one shop, and not two in one building.
            nameless[key] += 1
            key = f"{key}#{nameless[key]}"
        keys.append(key)
    return keys


@dataclass(frozen=True, kw_only=True)
class ClientRef:
    """What a stored record knows a client by."""

    client: str
    """Its key."""
    id: str
    name: str
    lat: float
    lon: float

    @staticmethod
    def to(client: Client) -> "ClientRef":
        row = client.listings[0]
        return ClientRef(client=client.key, id=row.id, name=row.name, lat=row.lat, lon=row.lon)

    @property
    def ref(self) -> "ClientRef":
        """Return it without the fields of a subclass."""
        return ClientRef(client=self.client, id=self.id, name=self.name, lat=self.lat, lon=self.lon)

    @property
    def typed_id(self) -> str:
        """Return its id, unless that is only its row's number, which means nothing in another export."""
        return self.id if self.client.startswith("id:") else ""


def refs_in(sheet: ClientSheet) -> tuple[ClientRef, ...]:
    return tuple(map(ClientRef.to, sheet.clients.values()))


Old = TypeVar("Old", bound=ClientRef)
New = TypeVar("New", bound=ClientRef)

# A key changes when the sheet gains ids, or is numbered anew. So there are several ways to match a client,
# and the surest come first. None matches nobody.
_MATCH_BY: tuple[Callable[[ClientRef], Hashable], ...] = (
    lambda one: (one.typed_id, one.name, one.lat, one.lon),
    lambda one: (one.name, one.lat, one.lon),
    lambda one: (one.typed_id, one.name) if one.name else None,
    lambda one: _POSITION.sub("", one.client) or None,
    lambda one: (one.typed_id, one.lat, one.lon),
)


def is_near(one: Located, other: Located) -> bool:
    """Tell whether two positions are within `SAME_SHOP_M`."""
    east = (one.lon - other.lon) * math.cos(math.radians(one.lat))
    return 111_200 * math.hypot(one.lat - other.lat, east) <= SAME_SHOP_M


def matches(before: Iterable[Old], after: Iterable[New]) -> list[tuple[Old, New]]:
    """Pair the clients that are in both lists. Same id, but another name and place: the id was reused."""
    pairs = []
    for key_of in _MATCH_BY:
        waiting: dict[Hashable, list[Old]] = defaultdict(list)
        for old in before:
            waiting[key_of(old)].append(old)
        unmatched = []
        for new in after:
            found = None if (key := key_of(new)) is None else waiting.get(key)
            if found and (found[0].name == new.name or is_near(found[0], new)):
                pairs.append((found.pop(0), new))
            else:
                unmatched.append(new)
        before, after = [old for group in waiting.values() for old in group], unmatched
    return pairs


def is_same_list(
    before: Sequence[ClientRef], now: Sequence[ClientRef], *, same_name: bool, is_sample: bool = False
) -> bool:
    """Tell by the clients, since a list may be renamed, and another list may take its file's name.

    Half of the longer list must be in the other; or, under the same file name, half of the shorter.
    With `is_sample`, `before` is from `sample_of`, and is compared with the same part of `now`.
    """
    shared, size = sum(is_near(old, new) for old, new in matches(before, now)), len(now)
    if is_sample and len(before) == SAMPLE_SIZE:
        last = max(map(_shuffled, before))
        size = sum(_shuffled(one) <= last for one in now)
    return shared > 0 and 2 * shared >= (min if same_name else max)(len(before), size)


def sample_of(sheet: ClientSheet) -> tuple[ClientRef, ...]:
    """Return a random sample, which has the same clients in every export that holds them."""
    return tuple(heapq.nsmallest(SAMPLE_SIZE, refs_in(sheet), key=_shuffled))


def _shuffled(one: ClientRef) -> bytes:
    return hashlib.sha256(f"{one.name} {one.lat:.3f} {one.lon:.3f}".encode(errors="replace")).digest()
