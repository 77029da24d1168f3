"""Where things are: client files, projections, and distance and street matrices."""
