"""The report's two maps of the territories, as SVG paths in one frame."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise, product

import shapely

from flows.publish.drawings import Frame
from flows.publish.territories.areas import TerritoryAreas
from flows.publish.territories.shapes import Area, label_point
from geo.lines import Vertex

Pixel = tuple[int, int]

_WIDTH, _LEAST_HEIGHT, _MOST_HEIGHT = 900, 480, 900
# The box that a label needs on a phone, where it is largest relative to the map.
_NAME_BOX, _NUMBER_BOX = (190, 56), (44, 36)
# Where the starts would shrink the territories to less than this share, they are left outside the frame.
_LEAST_SHARE = 0.7
_LABEL_OFFSETS = sorted(product(range(-2, 3), range(-5, 6)), key=lambda step: 2 * abs(step[0]) + abs(step[1]))


@dataclass(frozen=True)
class Region:
    """One rep's part of a map. `label` is in percent of the frame."""

    rep: str | None
    outline: str
    clients: str
    handed_over: str
    label: tuple[float, float]


@dataclass(frozen=True)
class Picture:
    frame: Frame
    regions: list[Region]
    starts: str


def pictures(territory_areas: TerritoryAreas) -> tuple[Picture | None, Picture]:
    """Draw the territories before, if there are any, and after."""
    team, clients = territory_areas.territories.reps, territory_areas.territories.clients
    frame = _frame(territory_areas)
    spots = frame.pixels(Vertex(client.lon, client.lat) for client in clients)

    def picture(areas: Mapping[str | None, Area], owners: Sequence[str | None]) -> Picture:
        dots: dict[tuple[str | None, bool], list[Pixel]] = defaultdict(list)
        for client, owner, spot in zip(clients, owners, spots, strict=True):
            dots[owner, client.is_handed_over].append(spot)
        centres = frame.pixels(Vertex(*label_point(area).coords[0]) for area in areas.values())
        labels = _place_labels(centres, _NUMBER_BOX if territory_areas.is_numbered else _NAME_BOX, frame)
        regions = [
            Region(rep, _outline(area, frame), _dots(dots[rep, False]), _dots(dots[rep, True]), label)
            for (rep, area), label in zip(areas.items(), labels, strict=True)
        ]
        starts = frame.pixels(Vertex(*one.start) for one in team if one.start and one.rep in areas)
        return Picture(frame, regions, _dots(starts))

    before = (
        picture(territory_areas.before, [client.before for client in clients])
        if territory_areas.before
        else None
    )
    return before, picture(territory_areas.after, [client.after for client in clients])


def _frame(territory_areas: TerritoryAreas) -> Frame:
    west, south, east, north = shapely.total_bounds(list(territory_areas.after.values())).tolist()
    corners = [Vertex((west + east) / 2, south), Vertex(west, south), Vertex(east, north)]
    starts = [Vertex(*member.start) for member in territory_areas.territories.reps if member.start]
    close, wide = (Frame(shown, _WIDTH, _MOST_HEIGHT) for shown in (corners, corners + starts))
    shown = corners + starts if wide.scale >= _LEAST_SHARE * close.scale else corners
    rows = [y for _, y in Frame(shown, _WIDTH, _MOST_HEIGHT, fill=1).pixels(shown)]
    return Frame(shown, _WIDTH, max(_LEAST_HEIGHT, max(rows) - min(rows)), fill=0.95)


def _place_labels(spots: Sequence[Pixel], box: Pixel, frame: Frame) -> list[tuple[float, float]]:
    """Keep labels within the frame, and move each off the earlier ones where there is room nearby."""
    (width, height), placed = box, list[Pixel]()

    def inside(x: int, y: int) -> Pixel:
        return (
            min(max(x, width // 2), frame.width - width // 2),
            min(max(y, height // 2), frame.height - height // 2),
        )

    def is_free(spot: Pixel) -> bool:
        return all(abs(spot[0] - x) >= width or abs(spot[1] - y) >= height for x, y in placed)

    for x, y in spots:
        nearby = (inside(x + across * width // 2, y + down * height // 2) for across, down in _LABEL_OFFSETS)
        placed.append(next(filter(is_free, nearby), inside(x, y)))
    return [(round(100 * x / frame.width, 1), round(100 * y / frame.height, 1)) for x, y in placed]


def _steps(pixels: Sequence[Pixel]) -> list[str]:
    """Write each pixel relative to the one before, which halves the digits."""
    return [f"{x - last_x},{y - last_y}" for (last_x, last_y), (x, y) in pairwise([(0, 0), *pixels])]


def _dots(pixels: Iterable[Pixel]) -> str:
    return "".join(f"m{step}h0" for step in _steps(sorted(set(pixels))))


def _outline(area: Area, frame: Frame) -> str:
    paths = []
    for ring in shapely.get_rings(shapely.get_parts(area.simplify(0.7 / frame.scale))):
        corners = frame.pixels(map(Vertex._make, shapely.get_coordinates(ring)[:-1].tolist()))
        first, *others = _steps([pixel for pixel, _ in groupby(corners)])
        if len(others) > 1:
            paths.append(f"M{first}l{' '.join(others)}z".replace(",-", "-").replace(" -", "-"))
    return "".join(paths)
