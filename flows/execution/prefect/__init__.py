"""Prefect's part in a run: tasks, a server and a schedule. The flow itself is `flows.flow`."""
