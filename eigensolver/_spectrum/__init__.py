"""solve() and its result: values, errors and eigenfunctions."""
