"""The places at which a state changes sign."""

from collections.abc import Callable

import numpy as np

from eigensolver._arrays import EPS, Floats, Numbers
from eigensolver._compiled.nodes import AT_EDGES, POINTS
from eigensolver._eigenfunctions.collocation import Grid
from eigensolver._errors import ProblemError

_NOISE = 1e-11  # of the largest value on a stretch: a value at an end, or an imaginary part, that is 0
_HALVINGS = 52  # one for each bit of a double


def zeros_of(grid: Grid, y: Numbers, function: Callable[[Floats], Numbers]) -> Floats:
    """`y` has the values at the nodes, which lie far closer together than zeros can."""
    if abs(y.imag).max() > _NOISE * abs(y).max():
        raise ProblemError("this eigenfunction is complex, and so has no zeros to count; plot its modulus instead.")
    origin, lo, width = grid.places.T[:, :, None]
    x, y = (origin + (lo + width * POINTS)).ravel(), y.real
    first, last = y[0] @ AT_EDGES[0], y[-1] @ AT_EDGES[1]
    first, last = first * (abs(first) > _NOISE * abs(y[0]).max()), last * (abs(last) > _NOISE * abs(y[-1]).max())
    x = np.concatenate([origin[0] + lo[0], x, origin[-1] + (lo[-1] + width[-1])])
    signs = np.sign(np.concatenate([[first], y.ravel(), [last]]))
    known = np.flatnonzero(signs)
    changes = np.flatnonzero(np.diff(signs[known]))
    below, above = known[changes], known[changes + 1]
    low, high, holder = x[below], x[above], np.maximum(below - 1, 0) // len(POINTS)
    # In the middle of a barrier that has been skipped, or where the state underflows, nothing more is known.
    unknown = high - low > width[holder, 0] + width[np.minimum(holder + 1, len(width) - 1), 0] + EPS * abs(high)
    middles = (low + high) / 2
    for _ in range(_HALVINGS if len(low) else 0):
        middle = (low + high) / 2
        is_before = np.sign(function(middle).real) == signs[below]
        low, high = np.where(is_before, middle, low), np.where(is_before, high, middle)
    return np.where(unknown, middles, (low + high) / 2)
