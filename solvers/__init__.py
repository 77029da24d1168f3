"""A matrix in, a tour out."""
