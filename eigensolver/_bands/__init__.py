"""Coefficients that are periodic at infinity: the bands, and the eigenvalues in the gaps between them."""
