"""The routes of the page: a module for each screen, and `shell` for what they share."""
