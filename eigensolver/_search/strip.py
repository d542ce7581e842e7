"""The half-strip that holds the numerical range of q/w. Eigenvalues lie near it, unless a condition puts one far out.

Far from the strip all solutions decay fast, so a box out there needs only a few cells at each end.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from eigensolver._ends.sampler import R, W
from eigensolver._mesh.fit import Fit
from eigensolver._series.batched import Box

GROWTH = 4.0  # of the distance from the strip, from one box to the next
CENTRAL = 16.0  # the reach of the central box beyond the strip, in lengths of the strip
_LARGEST_POTENTIAL = 1e9  # of q/w, in units of the lowest level spacing over π²

Part = tuple[Box, float | None]  # a box, and its distance from the range of Im q/w unless it holds the strip


class Strip(NamedTuple):
    """The least real part of q/w, the range of its imaginary part, and the lowest level spacing."""

    lowest: float
    bottom: float
    top: float
    spacing: float

    def rings(self, right: float, near: float, far: float) -> Iterator[Part]:
        """Boxes to the left of the strip, above it and below it."""
        lowest, bottom, top, _ = self
        while near < far:
            further = GROWTH * near
            yield (lowest - further, lowest - near, bottom - near, top + near), 0.0
            yield (lowest - further, right, top + near, top + further), near
            yield (lowest - further, right, bottom - further, bottom - near), near
            near = further

    def parts(self, box: Box) -> list[Part]:
        """The box, cut along the rings if it reaches far from the strip."""
        left, right, low, high = box
        near = CENTRAL * (self.spacing + max(right - self.lowest, 0.0))
        far = max(high - self.top, self.bottom - low, self.lowest - left)
        if far <= GROWTH**2 * near:
            return [(box, None)]
        central = (self.lowest - near, right, self.bottom - near, self.top + near)
        parts: list[Part] = []
        for (a, b, c, d), distance in ((central, None), *self.rings(right, near, far)):
            a, b, c, d = max(a, left), min(b, right), max(c, low), min(d, high)
            if a <= b and c <= d:
                parts.append(((a, b, c, d), distance))
        return parts


def strip_of(fit: Fit) -> Strip | None:
    """None if q/w is too large for that to say anything."""
    w, barrier, imaginary = fit.panels["values"][:, W], fit.forms["barrier"], fit.imaginary_parts(fit.panels)
    length = float(fit.liouville_lengths().sum())
    with np.errstate(all="ignore"):
        lowest = np.min(barrier / w, where=(w > 0) | (barrier < 0), initial=np.inf)
        wells = np.minimum(fit.panels["joint"]["strength"], 0.0)
        if wells.any():  # Deltas that attract bind no more deeply than all of them in one place.
            lowest -= np.max(wells.sum() ** 2 * fit.panels["values"][wells < 0, R, 0] / w[wells < 0, 0]) / 2
        parts = np.where(imaginary == 0, 0, imaginary / w)
        if not (abs(lowest) + abs(parts).max()) * length**2 < _LARGEST_POTENTIAL:
            return None
    return Strip(float(lowest), float(parts.min()), float(parts.max()), (math.pi / length) ** 2)
