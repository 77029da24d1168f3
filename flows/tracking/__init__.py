"""Everything that touches Prefect: the flow, its tasks, its server and its schedule."""
