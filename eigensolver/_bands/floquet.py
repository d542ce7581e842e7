"""An end beyond which the coefficients are periodic. In a gap, one Floquet solution decays there."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from eigensolver._arrays import EPS, Floats
from eigensolver._ends.endpoint import Edge, Endpoint, Tail, Threshold
from eigensolver._ends.sampler import R
from eigensolver._ends.start import Start
from eigensolver._mesh.fit import Fit
from eigensolver._search.wronskian import Wronskian
from eigensolver._series.batched import build_batch

# Of λ into the complex plane, whose imaginary part then shows the derivative. Its square over the distance to a band
# edge is an error in λ, and a search comes within 1e-9 of one.
_STEP = 1e-13
_WRAPPED = 1e-7  # an angle this far below that at the bottom of the gap has passed π
# Roundings in the error of a start, as a change of λ: of |λ| and the potential; the same for each period from the
# origin, at whose distance the edges and the jumps of the cell are rounded; and of its level spacing. All empirical.
_OF_THE_LEVEL, _FOR_A_PERIOD, _OF_THE_SPACING = 16, 8, 256
_LEAST_WEIGHT = 1e-300  # keeps a division finite


class Wave(NamedTuple):
    """y and the inward p y' of the decaying solution, ∫ w y² beyond, its decay over a period, and the error in λ."""

    y: float
    v: float
    mass: float
    decay: float
    error: float


def decaying_wave(cell: Fit, side: int, lam: float, method: str) -> Wave:
    """At the inner edge of the cell, with y² + (ℓ p y')² = 1 for ℓ = ∫1/p."""
    unit = float(cell.liouville_lengths().sum()) ** -2
    step, reach = _STEP * (abs(lam) + unit), _reach_of(cell)
    batch = build_batch(cell, (lam, lam, 0.0, step), method)
    (a, b, c, d), exponent = Wronskian(batch).transfer_matrix(complex(lam, step))
    # Not from trace² - 4, which cancels in a narrow gap, where the matrix is close to ±1.
    root = math.copysign(1, (a + d).real) * np.sqrt((a - d) ** 2 + 4 * b * c)
    large, own = (a + d + root) / 2, -root if side else root
    vectors = (b, (d - a + own) / 2), (reach * (a - d + own) / 2, reach * c)
    y, v = max(vectors, key=lambda pair: abs(pair[0]) + reach * abs(pair[1]))
    size, v = math.hypot(y.real, reach * v.real), (1 - 2 * side) * v
    mass = (y.imag * v.real - y.real * v.imag) / (step * size * size)
    level = float(np.max(abs(batch.shifts) / batch.cells["weight"].clip(_LEAST_WEIGHT) * ~batch.cells["untransformed"]))
    left, right = cell.equation.a, cell.equation.b
    periods = max(abs(left), abs(right)) / (right - left)
    error = EPS * ((_OF_THE_LEVEL + _FOR_A_PERIOD * periods) * (abs(lam) + level) + _OF_THE_SPACING * unit)
    return Wave(y.real / size, v.real / size, abs(mass), math.log(abs(large)) + exponent, error)


def _reach_of(cell: Fit) -> float:
    """About ∫1/p, which makes p y' comparable with y."""
    panels = cell.panels
    return float((panels["hi"] - panels["lo"]) @ panels["values"][:, R].mean(axis=1))


@dataclass(frozen=True)
class Floquet(Endpoint):
    """`cell` is the period just past the mesh, and `changes` what q/w may change by beyond it, as in Crystal.

    The search stays in one gap, from `bottom` on. In the lowest, that is -inf, and `essential` is where it ends.
    """

    cell: Fit
    method: str
    changes: Floats
    bottom: float
    essential: Threshold
    has_decayed: bool
    lam: float

    kind = "infinite"
    is_turning = True

    def at(self, lam: float) -> "Floquet":
        return self if lam == self.lam else replace(self, lam=lam)

    @cached_property
    def _wave(self) -> Wave:
        return decaying_wave(self.cell, self.side, self.lam, self.method)

    def start(self, edge: Edge) -> Start:
        y, v, mass, _, error = self._wave
        error = mass * (error + 2 * (self.changes[0] + self.changes[1] * abs(self.lam)))
        return Start(y, 0.0, v, 0.0, error, slope_error=error * _reach_of(self.cell) ** 2, mass=mass)

    @property
    def zeros(self) -> int:
        """Across a gap the start turns by less than π, and in the lowest it has no zero."""
        if self.bottom == -math.inf:
            return 0
        waves = self._wave, decaying_wave(self.cell, self.side, self.bottom, self.method)
        angle, least = (math.atan2(wave.y, _reach_of(self.cell) * wave.v) % math.pi for wave in waves)
        return int(angle < least - _WRAPPED)

    @property
    def threshold(self) -> Threshold:
        return self.essential

    def tail(self) -> Tail:
        return Tail(0.0 if self.has_decayed else math.nan)

    def describe(self) -> str:
        period = self.cell.equation.b - self.cell.equation.a
        return f"infinite, decaying solution (limit-point, with the period {period:.10g})"

    def check_condition(self) -> None:
        if self.condition is not None and self.condition.period is None:
            self._accept_only("Dirichlet", "only one solution is square-integrable there")
