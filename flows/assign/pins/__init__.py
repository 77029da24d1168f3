"""Pins from the page. They change the roster that planning starts from, and never the current one."""
