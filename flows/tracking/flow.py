"""Deployments that release 1.0 saved load `flows.tracking.flow.weekly_routes`."""

from flows import weekly_routes

__all__ = ["weekly_routes"]
