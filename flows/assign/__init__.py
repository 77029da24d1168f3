"""Roster in, roster out: which vehicle makes each visit, and on which weekday."""
