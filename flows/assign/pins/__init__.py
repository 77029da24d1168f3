"""Pins set on the web page. They change the roster that planning starts from, never the current one."""
