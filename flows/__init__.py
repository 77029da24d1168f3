"""The application. `weekly_routes` is the Prefect flow, and this package's whole public interface."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from flows.flow import weekly_routes

__all__ = ["weekly_routes"]


def __getattr__(name: str) -> Any:
    """Import Prefect only for those who ask for the flow."""
    if name != "weekly_routes":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from flows.execution.prefect.environment import turn_off_telemetry

    turn_off_telemetry()
    from flows.flow import weekly_routes

    return weekly_routes
