"""Cleaning up reps and routes: unifying spellings, and reading load numbers from the stop order."""

import re
from collections import Counter, defaultdict

from geo.messages import Message
from geo.sheets.columns import contents
from geo.sheets.columns.headers import keywords_of
from geo.sheets.records import Entry, Table, Warnings
from geo.sheets.values.cells import LONGEST_VALUE, fold, short

_CODE_AND_NAME = re.compile(r"0*(?P<code>\d+)\W+(?P<name>[a-z]+)\b.*")
_NAME_AND_CODE = re.compile(r"(?P<name>[a-z]+)\b\D*[-(] ?0*(?P<code>\d+)\)?")


def read_loads(table: Table, entries: list[Entry]) -> None:
    """Split orders such as `1-3` into the stop and its load, which may be all that tells routes apart."""
    if "order" not in table.columns:
        return
    if not contents.has_load_prefix([order for entry in entries if (order := entry.cells["order"])]):
        return
    loads = {}
    for entry in entries:
        if match := contents.LOAD_AND_STOP.fullmatch(entry.cells["order"]):
            loads[entry], entry.cells["order"] = match.groups()
    routes = {entry: (_rep_day(entry), entry.value("route")) for entry in loads}
    if len({(routes[entry], load) for entry, load in loads.items()}) > len(set(routes.values())):
        for entry, load in loads.items():
            entry.cells["route"] = f"{entry.value('route')} {load}".strip()


def _rep_day(entry: Entry) -> tuple[str, str, str]:
    return entry.value("rep"), entry.value("week"), entry.value("weekday")


def spelling_key(text: str) -> str:
    """Return a comparison key that ignores case, accents, and a code's leading zeros or trailing `.0`."""
    return re.sub(r"^0*(\d+?)(?:\.0)?$", r"\1", fold(text)) if len(text) < LONGEST_VALUE else text


def unify_spellings(entries: list[Entry], warnings: Warnings) -> None:
    """Read `JOAO` and `João` as one rep, under the more common spelling, and likewise routes."""
    for name in ("rep", "route"):
        spellings: dict[str, str] = {}
        counts = Counter(entry.cells.get(name, "") for entry in entries)
        usual = {text: spellings.setdefault(spelling_key(text), text) for text, _ in counts.most_common()}
        for entry in entries if len(spellings) < len(usual) else ():
            if (text := entry.value(name)) and text != usual[text]:
                entry.cells[name] = usual[text]
                values = {"text": short(text), "usual": short(usual[text])}
                warnings.add_for(
                    entry,
                    Message('rep "{text}" was read as "{usual}"', **values)
                    if name == "rep"
                    else Message('route "{text}" was read as "{usual}"', **values),
                )
        if name == "rep":
            _check_codes(list(spellings.values()), warnings)


def _check_codes(reps: list[str], warnings: Warnings) -> None:
    """Warn of `41 Ana Souza` beside `41 Ana Souza Lima`."""
    by_code = defaultdict(list)
    for rep in reps:
        plain = fold(rep[:LONGEST_VALUE])
        if match := _CODE_AND_NAME.fullmatch(plain) or _NAME_AND_CODE.fullmatch(plain):
            by_code[match["code"], match["name"]].append(f'"{short(rep)}"')
    if duplicates := [" / ".join(names) for names in by_code.values() if len(names) > 1]:
        warnings.add(
            Message(
                "these reps share a code, and are planned apart: {reps}; if they are one, spell them alike",
                reps=", ".join(duplicates[:5]) + ("…" if duplicates[5:] else ""),
            )
        )


def check_trucks(clients: list[Entry], columns: dict[str, str], warnings: Warnings) -> None:
    """Warn if many truck loads are split by sales rep, as in a delivery file that also names the seller."""
    is_seller = "rep" in columns and "agent" not in keywords_of(columns["rep"])
    if not is_seller or not keywords_of(columns.get("route", "")) & {"load", "trip", "plate", "vehicle"}:
        return
    reps = defaultdict(set)
    for entry in clients:
        if route := entry.value("route"):
            reps[route, entry.value("week"), entry.value("weekday")].add(entry.value("rep"))
    if sum(len(names) > 1 for names in reps.values()) * 2 >= max(1, len(reps)):
        warnings.add(
            Message(
                'the routes in column "{route}" are split by the reps in column "{rep}";'
                " --column rep= plans each of them whole",
                route=short(columns["route"]),
                rep=short(columns["rep"]),
            )
        )
