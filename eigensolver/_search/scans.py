"""Passes over a result. NumPy's calls would show in the smallest requests, and its temporaries in the largest."""

import math

from eigensolver._arrays import Floats
from eigensolver._compiled.jit import kernel

CLOSE = 4.0  # neighbours within this many times their errors form a cluster


@kernel
def share_errors(values: Floats, errors: Floats, widen: bool) -> bool:
    """Give each member of a cluster the largest error in it: any could be any other. Returns whether the values ascend.

    With `widen` that error grows, since a state that was spread over several wells may lie in the worst known one.
    """
    start, worst, ascending = 0, 0.0, True
    for i in range(len(values)):
        worst = worst if errors[i] <= worst or math.isnan(worst) else errors[i]
        if i + 1 < len(values) and values[i + 1] - values[i] <= CLOSE * (errors[i + 1] + errors[i]):
            ascending &= values[i] <= values[i + 1]
            continue
        size = i + 1 - start
        errors[start : i + 1] = worst * (min(size, math.sqrt(2 * size)) if widen else 1.0)
        start, worst = i + 1, 0.0
    return ascending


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
