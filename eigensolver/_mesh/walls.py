"""Walls: places beyond which q has risen out of the range of doubles, as exp(-2x) does for x < -355.

No eigenfunction that doubles can hold gets past one, so the mesh ends there, however far the interval goes on.
"""

import math

import numpy as np

from eigensolver._mesh.nodes import Array
from eigensolver._mesh.panel import Q, R, W
from eigensolver._mesh.sampler import Sampler

_RANGE, _HIGH, _STEEP = 1e200, 1e150, 1e100
_ZOOM = np.linspace(0, 1, 257)


def within_walls(sampler: Sampler, a: float, b: float, places: Array) -> tuple[float, float]:
    """The part of (a, b) between its walls, as seen from the ascending `places`."""
    known = np.flatnonzero(abs(sampler(Q, places)) < _RANGE)
    close = 1.0 if math.isinf(b - a) else (b - a) / 64  # what lies nearer to an end is that end's singularity
    if len(known) and known[0] > 0:
        a = _wall(sampler, places[known[0]], places[known[0] - 1], a, close)
    if len(known) and known[-1] < len(places) - 1:
        b = _wall(sampler, places[known[-1]], places[known[-1] + 1], b, close)
    return a, b


def _wall(sampler: Sampler, inside: float, outside: float, end: float, close: float) -> float:
    """The wall between these two places, or `end` if q fails there in another way or the end itself is close."""
    for _ in range(4):
        x = inside + (outside - inside) * _ZOOM
        q = sampler(Q, x)
        last = max(int((abs(q) < _RANGE).argmin()) - 1, 0)
        inside, outside = x[last], x[last + 1]
        if q[last].real > _HIGH:
            with np.errstate(all="ignore"):
                r, w = sampler(R, x[last : last + 1])[0], sampler(W, x[last : last + 1])[0]
                steep = min(q[last].real * r, q[last].real / w) > _STEEP and math.isfinite(r)
            return float(inside) if steep and abs(inside - end) > close else end
    return end
