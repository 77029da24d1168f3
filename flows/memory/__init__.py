"""What outlives a run: a client list's edits, and what its earlier runs chose."""
