"""The states that belong to eigenvalues."""
