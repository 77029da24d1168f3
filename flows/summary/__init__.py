"""From solved routes to the result: savings, totals, and the changes since the last run."""
