"""Two passes over a result. NumPy's calls would show in the smallest requests, and its temporaries in the largest."""

from eigensolver._compiled.jit import kernel
from eigensolver._compiled.nodes import Array

CLOSE = 4.0  # neighbours within this many times their errors form a cluster


@kernel
def has_clusters(values: Array, errors: Array) -> bool:
    found = False
    for i in range(1, len(values)):
        found |= values[i] - values[i - 1] <= CLOSE * (errors[i] + errors[i - 1])
    return found


@kernel
def count_misses(values: Array, errors: Array, spacings: Array, tol: float) -> int:
    """How many errors are not within `tol` of the larger of the value and the level spacing."""
    misses = 0
    for i in range(len(values)):
        misses += not errors[i] <= tol * max(abs(values[i]), spacings[i])
    return misses
