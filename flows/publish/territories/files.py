"""The files that show the territories' shapes, which are costly enough to be made only once."""

from flows.publish import report
from flows.publish.grid import CalendarGrid
from flows.publish.paths import TERRITORY_MAP
from flows.publish.territories import zoom_map
from flows.publish.territories.atlas import Atlas
from flows.publish.territories.drawing import pictures
from flows.publish.territories.story import Story
from flows.result import Plan, Territories


def files(plan: Plan, territories: Territories, grid: CalendarGrid | None) -> dict[str, str]:
    """Return each file's text, by its path in the run's folder."""
    atlas, story = Atlas(territories), Story(plan.about, territories)
    shown = {"atlas": atlas, "story": story, "pictures": pictures(atlas), "territory_map": TERRITORY_MAP}
    return {
        "index.html": report.index(plan, grid, **shown),
        "territories.geojson": atlas.geojson(plan.about),
        TERRITORY_MAP: zoom_map.render(plan.about, atlas, story),
    }
