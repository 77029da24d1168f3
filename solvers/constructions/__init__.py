"""Heuristics that build one tour, a node at a time (thesis, §3.1)."""
