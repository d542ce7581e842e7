"""A wall: a place beyond which q has risen out of the range of doubles, as exp(-2x) does for x < -355.

No eigenfunction that doubles can hold gets past one, so the mesh ends there, however far the interval goes on.
"""

import math
from dataclasses import dataclass

import numpy as np

from eigensolver._ends.endpoint import Edge, Endpoint, Threshold
from eigensolver._ends.sampler import Q, R, Sampler, W
from eigensolver._ends.start import DIRICHLET, Start

IN_RANGE = 1e200
_HIGH = 1e150  # a q that is this large just before it leaves the range has risen, and has not failed otherwise
_REPELLING = 1e100  # of q/p and q/w: else the coefficients only grow together
_STILL_HIGH, _FALLEN = 1e20, 1e-9  # a power a thousand times nearer: in itself, and over its value at the wall
_ZOOM = np.linspace(0, 1, 257)
_ZOOMS = 4


@dataclass(frozen=True)
class Wall(Endpoint):
    """It stands for the infinite end behind it. A wall before a finite end leaves that end its own condition."""

    kind = "infinite"
    threshold = Threshold(math.inf)
    phase = 0.5

    def start(self, edge: Edge) -> Start:
        return DIRICHLET

    def describe(self) -> str:
        return "infinite, decaying solution (limit-point)"

    def check_condition(self) -> None:
        self._accept_only("Dirichlet", "only one solution is square-integrable there")


def wall_between(sampler: Sampler, inside: float, outside: float, end: float, close: float) -> float:
    """The wall between two places; or `end`, if there is none, or if it lies within `close` of that end."""
    for _ in range(_ZOOMS):
        x = inside + (outside - inside) * _ZOOM
        q = sampler(Q, x)
        last = max(int((abs(q) < IN_RANGE).argmin()) - 1, 0)
        inside, outside = float(x[last]), float(x[last + 1])
        if q[last].real > _HIGH:
            return inside if abs(inside - end) > close and _repels(sampler, inside, end) else end
    return end


def _repels(sampler: Sampler, x: float, end: float) -> bool:
    """A power that leaves the range only far out is no wall: high states live where it is still small."""
    r, q, w = (sampler(row, np.array([x]))[0].real for row in (R, Q, W))
    with np.errstate(all="ignore"):
        steep = min(q * r, q / w) > _REPELLING and math.isfinite(r)
    if not (steep and math.isinf(end)):
        return steep
    near, halfway = sampler(Q, np.array([x / 1024, x / 2])).real
    return not (_STILL_HIGH < near < _FALLEN * q and halfway > 2 * near)
