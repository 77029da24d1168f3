"""`plan.json`: the whole result, which can be read back."""

from dataclasses import replace
from functools import cache

from pydantic import TypeAdapter

from flows.result import Place, Plan
from geo.identity import Mention, client_keys


@cache
def _adapter() -> TypeAdapter[Plan]:
    return TypeAdapter(Plan)


def dumps(plan: Plan) -> bytes:
    """Return the plan as UTF-8 JSON."""
    return _adapter().dump_json(plan) + b"\n"


def loads(data: bytes | str) -> Plan:
    """Return the plan that `dumps` wrote. Anything else is a ValueError."""
    return _with_client_keys(_adapter().validate_json(data))


def _with_client_keys(plan: Plan) -> Plan:
    """Give keys to the clients of a plan from release 1.0, which stored none."""
    places = [p for route in plan.routes for p in route.places if p.kind == "client" and not p.client]
    if not places:
        return plan
    # Without an id column, a row's id was its number: `17`, or `Monday:17` where several sheets were read.
    typed = any(place.id.rpartition(":")[2] != str(place.row) for place in places)
    mentions = {(p.row, p.id): Mention(p.id if typed else "", p.name, p.lat, p.lon) for p in places}
    keys = dict(zip(mentions, client_keys(list(mentions.values())), strict=True))

    def keyed(place: Place) -> Place:
        return replace(place, client=keys[place.row, place.id]) if place.kind == "client" else place

    return replace(plan, routes=tuple(replace(r, places=tuple(map(keyed, r.places))) for r in plan.routes))
