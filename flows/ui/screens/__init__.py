"""The page's HTTP endpoints: a module for each screen, and `shell` for those that they share."""
