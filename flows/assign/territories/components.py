"""Connected components of the street map: parts that no road joins, such as an island."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from flows.model.roster import Roster
from flows.model.shift import Ends
from flows.route.off_map import CHECKED_AT_ONCE
from geo.clients import Client, Listing
from geo.errors import InputError
from geo.legs import Streets
from geo.messages import Message


@dataclass(frozen=True)
class Components:
    """Each component has a number. Most maps have one component."""

    of_shop: Mapping[Client, int]
    of_base: Mapping[Listing, int]

    @classmethod
    def of(cls, current: Roster, bases: Sequence[Listing], streets: Streets | None) -> "Components":
        """Test only the depots, homes and one client of each rep, whose others are known to be connected."""
        firsts: dict[object, Listing] = {}
        representative = {
            visit.client: firsts.setdefault(slot.rep or visit.client, visit.listing)
            for visit, slot in current.slots.items()
        }
        number = _numbered([*bases, *firsts.values()], streets)
        return cls({shop: number[row] for shop, row in representative.items()}, {b: number[b] for b in bases})

    @property
    def indispensable(self) -> set[str]:
        """Return the reps who must stay in the team: with several components, the busiest rep of each."""
        counts = Counter((component, shop.rep) for shop, component in self.of_shop.items() if shop.rep)
        busiest = dict(pair for pair, _ in reversed(counts.most_common()))
        return set(busiest.values()) if len(busiest) > 1 else set()

    def of_reps(self, ends: Mapping[str, Ends]) -> list[int]:
        """Return each rep's component: its start's, its clients', or else the most understaffed one."""
        known = {shop.rep: component for shop, component in self.of_shop.items()}
        known |= {rep: self.of_base[own.start] for rep, own in ends.items() if own.start}
        clients, reps = Counter(self.of_shop.values()), Counter(known[rep] for rep in ends if rep in known)
        for rep in ends:
            if rep not in known:
                known[rep] = min(clients, key=lambda component: reps[component] / clients[component])
                reps[known[rep]] += 1
        return [known[rep] for rep in ends]

    def refuse_unless_covered(self, staffed: Sequence[int]) -> None:
        """Raise InputError if a client's component has no rep. `staffed` has each rep's component."""
        if stranded := [shop.listings[0] for shop, number in self.of_shop.items() if number not in staffed]:
            raise InputError(
                Message(
                    "row {row} ({name}): no street joins it to any rep of a team of {size}; raise --reps, or "
                    "give a rep a depot or home there",
                    row=stranded[0].row,
                    name=stranded[0].name or stranded[0].id,
                    size=len(staffed),
                )
            )


def _numbered(places: Sequence[Listing], streets: Streets | None) -> dict[Listing, int]:
    numbers, component = dict.fromkeys(places, 0), 0
    while streets and places:
        start, apart, component = places[0], list[Listing](), component + 1
        for first in range(1, len(places), CHECKED_AT_ONCE):
            asked = [start, *places[first : first + CHECKED_AT_ONCE]]
            apart += [asked[index] for index in streets.cut_off(asked)]
        numbers |= dict.fromkeys(apart, component)
        places = apart
    return numbers
