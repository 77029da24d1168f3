"""The settings that Prefect takes only from the environment."""

import os


def turn_off_telemetry() -> None:
    """Keep Prefect from reporting to its makers, unless the user has turned that on.

    Call it before Prefect is imported. The variables stay set, since Prefect looks again whenever a flow is
    run or deployed.
    """
    analytics = os.environ.setdefault("PREFECT_SERVER_ANALYTICS_ENABLED", "false")
    if analytics.lower() not in ("1", "true", "yes", "on"):
        os.environ.setdefault("DO_NOT_TRACK", "1")
    # Prefect's own limit of 20 s is too short for a first start on a busy machine.
    os.environ.setdefault("PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS", "120")
