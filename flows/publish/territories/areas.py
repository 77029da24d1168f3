"""What every map of the territories shares: the areas before and after, and each rep's colour and label."""

from collections.abc import Iterator

from flows.publish.colours import NO_COLOUR, rep_colours
from flows.publish.territories.shapes import Area, CoveredArea, neighbours, on_the_globe
from flows.publish.words import words
from flows.result import About, Territories
from geo.geojson import collection, features

# With more reps, names would hide a small map, so labels show their numbers in the table of workloads.
MOST_NAMES = 10


class TerritoryAreas:
    """`before` is empty where the sheet names no reps. Its key None holds the clients who have none."""

    def __init__(self, territories: Territories) -> None:
        self.territories, clients = territories, territories.clients
        self.covered = CoveredArea(clients)
        self.after = self.covered.divided([client.after for client in clients])
        self.before: dict[str | None, Area] = {}
        if any(client.before for client in clients):
            self.before = self.covered.divided([client.before for client in clients])
        members = [member.rep for member in territories.reps]
        reps = [rep for rep in dict.fromkeys([*members, *self.after, *self.before]) if rep]
        self.numbers = {rep: number for number, rep in enumerate(reps, 1)}
        self.is_numbered = len(reps) > MOST_NAMES
        self.colours = rep_colours(reps, neighbours(self.after), neighbours(self.before))
        self.colours[None] = NO_COLOUR

    def geojson(self, about: About) -> str:
        """Return the text of `territories.geojson`."""
        return collection(features(list(self._rows())), "; ".join(words(about.lang).credits(about)))

    def _rows(self) -> Iterator[dict[str, object]]:
        by_time = self.territories.measure == "time"
        for member in self.territories.reps:
            if work := member.after:
                yield {
                    "rep": member.rep,
                    **vars(work),
                    "workload": work.visiting_s + work.driving_s if by_time else work.visits,
                    "workload_unit": "seconds" if by_time else "visits",
                    "previous_clients": member.before.clients if member.before else 0,
                    "colour": self.colours[member.rep],
                    "geometry": on_the_globe(self.after[member.rep]) if member.rep in self.after else None,
                }
