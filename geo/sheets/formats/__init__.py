"""From a file's bytes to grids of cells: one module for each format."""
