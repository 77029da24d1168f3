"""Geographic input: reading client files, projections, geocoding, and distance and street matrices."""
