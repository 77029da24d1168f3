"""Streets behind an OSRM server. Its legs follow the paths that its profile prefers: the fastest."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import pairwise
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

Answer = TypeVar("Answer")
Step = tuple[int, int]


class _KnownTable(NamedTuple):
    row_of: dict[Position, int]
    values: Floats


class OsrmStreets:
    """Asks in pieces that fit the server's limits, and for each table only once."""

    def __init__(self, url: str, snap_radius_m: float) -> None:
        self._api = OsrmApi(url)
        self._radius_m = snap_radius_m
        self._piece_size = {"table": 100, "route": 100}
        """Sources or destinations in a table, and waypoints in a route. Halved when it proves too many."""
        self._gaps_m: dict[Position, float | None] = {}
        self._tables: list[_KnownTable] = []

    def off_map(self, places: Sequence[Located]) -> Mapping[int, str]:
        """Return the reason, by index, for each place that no car can both reach and leave."""
        spots = _spots(places)
        unknown = [spot for spot in dict.fromkeys(spots) if spot not in self._gaps_m]
        self._gaps_m |= self._in_pieces("table", lambda size: self._gaps(unknown, size))
        return {
            index: reasons.too_far(gap_m, self._radius_m)
            for index, gap_m in enumerate(map(self._gaps_m.get, spots))
            if gap_m is None or gap_m > self._radius_m
        }

    def cut_off(self, places: Sequence[Located]) -> Mapping[int, str]:
        """Return the reason, by index, for each place to drop so that the rest reach each other."""
        if len(places) < 2:
            return {}
        broken = np.isnan(self._table(places).sum(axis=0))
        broken |= broken.T
        dropped = broken[0].copy()
        # Turn restrictions and tiny components can part two places that both reach the start.
        # Drop the place with most broken legs, until none is left.
        while True:
            broken_legs = np.where(dropped, 0, broken[:, ~dropped].sum(axis=1))
            if not broken_legs.any():
                break
            dropped[broken_legs.argmax()] = True
        return dict.fromkeys(np.flatnonzero(dropped).tolist(), reasons.no_way_there())

    def legs(self, places: Sequence[Located], minimize: Minimize) -> Legs:
        """Measure the server's path between every two places, whatever the plan minimizes."""
        table = self._table(places)
        if np.isnan(table).any():
            lost = places[min(self.cut_off(places))]
            raise InputError(f"the stop at {lost.lat:.6f}, {lost.lon:.6f} {reasons.no_way_there()}")
        return Legs(length_m=table[0], duration_s=table[1])

    def trace(
        self, places: Sequence[Located], walks: Sequence[Sequence[int]], minimize: Minimize
    ) -> Mapping[Step, shapely.LineString]:
        """Draw the path that `legs` measured, for every step (from, to) in walks over the places."""
        steps = {(int(origin), int(target)) for walk in walks for origin, target in pairwise(walk)}
        lines = self._in_pieces("route", lambda size: self._lines(places, _one_walk(steps), size))
        return {step: lines[step] for step in sorted(steps)}

    def backdrop(self, places: Sequence[Located]) -> Sequence[tuple[bool, shapely.LineString]]:
        """Return nothing: the server gives paths, not streets."""
        return []

    def warnings(self) -> Sequence[str]:
        """Return nothing: the server has its whole map."""
        return ()

    def _in_pieces(self, service: str, ask: Callable[[int], Answer]) -> Answer:
        """Call `ask` with the size of a piece, halving that size until the server takes it."""
        while True:
            try:
                with self._expecting_osrm():
                    return ask(self._piece_size[service])
            except RefusedError as error:
                if error.code != "TooBig" or self._piece_size[service] <= 2:
                    raise
                self._piece_size[service] = max(2, self._piece_size[service] // 2)

    @contextmanager
    def _expecting_osrm(self) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except (LookupError, TypeError, ValueError) as error:
            raise InputError(
                f"--streets: {self._api.name} gave an answer that lacks what was asked for. "
                "Roteiro needs OSRM 5.19 or later"
            ) from error

    def _gaps(self, spots: list[Position], size: int) -> dict[Position, float | None]:
        """Ask how far each spot is from a street. With a radius, one stray spot would fail them all."""
        gaps_m: dict[Position, float | None] = {}
        for start in range(0, len(spots), size):
            batch = spots[start : start + size]
            try:
                answer = self._ask_table(batch, batch[:1])
                gaps_m |= zip(batch, (float(point["distance"]) for point in answer["sources"]), strict=True)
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
        """Return lengths and durations, one matrix above the other, with NaN where there is no path."""
        spots = _spots(places)
        known = self._table_holding(spots)
        rows = np.array([known.row_of[spot] for spot in spots], dtype=np.int64)
        return known.values[:, rows[:, None], rows]

    def _table_holding(self, spots: list[Position]) -> _KnownTable:
        """Return the latest table that has all the spots, or else ask for one."""
        for known in reversed(self._tables):
            if all(spot in known.row_of for spot in spots):
                return known
        distinct = list(dict.fromkeys(spots))
        values = self._in_pieces("table", lambda size: self._new_table(distinct, size))
        self._tables.append(_KnownTable({spot: row for row, spot in enumerate(distinct)}, values))
        return self._tables[-1]

    def _new_table(self, spots: list[Position], size: int) -> Floats:
        table = np.zeros((2, len(spots), len(spots)))
        if len(spots) < 2:
            return table
        blocks = [slice(start, start + size) for start in range(0, len(spots), size)]
        for rows in blocks:
            for columns in blocks:
                answer = self._ask_table(spots[rows], spots[columns], within_radius=True)
                block = np.array([answer["distances"], answer["durations"]], dtype=float)
                table[:, rows, columns] = block.reshape(table[:, rows, columns].shape)
        table[:, range(len(spots)), range(len(spots))] = 0
        return np.maximum(table, 0)  # OSRM can give -0.1 between two stops on one segment.

    def _ask_table(
        self, sources: list[Position], targets: list[Position], *, within_radius: bool = False
    ) -> dict[str, Any]:
        number = {spot: str(index) for index, spot in enumerate(dict.fromkeys(sources + targets))}
        spots = list(number)
        if len(spots) == 1:
            spots *= 2  # OSRM wants two at least.
        return self._api.ask(
            "table",
            spots,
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
            answer = self._api.ask(
                "route",
                waypoints,
                radiuses=self._radiuses(waypoints),
                steps="true",
                overview="false",
                geometries="polyline6",
                # A table lets the car leave a stop either way, so the drawing must too.
                continue_straight="false",
            )
            for step, leg in zip(pairwise(part), answer["routes"][0]["legs"], strict=True):
                points = []
                for turn in leg["steps"]:
                    points += polyline.decode(turn["geometry"], 6, geojson=True)
                # The last point is repeated so that a leg of no length still makes a line.
                lines[step] = shapely.remove_repeated_points(shapely.linestrings([*points, points[-1]]))
        return lines

    def _radiuses(self, places: Sequence[Located]) -> str:
        # OSRM searches by a rougher measure than it reports, and must find what `off_map` let through.
        return ";".join([f"{1.01 * self._radius_m + 1:.0f}"] * len(places))


def _spots(places: Sequence[Located]) -> list[Position]:
    return [Position(lat=place.lat, lon=place.lon) for place in places]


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
