"""Randomised searches that can leave a local optimum (thesis, §4 and §7)."""
