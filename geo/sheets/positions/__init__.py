"""Reading, repairing and checking each row's position."""
