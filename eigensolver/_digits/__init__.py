"""Eigenvalues to any number of digits, from their values in doubles. The entry points are in refine.py."""
