"""The territories on a map that zooms, with a basemap."""

from collections.abc import Mapping

import polyline
import shapely

from flows.publish.folium_page import folium_page
from flows.publish.territories.atlas import Atlas
from flows.publish.territories.shapes import Area, heart
from flows.publish.territories.story import Story
from flows.result import About


def render(about: About, atlas: Atlas, story: Story) -> str:
    """Return the map as one self-contained page. Its data refers to a rep by the place in `reps`."""
    territories, lon = atlas.territories, atlas.land.lon
    t, index_of = story.t, {rep: index for index, rep in enumerate(atlas.colours)}

    def side(areas: Mapping[str | None, Area]) -> dict[str, object]:
        starts = dict.fromkeys(one.start for one in territories.reps if one.start and one.rep in areas)
        return {
            "areas": [{"rep": index_of[rep], **_drawn(area)} for rep, area in areas.items()],
            "starts": [(start[1], lon(start[0]), "depot") for start in starts],
        }

    data = {
        "reps": [
            {"name": rep or t("No rep"), "number": atlas.numbers.get(rep or ""), "colour": colour}
            for rep, colour in atlas.colours.items()
        ],
        "clients": [
            (
                *(round(client.lat, 6), round(lon(client.lon), 6)),
                client.name or t("Client {id}", id=client.id),
                *(index_of[client.before], index_of[client.after]),
            )
            for client in territories.clients
        ],
        "before": side(atlas.before),
        "after": side(atlas.after),
    }
    shown = {"story": story, "atlas": atlas, "index_of": index_of}
    return folium_page("territory_map.html", about, None, data, **shown)


def _drawn(area: Area) -> dict[str, object]:
    rings = (shapely.get_coordinates(ring).tolist() for ring in shapely.get_rings(shapely.get_parts(area)))
    label = heart(area)
    return {
        "rings": [polyline.encode(ring, 5, geojson=True) for ring in rings],
        "label": (round(label.y, 6), round(label.x, 6)),
    }
