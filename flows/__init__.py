"""The application. `weekly_routes` is the Prefect flow, and this package's whole public interface."""

import os
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from flows.tracking.flow import weekly_routes

__all__ = ["weekly_routes"]

# Prefect reads these when it is imported, and its telemetry is off only with both.
_analytics = os.environ.setdefault("PREFECT_SERVER_ANALYTICS_ENABLED", "false")
if _analytics.lower() not in ("1", "true", "yes", "on"):
    os.environ.setdefault("DO_NOT_TRACK", "1")
# Prefect's own limit of 20 s is too short for a first start on a busy machine.
os.environ.setdefault("PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS", "120")


def __getattr__(name: str) -> Any:
    """Import Prefect only for those who ask for the flow."""
    if name == "weekly_routes":
        from flows.tracking.flow import weekly_routes

        return weekly_routes
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
