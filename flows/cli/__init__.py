"""The `roteiro` command."""

import os


def main() -> None:
    # Prefect's log still reaches its UI. The terminal gets Roteiro's own words alone.
    os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
    os.environ.setdefault("PREFECT_LOGGING_INTERNAL_LEVEL", "CRITICAL")
    # Routes run side by side, so a pool of threads for each small matrix only costs time.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # After Ctrl-C, the helper process that frees the workers' locks would complain of having to.
    os.environ.setdefault("PYTHONWARNINGS", "ignore:resource_tracker")

    from flows.cli.ending import ending_cleanly
    from flows.execution.prefect.environment import turn_off_telemetry

    turn_off_telemetry()
    with ending_cleanly():
        from flows.cli.commands import app

        app(prog_name="roteiro")
