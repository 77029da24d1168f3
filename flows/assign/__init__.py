"""The current roster in, the regular plan's roster out: each visit's rep, week, weekday and vehicle."""
