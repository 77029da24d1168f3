"""Distance and duration matrices between stops, and the interface of a street network."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, Protocol

import numpy as np
import shapely
from numpy.typing import NDArray

from geo.position import Located

Minimize = Literal["distance", "time"]


@dataclass(frozen=True)
class Legs:
    """Square, finite matrices with a zero diagonal. Row is from, column is to."""

    length_m: NDArray[np.float64]
    duration_s: NDArray[np.float64]


class Streets(Protocol):
    """A street network, local or behind a server. Lines are shapely's: x is lon and y is lat."""

    def off_map(self, places: Sequence[Located]) -> Mapping[int, str]:
        """Return the reason, by index, for each place that no vehicle can both reach and leave."""

    def cut_off(self, places: Sequence[Located]) -> Mapping[int, str]:
        """Return the reason, by index, for each place to drop so that the rest reach each other.

        The first place is the route's start, and is never dropped.
        """

    def legs(self, places: Sequence[Located], minimize: Minimize) -> Legs:
        """Measure the shortest or fastest path between every two places, none of them off the map."""

    def trace(
        self, places: Sequence[Located], walks: Sequence[Sequence[int]], minimize: Minimize
    ) -> Mapping[tuple[int, int], shapely.LineString]:
        """Draw the path that `legs` measured, for every step (from, to) in walks over the places."""

    def backdrop(self, places: Sequence[Located]) -> Sequence[tuple[bool, shapely.LineString]]:
        """Return the streets near the places as (is a main road, line), few enough to embed in a page."""

    def warnings(self) -> Sequence[str]:
        """Return what the user should know about the legs measured so far."""
