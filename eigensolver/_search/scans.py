"""Passes over a result. NumPy's calls would show in the smallest requests, and its temporaries in the largest."""

from eigensolver._arrays import Floats
from eigensolver._compiled.jit import kernel

CLOSE = 4.0  # neighbours within this many times their errors form a cluster


@kernel
def has_clusters(values: Floats, errors: Floats) -> bool:
    found = False
    for i in range(1, len(values)):
        found |= values[i] - values[i - 1] <= CLOSE * (errors[i] + errors[i - 1])
    return found


@kernel
def count_above(values: Floats, limit: float) -> int:
    above = 0
    for value in values:
        above += value > limit
    return above


@kernel
def count_misses(values: Floats, errors: Floats, spacings: Floats, tol: float) -> int:
    """How many errors are not within `tol` of the larger of the value and the level spacing."""
    misses = 0
    for i in range(len(values)):
        misses += not errors[i] <= tol * max(abs(values[i]), spacings[i])
    return misses
