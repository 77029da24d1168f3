"""What routes cost, and what a plan saves on the current routes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

from flows.model.options import Objective

# Below half a metre or half a second, a difference would be printed as zero.
NEGLIGIBLE = 0.5


class Travel(NamedTuple):
    """A route's length, its driving time, and its time from leaving to returning."""

    length_m: float
    duration_s: float
    day_s: float

    def cost(self, minimize: Objective) -> float:
        return {"distance": self.length_m, "time": self.duration_s, "day": self.day_s}[minimize]


def _total(routes: Sequence[Travel]) -> Travel:
    return Travel(
        math.fsum(route.length_m for route in routes),
        math.fsum(route.duration_s for route in routes),
        math.fsum(route.day_s for route in routes),
    )


@dataclass(frozen=True, kw_only=True)
class Saving:
    """The current routes against the plan, over the same clients. Opening hours can make it negative."""

    before_m: float
    after_m: float
    saved_m: float
    share: float
    before_s: float
    after_s: float
    saved_s: float
    before_day_s: float = 0.0
    after_day_s: float = 0.0
    money: float | None = None
    comparable: bool = True
    """False if the current and planned routes make different visits. `share` is then not shown."""

    @classmethod
    def between(cls, before: Sequence[Travel], after: Sequence[Travel]) -> Self:
        old, new = _total(before), _total(after)
        saved_m = old.length_m - new.length_m
        return cls(
            before_m=old.length_m,
            after_m=new.length_m,
            saved_m=saved_m,
            share=saved_m / old.length_m if old.length_m else 0.0,
            before_s=old.duration_s,
            after_s=new.duration_s,
            saved_s=old.duration_s - new.duration_s,
            before_day_s=old.day_s,
            after_day_s=new.day_s,
        )

    @property
    def before(self) -> Travel:
        return Travel(self.before_m, self.before_s, self.before_day_s)

    @property
    def after(self) -> Travel:
        return Travel(self.after_m, self.after_s, self.after_day_s)

    def saved(self, minimize: Objective) -> float:
        return self.before.cost(minimize) - self.after.cost(minimize)

    def priced(self, cost_per_km: float | None) -> Self:
        return replace(self, money=price(self.saved_m, cost_per_km))


def price(metres: float, cost_per_km: float | None) -> float | None:
    return None if cost_per_km is None else metres / 1000 * cost_per_km
