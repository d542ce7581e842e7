"""Integrals of states: matrix elements, expansions, and the gradients of eigenvalues."""
