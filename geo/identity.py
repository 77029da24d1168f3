"""Which rows are the same client, and what to call that client from one run to the next.

A key is `id:4711` where the sheet gives an id, and else `name:Padaria Sol`, so it outlasts new rows and a
corrected position. Where that id or name stands at several places, each is a client of its own, and its
key ends in its position: `name:Padaria Sol@-25.43,-49.27`. A row with neither has only its position.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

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


def label_of(key: str) -> str:
    """Return a key without its position: the id or the name, or an empty string if it has neither."""
    return _POSITION.sub("", key)
