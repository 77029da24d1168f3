"""Getting the steps done: where they run, what is remembered, and who is told."""
