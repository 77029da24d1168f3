"""Reading client lists as people keep them."""

import csv
from pathlib import Path

from geo.clients import WEEKDAYS, ClientSheet, SkippedRow, Visit
from geo.errors import InputError
from geo.position import Position
from geo.sheets.options import ReadOptions

__all__ = ["FIELDS", "ReadOptions", "parse_position", "parse_time_of_day", "parse_weekdays", "read_clients"]

FIELDS = ("id", "name", "address", "type", "rep", "week", "weekday", "vehicle", "order", "lat", "lon")
FIELDS += ("opens", "closes", "opens2", "closes2", "service_min", "allowed_days")


def parse_position(text: str) -> Position:
    try:
        lat, lon = map(float, text.split(","))
    except ValueError:
        raise InputError(f'"{text}" is not a position') from None
    return Position(lat=lat, lon=lon)


def parse_time_of_day(text: str) -> int:
    try:
        hours, minutes = map(int, text.split(":"))
    except ValueError:
        raise InputError(f'"{text}" is not a time of day') from None
    return hours * 3600 + minutes * 60


def parse_weekdays(text: str) -> tuple[str, ...]:
    names = [day[:3] for day in WEEKDAYS]
    try:
        days = [names.index(part.strip().lower()[:3]) for part in text.replace("-", ",").split(",")]
    except ValueError:
        raise InputError(f'"{text}" is not a weekday') from None
    return WEEKDAYS[days[0] : days[-1] + 1] if "-" in text else tuple(WEEKDAYS[day] for day in days)


def read_clients(path: str | Path, options: ReadOptions = ReadOptions()) -> ClientSheet:
    try:
        rows = list(csv.DictReader(Path(path).read_text(encoding="utf-8-sig").splitlines()))
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    visits, skipped = [], []
    for number, row in enumerate(rows, 2):
        get = lambda name: row.get(name) or ""
        try:
            here = parse_position(f"{get('lat') or get('latitude')},{get('lon') or get('longitude')}")
            windows = tuple(
                (parse_time_of_day(get(a) or "0:00"), parse_time_of_day(get(b) or "24:00"))
                for a, b in (("opens", "closes"), ("opens2", "closes2"))
                if get(a) or get(b)
            )
            for day in parse_weekdays(get("weekday")) if get("weekday") else (None,):
                visits.append(
                    Visit(
                        row=number, id=get("id") or str(number), name=get("name"), address=get("address"),
                        lat=here.lat, lon=here.lon, weekday=day, rep=get("rep") or None,
                        kind=get("type") if get("type") in ("depot", "home") else "client",
                        order=float(get("order")) if get("order") else None,
                        week=int(get("week")) if get("week") else None, windows_s=windows,
                        service_min=float(get("service_min") or 0),
                        allowed_days=parse_weekdays(get("allowed_days")) if get("allowed_days") else (),
                    )
                )
        except ValueError as error:
            skipped.append(SkippedRow(row=number, id=get("id"), name=get("name"), reason=str(error)))
    depots = [v for v in visits if v.kind != "client"]
    if options.depot:
        depots = [v for v in depots if v.kind == "home"]
        depots.append(Visit(row=0, id="depot", lat=options.depot.lat, lon=options.depot.lon, kind="depot"))
    clients = tuple(v for v in visits if v.kind == "client")
    if not clients:
        raise InputError(f"{path}: no usable client")
    return ClientSheet(clients=clients, depots=tuple(depots), skipped=tuple(skipped))
