"""The pages' wording, numbers and dates in one language. The text itself is in `wording/`."""

import tomllib
from collections.abc import Iterable
from datetime import datetime
from functools import cache
from importlib.resources import files
from typing import Any

from flows.result import About, Place, Route, Slot

DASH = "–"
DAY_S = 24 * 3600


class Words:
    """Call it for a sentence: `t("stops", n=3)`. Everything that it returns is plain text."""

    def __init__(self, lang: str) -> None:
        source = files("flows.publish") / "wording" / f"{lang}.toml"
        self._book: dict[str, Any] = tomllib.loads(source.read_text(encoding="utf-8"))
        self._formats = self._book["formats"]
        self._marks = str.maketrans({",": self._formats["group"], ".": self._formats["decimal"], "-": "−"})
        self.tag: str = self._formats["tag"]

    def __call__(self, key: str, /, **values: Any) -> str:
        """Return a sentence. One with a count `n` may be a pair of singular and plural."""
        text = self._book["text"][key]
        if "n" in values:
            text = text if isinstance(text, str) else text[values["n"] != 1]
            values["n"] = self.number(values["n"])
        return str(text.format(**values))

    def number(self, value: float | None, digits: int = 0) -> str:
        return DASH if value is None else f"{value:z,.{digits}f}".translate(self._marks)

    def km(self, length_m: float | None) -> str:
        """Return a length with its unit: metres below 1 km, and whole kilometres from 1,000."""
        if length_m is None:
            return DASH
        if abs(length_m) < 999.5:
            return f"{self.number(length_m)}\xa0m"
        return f"{self.number(length_m / 1000, 1 if abs(length_m) < 999_950 else 0)}\xa0km"

    def exact_km(self, length_m: float | None) -> str:
        """Return a length finely enough to tell solvers apart."""
        return DASH if length_m is None else f"{self.number(length_m / 1000, 2)}\xa0km"

    def percent(self, share: float | None, digits: int = 1) -> str:
        return DASH if share is None else f"{self.number(share * 100, digits)}%"

    def money(self, amount: float, currency: str) -> str:
        digits = self.number(abs(amount), 2 if abs(amount) < 1000 else 0)
        space = "\xa0" if currency and (self._formats["space_after_symbol"] or len(currency) > 1) else ""
        return f"{'−' if amount <= -0.005 else ''}{currency}{space}{digits}"

    def duration(self, duration_s: float | None) -> str:
        if duration_s is None:
            return DASH
        if 0 < abs(duration_s) < 59.5:
            return f"{self.number(duration_s)}\xa0s"
        hours, minutes = divmod(round(abs(duration_s) / 60), 60)
        text = f"{self.number(hours)}\xa0h\xa0{minutes:02}\xa0min" if hours else f"{minutes}\xa0min"
        return f"−{text}" if duration_s < 0 else text

    def clock(self, seconds: int) -> str:
        """Return `HH:MM`, followed by the days that have passed where the time is after midnight."""
        days, minutes = divmod(seconds // 60, 24 * 60)
        return f"{minutes // 60:02}:{minutes % 60:02}" + (f"\xa0+{days}d" if days else "")

    def hours(self, place: Place) -> str:
        """Return when a client receives visits, or nothing if at any time."""
        spans = []
        for opens, closes in place.windows:
            if opens > 0 and closes < DAY_S:
                spans.append(f"{self.clock(opens)}–{self.clock(closes)}")
            elif opens > 0:
                spans.append(self("from_time", time=self.clock(opens)))
            elif closes < DAY_S:
                spans.append(self("until_time", time=self.clock(closes)))
        return ", ".join(spans)

    def date(self, iso: str, pattern: str = "date") -> str:
        moment = datetime.fromisoformat(iso)
        return str(self._formats[pattern].format(d=moment, month=self._formats["months"][moment.month - 1]))

    def weekday(self, weekday: str | None) -> str:
        return str(self._book["weekdays"][weekday]) if weekday else self("no_weekday")

    def weekdays(self, weekdays: Iterable[str | None]) -> str:
        return ", ".join(map(self.weekday, weekdays)) or self("no_weekday")

    def solver(self, name: str) -> str:
        """Return a method's name for people. One that has none here keeps its name on the command line."""
        method, *polish = name.split("+")
        return " + ".join(
            [self._book["solvers"].get(method, method), *(p.replace("opt", "-opt") for p in polish)]
        )

    def credits(self, about: About) -> list[str]:
        """Return whose data the plan uses. Streets are always OpenStreetMap's, also behind OSRM."""
        sources = [self("osm_credit") if "OpenStreetMap" in credit else credit for credit in about.credits]
        if about.distances in ("streets", "osrm"):
            sources.append(self("osm_credit"))
        return list(dict.fromkeys(sources))

    def place(self, place: Place) -> str:
        """Return what to call a place, also where the sheet gave it no name."""
        return place.name or self(f"unnamed_{place.kind}", id=place.id)

    def whose(self, rep: str | None, week: int | None) -> str:
        """Return the rep and the week, as far as the plan has any."""
        return " · ".join(filter(None, [rep, None if week is None else self("week_n", week=week)]))

    def slot(self, slot: Slot) -> str:
        return " · ".join(filter(None, [self.whose(slot.rep, slot.week), self.weekday(slot.weekday)]))

    def day(self, route: Route, vehicles: int) -> str:
        """Return what tells a route from the others in its rep's week."""
        weekday = route.weekday and self.weekday(route.weekday)
        vehicle = vehicles > 1 and self("vehicle_n", vehicle=route.vehicle)
        return " · ".join(part for part in (weekday, vehicle) if part) or self("route")

    def route(self, route: Route, vehicles: int) -> str:
        """Return what tells a route from all others."""
        return " · ".join(filter(None, [self.day(route, vehicles), self.whose(route.rep, route.week)]))


words = cache(Words)
