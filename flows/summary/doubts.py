"""Signs that the sheet was misread, so that several routes were planned as one."""

from collections import Counter
from collections.abc import Iterable

from flows.model.roster import MOST_STOPS_A_DAY
from flows.result import Route
from geo.clients import ClientSheet
from geo.messages import Message, joined
from geo.sheets.columns.unused import flags_that_split

IMPLAUSIBLE_SAVING = 0.85
# A shop may well have a morning and an afternoon visit.
_FEWEST_REPEATS = 4


def doubts_about(routes: Iterable[Route], sheet: ClientSheet) -> tuple[str, ...]:
    """Return one warning for all the suspicious routes, which names the most suspicious one."""
    doubted = [(route, signs) for route in routes if (signs := _signs(route))]
    if not doubted:
        return ()
    route, signs = max(doubted, key=lambda pair: (len(pair[1]), len(pair[0].best.stops)))
    text = Message(
        "{route} may be several routes that were read as one: {signs}",
        route=Message("the route ## in doubt")
        if route.key == "route"
        else Message("route {key} ## in doubt", key=route.key),
        signs=joined(signs, "; "),
    )
    if len(doubted) > 1:
        text = Message("{text}. Routes like it: {count}", text=text, count=len(doubted) - 1)
    rows = {(place.row, place.client) for place in route.places}
    if flags := flags_that_split([row for row in sheet.listings if (row.row, row.client_key) in rows]):
        return (Message("{text}. To split it, try {flags}", text=text, flags=" / ".join(flags)),)
    return (Message("{text}. If it is, add a column route, rep or weekday to the sheet", text=text),)


def _signs(route: Route) -> list[Message]:
    signs = []
    stops = len(route.best.stops)
    if stops > MOST_STOPS_A_DAY:
        signs.append(Message("its {count} stops are more than a day holds", count=stops))
    # Compare names and positions, since a visit history may give each visit an id of its own.
    places = (route.places[index] for index in set(route.best.path))
    clients = Counter((p.name or p.client, p.lat, p.lon) for p in places if p.kind == "client")
    repeats = clients.total() - len(clients)
    if repeats >= _FEWEST_REPEATS and repeats * 3 >= stops:
        signs.append(
            Message("it has {stops} visits to only {clients} clients", stops=stops, clients=len(clients))
        )
    if route.saving and route.saving.comparable and route.saving.share > IMPLAUSIBLE_SAVING:
        signs.append(
            Message(
                "a saving of {share:.0%} suggests that nobody drives it in today's order",
                share=route.saving.share,
            )
        )
    return signs
