"""Which rows are depots and homes, and which of them the routes use."""

import re
from collections import Counter, defaultdict
from dataclasses import replace
from functools import lru_cache

from geo.clients import Kind, Listing
from geo.messages import Message
from geo.position import Located, Position
from geo.sheets.columns.headers import header_words
from geo.sheets.records import Entry, Table, Warnings
from geo.sheets.values.cells import LONGEST_VALUE, is_blank, short, words
from geo.sheets.values.flags import yes_or_no

_ROLES: dict[Kind, re.Pattern[str]] = {
    "depot": re.compile(
        r"depots?|depositos?|cd|dc|centro (?:de )?distribui?c(?:ao|ion)|distribution cent(?:er|re)|warehouse"
        r"|base|sede|matriz|armazem|almacen|garagem|hq|orig[ei][mn]|(?:ponto de |punto de )?partida|start"
    ),
    "home": re.compile(r"(?:home|casa|residencia|domicilio|hogar)(?: (?:do |da |del )?(?:vendedora?|rep))?"),
    "client": re.compile(r"cliente?s?|customers?|pdv|stop|parada|visita?"),
}
# A fast prefilter: every depot name matches it, and few shop names do.
_MAY_NAME_A_DEPOT = re.compile(
    r"(?i)dep|cd|dc|distrib|wareh|base|sede|matriz|a[rl]ma[zc]|garag|hq|orig|partida|start"
)
_FLAG_HEADER = re.compile(
    r"(?P<asks>(?:is|e|eh|es|flag|fl) ?)?(?P<role>depot|deposito|warehouse|home)(?: flag)?"
)
_SAME_SPOT_DEG = 0.0002


@lru_cache(maxsize=4096)
def role_of(text: str) -> Kind | None:
    """Return what a word such as `Depósito`, `casa` or `cliente` marks, or None for any other text."""
    plain = " ".join(words(text[:LONGEST_VALUE]))
    for kind, pattern in _ROLES.items():
        if pattern.fullmatch(plain):
            return kind
    return None


def read_flags(table: Table, entries: list[Entry]) -> None:
    """Set the type of the rows that say yes in a column such as `is_depot`."""
    free = {column for column in range(len(table.headers)) if column not in table.columns.values()}
    for column in sorted(free | {table.columns.get("type", -1)} - {-1}):
        header = table.headers[column]
        flag = _FLAG_HEADER.fullmatch(" ".join(header_words(header)))
        if column in free and not (flag and (flag["asks"] or flag["role"] != "home")):
            continue
        cells = [entry.extra.get(header, "") for entry in entries]
        answers = {text: yes_or_no(text) for text in set(cells) if not is_blank(text)}
        marked = [entry for entry, text in zip(entries, cells, strict=True) if answers.get(text)]
        if None in answers.values() or len(marked) == len(entries):
            continue
        # Under `Depósito`, a yes may mean that the shop has a storeroom.
        spots = {(entry.value("lat"), entry.value("lon"), entry.value("position")) for entry in marked}
        teams = {(entry.value("rep"), entry.value("route")) for entry in marked}
        if flag and column in free and not flag["asks"] and len(spots) > len(teams):
            continue
        for entry in marked:
            entry.cells["type"] = "home" if flag and flag["role"] == "home" else "depot"
        table.columns.setdefault("type", column)


def assign_roles(entries: list[Entry], warnings: Warnings) -> None:
    """Set each entry's kind from its type. Other types, such as `Padaria`, are clients."""
    roles = [role_of(entry.value("type")) for entry in entries]
    others = sum(
        role is None and bool(entry.value("type")) for entry, role in zip(entries, roles, strict=True)
    )
    lists_shop_kinds = others > roles.count("client")
    marked = [(entry, role) for entry, role in zip(entries, roles, strict=True) if role in ("depot", "home")]
    spots = {
        (role, entry.value("rep"), entry.lat, entry.lon)
        for entry, role in marked
        if not entry.value("weekday")
    }
    spots_per_rep = Counter(spot[:2] for spot in spots)
    for entry, role in marked:
        # If the column lists kinds of shop, a `Depósito` or an `Armazém` may be just another shop.
        is_shop = entry.value("weekday") or spots_per_rep[role, entry.value("rep")] > 1
        typed = short(entry.value("type"))
        is_in_doubt = lists_shop_kinds and words(typed) != [role]
        if is_in_doubt and is_shop:
            text = Message(
                'its type "{text}" was read as a kind of client; write {word} if routes start here',
                text=typed,
                word=role,
            )
            warnings.add_for(entry, text)
            continue
        entry.kind = role or "client"
        if is_in_doubt:
            warnings.add_for(entry, Message('its type "{text}" was read as {word}', text=typed, word=role))
    if all(entry.kind != "depot" for entry in entries):
        _find_unmarked_depots(entries, warnings)


def _find_unmarked_depots(entries: list[Entry], warnings: Warnings) -> None:
    """Take a place named `Depósito` for the depot if it has no weekday while others have one."""
    has_weekdays = any(entry.value("weekday") for entry in entries)
    for entry in entries:
        name, weekday = entry.value("name"), entry.value("weekday")
        if weekday and role_of(weekday) == "depot":
            entry.kind, entry.cells["weekday"] = "depot", ""
        elif _is_named_depot(name) and entry.kind == "client" and not entry.value("type"):
            if has_weekdays and not weekday:
                entry.kind = "depot"
                warnings.add_for(entry, Message("it was read as the depot, because of its name"))
            else:
                text = Message("it was read as a client; if routes start here, give it the type depot")
                warnings.add_for(entry, text)


def _is_named_depot(name: str) -> bool:
    return bool(_MAY_NAME_A_DEPOT.search(name)) and role_of(name) == "depot"


def same_spot(one: Located, other: Located) -> bool:
    """Tell whether two places are within some twenty metres of each other."""
    return abs(one.lat - other.lat) < _SAME_SPOT_DEG and abs(one.lon - other.lon) < _SAME_SPOT_DEG


def merge_bases(found: list[Listing], given: Position | None) -> tuple[list[Listing], list[Message]]:
    """Return the depots and homes without duplicates, and a message for each pair that conflicts."""
    by_rep: dict[tuple[str, str | None], list[Listing]] = defaultdict(list)
    for place in found:
        by_rep[place.kind, place.rep].append(place)
    merged = [Listing(row=0, id="depot", lat=given.lat, lon=given.lon, kind="depot")] if given else []
    conflicts = {}
    for (kind, rep), places in by_rep.items():
        has_fallback = rep is not None and (kind, None) in by_rep
        if all(same_spot(places[0], place) for place in places) and not has_fallback:
            # Sheets repeat the depot at the top of each day, or of the first day only.
            merged.append(replace(places[0], weeks=(), weekdays=(), route=None))
            continue
        by_day: dict[tuple[int | None, str | None, str | None], Listing] = {}
        for place in places:
            for day in place.days:
                first = by_day.setdefault((*day, place.route), place)
                if not same_spot(first, place):
                    conflicts[place.row] = _conflict(first, place)
        merged += [_for_one_day(place, week, weekday) for (week, weekday, _), place in by_day.items()]
    return merged, list(conflicts.values())


def _for_one_day(base: Listing, week: int | None, weekday: str | None) -> Listing:
    return replace(base, weeks=() if week is None else (week,), weekdays=(weekday,) if weekday else ())


def _conflict(first: Listing, second: Listing) -> Message:
    whose = Message("of {rep}", rep=short(first.rep)) if first.rep else Message("of the same routes")
    values = {"first": first.row, "second": second.row, "whose": whose}
    if first.kind == "depot":
        return Message(
            "rows {first} and {second} are both the depot {whose};"
            " keep one, give each its rep, or pass --depot",
            **values,
        )
    return Message(
        "rows {first} and {second} are both the home {whose}; keep one, give each its rep", **values
    )
