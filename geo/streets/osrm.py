"""Street routing through an OSRM server. Legs follow the paths that its profile prefers: the fastest.

OSRM snaps the places of one request together. If all lie on one small network, such as an island's, they stay
there. Otherwise each moves to the large network, unless that is beyond the request's radius. So a place's
result depends on the others in the request, and a place is retried without them before it is left out.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np
import polyline
import shapely

from geo.errors import InputError
from geo.legs import Legs, Minimize
from geo.position import Located, Position
from geo.streets import reasons
from geo.streets.area import Floats
from geo.streets.osrm_api import OsrmApi, RefusedError
from geo.streets.osrm_cache import OsrmCache

Answer = TypeVar("Answer")
Step = tuple[int, int]


class _KnownTable(NamedTuple):
    row_of: dict[Position, int]
    values: Floats

    def of(self, spots: list[Position]) -> Floats:
        rows = np.array([self.row_of[spot] for spot in spots], dtype=np.int64)
        return self.values[:, rows[:, None], rows]


class OsrmStreets:
    """Splits requests to fit the server's limits, and requests each table only once."""

    def __init__(self, url: str, snap_radius_m: float, cache_folder: Path | None) -> None:
        self._api = OsrmApi(url, OsrmCache(cache_folder))
        self._radius_m = snap_radius_m
        self._batch_size = {"table": 100, "route": 100}
        """Sources or destinations in a table, and waypoints in a route. Halved when it proves too many."""
        self._gaps_m: dict[Position, float | None] = {}
        self._tables: list[_KnownTable] = []

    def off_map(self, places: Sequence[Located]) -> Mapping[int, str]:
        """Return the reason, by index, for each place that no car can both reach and leave."""
        spots = _spots(places)
        unknown = [spot for spot in dict.fromkeys(spots) if spot not in self._gaps_m]
        self._fetch_gaps(unknown)
        # Retry the off-map places together, then singly: they may share a small network, or each have one.
        too_far = list(filter(self._is_off_map, unknown))
        if 1 < len(too_far) < len(unknown):
            self._fetch_gaps(too_far)
        if len(unknown) > 1:
            for spot in filter(self._is_off_map, too_far):
                self._fetch_gaps([spot])
        return {
            index: reasons.too_far(self._gaps_m[spot], self._radius_m)
            for index, spot in enumerate(spots)
            if self._is_off_map(spot)
        }

    def cut_off(self, places: Sequence[Located]) -> Mapping[int, str]:
        """Return the reason, by index, for each place to drop so that the rest reach each other."""
        if len(places) < 2:
            return {}
        dropped = _to_drop(self._table(places))
        unreachable = [index for index in dropped if np.isnan(self._table([places[0], places[index]])).any()]
        if unreachable != dropped:
            rest = [index for index in range(len(places)) if index not in unreachable]
            dropped = unreachable + [rest[row] for row in _to_drop(self._table([places[i] for i in rest]))]
        return dict.fromkeys(sorted(dropped), reasons.no_way_there())

    def legs(self, places: Sequence[Located], minimize: Minimize) -> Legs:
        """Measure the server's path between every two places, whatever the plan minimizes."""
        table = self._table(places)
        if np.isnan(table).any():
            raise InputError(reasons.no_way_to(places[min(self.cut_off(places))]))
        return Legs(length_m=table[0], duration_s=table[1])

    def trace(
        self, places: Sequence[Located], walks: Sequence[Sequence[int]], minimize: Minimize
    ) -> Mapping[Step, shapely.LineString]:
        """Draw the path that `legs` measured, for every step (from, to) in walks over the places."""
        steps = {(int(origin), int(target)) for walk in walks for origin, target in pairwise(walk)}
        lines = self._in_batches("route", lambda size: self._lines(places, _one_walk(steps), size))
        return {step: lines[step] for step in sorted(steps)}

    def backdrop(self, places: Sequence[Located]) -> Sequence[tuple[bool, shapely.LineString]]:
        """Return nothing: the server gives paths, not streets."""
        return []

    def warnings(self) -> Sequence[str]:
        """Return nothing: the server has its whole map."""
        return ()

    def _in_batches(self, service: str, ask: Callable[[int], Answer]) -> Answer:
        """Call `ask` with a batch size, halving that size until the server accepts it."""
        while True:
            try:
                return ask(self._batch_size[service])
            except RefusedError as error:
                if error.code != "TooBig" or self._batch_size[service] <= 2:
                    raise
                self._batch_size[service] = max(2, self._batch_size[service] // 2)

    def _is_off_map(self, spot: Position) -> bool:
        gap_m = self._gaps_m[spot]
        return gap_m is None or gap_m > self._radius_m

    def _fetch_gaps(self, spots: list[Position]) -> None:
        self._gaps_m |= self._in_batches("table", partial(self._gaps, spots))

    def _gaps(self, spots: list[Position], size: int) -> dict[Position, float | None]:
        """Return each spot's distance to a street. No radius is sent: one far spot would fail the batch."""
        gaps_m: dict[Position, float | None] = {}
        for start in range(0, len(spots), size):
            batch = spots[start : start + size]
            try:
                found = self._ask_table(batch, batch[:1], partial(_pick_gaps, len(batch)))
                gaps_m |= zip(batch, found, strict=True)
            except RefusedError as error:
                if error.code != "NoSegment":
                    raise
                # The server has a radius of its own. Halve the batch to find the spots beyond it.
                if len(batch) == 1:
                    gaps_m[batch[0]] = None
                else:
                    gaps_m |= self._gaps(batch, (len(batch) + 1) // 2)
        return gaps_m

    def _table(self, places: Sequence[Located]) -> Floats:
        """Return the length and duration matrices, stacked, with NaN where there is no path."""
        spots = _spots(places)
        for known in reversed(self._tables):
            if all(spot in known.row_of for spot in spots):
                values = known.of(spots)
                # A path that was missing in a larger request may be found in a smaller one.
                if len(known.row_of) == len(set(spots)) or not np.isnan(values).any():
                    return values
        distinct = list(dict.fromkeys(spots))
        values = self._in_batches("table", partial(self._new_table, distinct))
        self._tables.append(_KnownTable({spot: row for row, spot in enumerate(distinct)}, values))
        return self._tables[-1].of(spots)

    def _new_table(self, spots: list[Position], size: int) -> Floats:
        table = np.zeros((2, len(spots), len(spots)))
        if len(spots) < 2:
            return table
        blocks = [slice(start, start + size) for start in range(0, len(spots), size)]
        for rows in blocks:
            for columns in blocks:
                pick = partial(_pick_block, table[:, rows, columns].shape)
                block = self._ask_table(spots[rows], spots[columns], pick, within_radius=True)
                table[:, rows, columns] = block
        table[:, range(len(spots)), range(len(spots))] = 0
        return np.maximum(table, 0)  # OSRM can give -0.1 between two stops on one segment.

    def _ask_table(
        self,
        sources: list[Position],
        targets: list[Position],
        pick: Callable[[dict[str, Any]], Answer],
        *,
        within_radius: bool = False,
    ) -> Answer:
        number = {spot: str(index) for index, spot in enumerate(dict.fromkeys(sources + targets))}
        spots = list(number)
        if len(spots) == 1:
            spots *= 2  # OSRM wants two at least.
        return self._api.ask(
            "table",
            spots,
            pick,
            sources=";".join(number[spot] for spot in sources),
            destinations=";".join(number[spot] for spot in targets),
            annotations="distance,duration",
            **({"radiuses": self._radiuses(spots)} if within_radius else {}),
        )

    def _lines(self, places: Sequence[Located], walk: list[int], size: int) -> dict[Step, shapely.LineString]:
        lines = {}
        for start in range(0, len(walk) - 1, size - 1):
            part = walk[start : start + size]
            waypoints = [places[index] for index in part]
            legs = self._api.ask(
                "route",
                waypoints,
                partial(_pick_lines, len(part) - 1),
                radiuses=self._radiuses(waypoints),
                steps="true",
                overview="false",
                geometries="polyline6",
                # A table lets the car leave a stop either way, so the drawing must too.
                continue_straight="false",
            )
            for step, points in zip(pairwise(part), legs, strict=True):
                # The last point is repeated so that a leg of no length still makes a line.
                lines[step] = shapely.remove_repeated_points(shapely.linestrings([*points, points[-1]]))
        return lines

    def _radiuses(self, places: Sequence[Located]) -> str:
        # Add slack: OSRM's radius search is approximate, and must find every place that `off_map` accepted.
        return ";".join([f"{1.01 * self._radius_m + 1:.0f}"] * len(places))


def _spots(places: Sequence[Located]) -> list[Position]:
    return [Position(lat=place.lat, lon=place.lon) for place in places]


def _pick_gaps(count: int, answer: dict[str, Any]) -> list[float]:
    return [float(answer["sources"][index]["distance"]) for index in range(count)]


def _pick_block(shape: tuple[int, ...], answer: dict[str, Any]) -> Any:
    return np.array([answer["distances"], answer["durations"]], dtype=float).reshape(shape).tolist()


def _pick_lines(count: int, answer: dict[str, Any]) -> list[list[tuple[float, float]]]:
    """Return each leg's points as (lon, lat)."""
    legs = answer["routes"][0]["legs"]
    lines = [
        [point for turn in leg["steps"] for point in polyline.decode(turn["geometry"], 6, geojson=True)]
        for leg in legs
    ]
    if len(lines) != count or not all(lines):
        raise ValueError("a leg is missing")
    return lines


def _to_drop(table: Floats) -> list[int]:
    """Return the rows to drop, never the first, so that no leg is missing among the rest."""
    broken = np.isnan(table.sum(axis=0))
    broken |= broken.T
    dropped = broken[0].copy()
    # Turn restrictions and tiny components can disconnect two places that both reach the start.
    # Drop the place with most broken legs, until none is left.
    while True:
        broken_legs = np.where(dropped, 0, broken[:, ~dropped].sum(axis=1))
        if not broken_legs.any():
            return np.flatnonzero(dropped).tolist()
        dropped[broken_legs.argmax()] = True


def _one_walk(steps: Iterable[Step]) -> list[int]:
    """Chain the steps, jumping where one does not lead on to another, so that few requests draw them all."""
    onward = defaultdict(list)
    for origin, target in sorted(steps):
        onward[origin].append(target)
    walk = []
    for origin in list(onward):
        while onward[origin]:
            walk.append(origin)
            while onward[walk[-1]]:
                walk.append(onward[walk[-1]].pop())
    return walk
