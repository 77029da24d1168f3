"""Only the path by which saved deployments name the flow. Prefect's part is in `flows.execution.prefect`."""
