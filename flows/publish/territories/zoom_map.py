"""The territories on a map that zooms, with a basemap."""

from collections.abc import Mapping

import polyline
import shapely

from flows.publish.folium_page import folium_page
from flows.publish.territories.areas import TerritoryAreas
from flows.publish.territories.shapes import Area, label_point
from flows.publish.territories.texts import TerritoryTexts
from flows.result import About


def render(about: About, territory_areas: TerritoryAreas, texts: TerritoryTexts) -> str:
    """Return the map as one self-contained page. Its data refers to a rep by its index in `reps`."""
    territories, lon = territory_areas.territories, territory_areas.covered.lon
    t, index_of = texts.t, {rep: index for index, rep in enumerate(territory_areas.colours)}

    def layer(areas: Mapping[str | None, Area]) -> dict[str, object]:
        starts = dict.fromkeys(one.start for one in territories.reps if one.start and one.rep in areas)
        return {
            "areas": [{"rep": index_of[rep], **_encoded(area)} for rep, area in areas.items()],
            "starts": [(start[1], lon(start[0]), "depot") for start in starts],
        }

    data = {
        "reps": [
            {"name": rep or t("No rep"), "number": territory_areas.numbers.get(rep or ""), "colour": colour}
            for rep, colour in territory_areas.colours.items()
        ],
        "clients": [
            (
                *(round(client.lat, 6), round(lon(client.lon), 6)),
                client.name or t("Client {id}", id=client.id),
                *(index_of[client.before], index_of[client.after]),
            )
            for client in territories.clients
        ],
        "before": layer(territory_areas.before),
        "after": layer(territory_areas.after),
    }
    shown = {"texts": texts, "territory_areas": territory_areas, "index_of": index_of}
    return folium_page("territory_map.html", about, None, data, **shown)


def _encoded(area: Area) -> dict[str, object]:
    rings = (shapely.get_coordinates(ring).tolist() for ring in shapely.get_rings(shapely.get_parts(area)))
    label = label_point(area)
    return {
        "rings": [polyline.encode(ring, 5, geojson=True) for ring in rings],
        "label": (round(label.y, 6), round(label.x, 6)),
    }
