"""The page itself, and the files that it loads."""

from functools import cache
from pathlib import Path
from urllib.parse import urlsplit

from fastapi import APIRouter, HTTPException
from fastapi.responses import FileResponse, HTMLResponse
from jinja2 import PackageLoader
from markupsafe import escape
from xstatic.pkg import leaflet

from flows.publish.templating import environment
from flows.publish.words import words
from flows.ui.fields import COLUMNS, LABELS
from flows.ui.guards import page_policy
from flows.ui.screens.shell import Language, SessionArg
from geo.clients import WEEKDAYS
from geo.sheets import limits
from geo.urls import without_password

router = APIRouter()

_OPENSTREETMAP = "https://tile.openstreetmap.org/{z}/{x}/{y}.png"
# On Windows, `mimetypes` reads the registry, where other programs may have put wrong types.
_TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}


@cache
def _files() -> dict[str, Path]:
    here = Path(__file__).parent
    shared = [here.parent / "publish" / "assets" / name for name in ("base.css", "basemap.js", "logo.svg")]
    vendor = [Path(leaflet.BASE_DIR) / name for name in ("leaflet.js", "leaflet.css")]
    return {file.name: file for file in (*(here / "static").iterdir(), *shared, *vendor)}


def _tiles(setting: str | None) -> str | None:
    """Return the URL of raster tiles. None for a vector style, which needs a script from the network."""
    if setting is None:
        return _OPENSTREETMAP
    return without_password(setting) if "{z}" in setting else None


@router.get("/")
def page(session: SessionArg, lang: Language) -> HTMLResponse:
    t, tiles = words(lang), _tiles(session.base_settings.tiles)
    host = urlsplit(tiles or "").netloc
    credit = t("© OpenStreetMap contributors") if "openstreetmap" in host else t("Basemap: {host}", host=host)
    html = (
        environment(lang)
        .overlay(loader=PackageLoader("flows.ui"))
        .get_template("app.html")
        .render(
            lang=lang,
            labels=LABELS,
            columns=COLUMNS,
            weekdays=WEEKDAYS,
            basemap=tiles and {"tiles": tiles, "credit": escape(credit)},
            largest_file=limits.FILE_BYTES,
            out=str(session.base_settings.out.absolute()),
        )
    )
    return HTMLResponse(html, headers={"Content-Security-Policy": page_policy(tiles)})


@router.get("/static/{name}")
def static(name: str) -> FileResponse:
    if name not in _files():
        raise HTTPException(404)
    return FileResponse(_files()[name], media_type=_TYPES.get(Path(name).suffix))
