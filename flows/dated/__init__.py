"""The regular plan and the calendar in, the days to be driven out."""
