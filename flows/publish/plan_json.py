"""`plan.json`: the whole result, which can be read back."""

from functools import cache

from pydantic import TypeAdapter

from flows.plan import Plan


@cache
def _adapter() -> TypeAdapter[Plan]:
    return TypeAdapter(Plan)


def dumps(plan: Plan) -> bytes:
    """Return the plan as UTF-8 JSON."""
    return _adapter().dump_json(plan) + b"\n"


def loads(data: bytes | str) -> Plan:
    """Return the plan that `dumps` wrote. Anything else is a ValueError."""
    return _adapter().validate_json(data)
