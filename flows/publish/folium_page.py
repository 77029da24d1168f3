"""A Folium map as one file that needs no network.

Folium runs all text through Jinja and JavaScript template literals, and links its libraries from CDNs. So it
is given no text at all: a map's layers read their data from a JSON block, and Leaflet is part of the page.
"""

import re
from functools import cache
from pathlib import Path
from typing import Any

import folium
from branca.element import MacroElement
from folium.template import Template
from markupsafe import Markup
from xstatic.pkg import leaflet

from flows.publish.templating import render
from flows.publish.words import Words, words
from flows.result import About, Backdrop

# OpenFreeMap needs no key and no Referer, which a page opened from a file cannot send.
_DEFAULT_STYLE = "https://tiles.openfreemap.org/styles/positron"
_OSM_COPYRIGHT = "https://www.openstreetmap.org/copyright"


class _BareMap(folium.Map):
    default_js = default_css = []  # noqa: RUF012
    glyphicons_css = ""


class _Layers(MacroElement):  # type: ignore[misc]
    """Hands the map to the page's script."""

    _template = Template(
        "{% macro script(this, kwargs) %}drawMap({{ this._parent.get_name() }});{% endmacro %}"
    )


def folium_page(
    template: str, about: About, backdrop: Backdrop | None, data: dict[str, Any], **values: object
) -> str:
    """Fill a template that extends `map_page.html`. Its script reads `data`."""
    t = words(about.lang)
    chart = _BareMap(tiles=None, zoom_control=False, zoom_snap=0.25, min_zoom=1, maxZoom=20)
    chart.add_child(_Layers())
    figure: Any = chart.get_root()
    figure.render()
    osm = t("© OpenStreetMap contributors")
    osm_link = Markup('<a href="{}">{}</a>').format(_OSM_COPYRIGHT, osm)
    return render(
        template,
        about,
        data=data,
        basemap=_basemap(about.tiles, osm_link, t),
        backdrop=backdrop and vars(backdrop),
        credits=[osm_link if text == osm else Markup.escape(text) for text in t.credits(about)],
        leaflet=_leaflet,
        folium_html=Markup(figure.html.render()),
        folium_script=Markup(figure.script.render()),
        **values,
    )


def _basemap(tiles: str | None, osm_link: Markup, t: Words) -> dict[str, str] | None:
    """Describe the basemap. A style names its own sources; for raster tiles, only the host is known."""
    if tiles == "none":
        return None
    if tiles is None or "{z}" not in tiles:
        return {"style": tiles or _DEFAULT_STYLE}
    authority = re.split(r"[/?#]", tiles.partition("//")[2])[0]
    host = authority.rpartition("@")[2].removeprefix("{s}.")
    credit = osm_link if "openstreetmap" in host else Markup.escape(t("Basemap: {host}", host=host))
    return {"tiles": tiles, "credit": credit}


@cache
def _leaflet(name: str) -> Markup:
    source = (Path(leaflet.BASE_DIR) / name).read_text(encoding="utf-8")
    return Markup(re.sub(r"//# sourceMappingURL=\S+", "", source))
