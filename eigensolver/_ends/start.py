"""The vector with which a solution starts at the edge of the mesh, as a function of λ."""

import math
from typing import NamedTuple

import numpy as np

from eigensolver._arrays import Complexes

_MOST_BITS = 1000  # of a change of scale; a Robin condition is then Dirichlet's or Neumann's to the last bit


class Start(NamedTuple):
    """y = y0 + λ y1, and p y' = v0 + λ v1 + flux √(level - λ) pointing inwards.

    The square root is the decay in a tail of constant potential; the true potential there lies up to `spread` above
    `level`. Errors act on an eigenvalue through y², with the weight error0 + error1 |λ| + error2 λ², and through
    (p y')², with the weight slope_error. A start that was worked out for one λ has ∫ w y² past the edge as `mass`.
    """

    y0: complex
    y1: complex
    v0: complex
    v1: complex
    error0: float = 0.0
    error1: float = 0.0
    error2: float = 0.0
    slope_error: float = 0.0
    flux: float = 0.0
    level: float = 0.0
    spread: float = 0.0
    mass: float = 0.0

    def at(self, lams: Complexes) -> Complexes:
        """The rows y, p y', and the weights of the errors on their squares."""
        decay = np.sqrt(self.level - lams + 0j)
        on_y = self.error0 + abs(lams) * (self.error1 + abs(lams) * self.error2)
        on_y = on_y + 2 * self.flux * self.spread / np.maximum(decay.real, math.sqrt(self.spread) + 1e-300)
        y, v = self.y0 + lams * self.y1, self.v0 + lams * self.v1 + self.flux * decay
        return np.array([y, v, on_y, np.full(len(lams), self.slope_error)])

    def mass_beyond(self, lam: float) -> float:
        """∫ w y² past the edge, which is minus the rate at which the start turns with λ."""
        tail = self.flux / (2 * math.sqrt(self.level - lam)) if self.flux and lam < self.level else 0.0
        return (self.y1 * self.v0 - self.y0 * self.v1).real + tail + self.mass

    def rescaled(self, bits: float) -> "Start":
        """The same start where p, q and w have been divided by a further 2^bits."""
        if not bits:
            return self
        factor = 2.0 ** -min(max(bits, -_MOST_BITS), _MOST_BITS)
        y0, y1, v0, v1, *on_y, on_slope, flux, level, spread, mass = self
        error0, error1, error2 = (factor * error for error in on_y)
        if y0 or y1:
            v0, v1, on_slope = factor * v0, factor * v1, on_slope / factor
        return Start(y0, y1, v0, v1, error0, error1, error2, on_slope, factor * flux, level, spread, factor * mass)

    def turning_scale(self, admittance: float) -> float:
        """The |λ| within which a condition that holds λ does its turning, if the interval has this p y'/y."""
        terms = abs(self.y0) * admittance, abs(self.v0)
        rates = [rate for rate in (abs(self.y1) * admittance, abs(self.v1)) if rate]
        return max(terms) / min(rates) if rates else math.inf


# The entries of a Start, as kernels get it.
Y0, Y1, V0, V1, ERROR0, ERROR1, ERROR2, SLOPE_ERROR, FLUX, LEVEL, SPREAD, MASS = range(len(Start._fields))
DIRICHLET = Start(0.0, 0.0, 1.0, 0.0)
