"""The files that show the territories' areas. One job writes them all, since areas are slow to compute."""

from flows.publish import report
from flows.publish.grid import CalendarGrid
from flows.publish.paths import TERRITORY_MAP
from flows.publish.territories import zoom_map
from flows.publish.territories.areas import TerritoryAreas
from flows.publish.territories.drawing import pictures
from flows.publish.territories.texts import TerritoryTexts
from flows.result import Plan, Territories


def files(plan: Plan, territories: Territories, grid: CalendarGrid | None) -> dict[str, str]:
    """Return each file's text, by its path in the run's folder."""
    territory_areas, texts = TerritoryAreas(territories), TerritoryTexts(plan.about, territories)
    shown = {
        "territory_areas": territory_areas,
        "texts": texts,
        "pictures": pictures(territory_areas),
        "territory_map": TERRITORY_MAP,
    }
    return {
        "index.html": report.index(plan, grid, **shown),
        "territories.geojson": territory_areas.geojson(plan.about),
        TERRITORY_MAP: zoom_map.render(plan.about, territory_areas, texts),
    }
