"""What a plan is asked for."""

import math
from typing import NamedTuple

from eigensolver._compiled.jit import inline

FULL_DECAY = 19.3  # e-folds at a cut, which moves an eigenvalue by the square of that: 2e-17


class Wanted(NamedTuple):
    """All λ in [lo, hi]; or, with a `margin`, the part of that where WKB puts the indices from `first` to `last`."""

    lo: float
    hi: float
    first: float = 0.0
    last: float = 0.0
    margin: float = 0.0


class Rules(NamedTuple):
    """How the panels are to serve.

    Attributes:
        largest_z: What the series can take on one cell, if Q is small there.
        decay: After which a tail is cut off.
        deepest_z: The largest -z on a cell. A decay of 3 leaves room for a complex λ, and keeps the small solution.
        tunnel: The decay that is kept on each side of a barrier; the middle is skipped. At 23, what tunnels through
            the rest is 1e-20 of the level spacing.
        cancellation: By what factor the normal form of a thin panel may magnify rounding, before the panel is
            crossed untransformed.
        anchor: A place that is never cut off or skipped.
        height: The least distance of a complex λ from the range of Im q/w.
        keep_ends: Never cut off an end that has a condition.
    """

    largest_z: float = math.inf
    decay: float = FULL_DECAY
    deepest_z: float = 9.0
    tunnel: float = 23.0
    cancellation: float = 60.0
    anchor: float = math.nan
    height: float = 0.0
    keep_ends: bool = False


# For amplitudes and Wronskians: what tunnels counts, and so does a start of any condition.
WHOLE = Rules(decay=FULL_DECAY + 5, tunnel=math.inf, keep_ends=True)


@inline
def decay_for(tol: float) -> float:
    """The decay at which a cut costs 1e-5 of the tolerance."""
    return 5.5 - math.log(max(min(tol, 1e-8), 1e-14)) / 2
