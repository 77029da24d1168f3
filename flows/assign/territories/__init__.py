"""Choosing each client's rep. Start at `redrawing.redraw`; docs/territories.md has the method."""
