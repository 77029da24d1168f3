"""The settings that Prefect takes only from the environment."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

_ANALYTICS = "PREFECT_SERVER_ANALYTICS_ENABLED"


@contextmanager
def without_telemetry() -> Iterator[None]:
    """Keep Prefect from reporting to its makers, unless the user has turned that on.

    Prefect looks when it is imported, and when a flow is defined or called. Afterwards the environment is
    as it was.
    """
    # Prefect's own limit of 20 s is too short for a first start on a busy machine.
    wanted = {_ANALYTICS: "false", "PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS": "120"}
    if os.environ.get(_ANALYTICS, "").lower() not in ("1", "true", "yes", "on"):
        wanted["DO_NOT_TRACK"] = "1"
    added = {name: value for name, value in wanted.items() if name not in os.environ}
    os.environ.update(added)
    try:
        yield
    finally:
        for name in added:
            os.environ.pop(name, None)
