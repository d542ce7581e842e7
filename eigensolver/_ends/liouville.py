"""The Liouville normal form far out towards an end, from its geometric samples.

In the Liouville distance t, with m = (p w)^¼ and u = m y, the equation is -u'' + V u = λ u for V = q/w + m''/m.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from eigensolver._arrays import EPS, Floats
from eigensolver._ends.samples import STEP, Samples

MARGIN = 4  # samples on each side of a central difference; the outermost get one-sided ones, which are noisier
_WIDTH = 2 * MARGIN + 1
_STEADY = 8  # roundings within which a logarithm has not changed


class Potential(NamedTuple):
    """At each sample: t; V and its noise; d log m/dt, towards the end, and its noise."""

    t: Floats
    values: Floats
    noise: Floats
    drift: Floats
    drift_noise: Floats

    def central(self) -> "Potential":
        return Potential(*(column[MARGIN:-MARGIN] for column in self))


class _Derivatives(NamedTuple):
    slope: Floats
    bend: Floats
    slope_error: Floats
    bend_error: Floats


def liouville_potential(samples: Samples) -> Potential:
    speed, rounding = samples.speed, EPS + samples.resolution
    values = samples.q.real / samples.w
    noise = 4 * rounding * abs(values)
    if samples.zone.infinite and samples.is_flat:  # then t is a multiple of the distance, and m is constant
        t, (drift, drift_noise) = speed, np.zeros((2, len(speed)))
    else:
        m = _log_derivatives(np.sqrt(np.sqrt(samples.w) / np.sqrt(samples.r)), samples.exponents / 2, rounding)
        t, drift, drift_noise = _distance(speed), m.slope / speed, m.slope_error / speed
        if m.slope_error.any():
            rate, _, rate_error, _ = _log_derivatives(speed, np.zeros_like(speed), rounding)
            values += (m.bend + m.slope * (m.slope - rate)) / speed / speed
            error = m.bend_error + m.slope_error * (2 * abs(m.slope) + abs(rate)) + abs(m.slope) * rate_error
            noise += error / speed / speed
    if not (known := np.isfinite(values)).all():
        values, noise = np.where(known, values, values[known].max(initial=0.0)), np.where(known, noise, 0.0)
    return Potential(t, values, noise, drift, drift_noise)


def _distance(speed: Floats) -> Floats:
    """t, by a rule that is exact where the speed is a power of d."""
    rates = np.log(speed[1:] / speed[:-1])
    steps = STEP * speed[:-1] * np.where(rates == 0, 1, np.expm1(rates) / rates)
    return speed[0] + np.append(0.0, np.cumsum(steps))


def _log_derivatives(values: Floats, exponents: Floats, rounding: Floats) -> _Derivatives:
    """The first two derivatives in ξ of the logarithm of values · 2^exponents. Two rules show their errors."""
    if (values == values[0]).all() and not exponents.any():
        return _Derivatives(*np.zeros((4, len(values))))
    at = np.arange(len(values))
    first = np.clip(at - MARGIN, 0, len(values) - _WIDTH)
    stencils = first[:, None] + np.arange(_WIDTH)
    changes = np.log(values[stencils] / values[:, None]) + math.log(2) * (exponents[stencils] - exponents[:, None])
    size = abs(changes).max(axis=1)
    varies = ~(size <= _STEADY * rounding)
    weights = _rules()[:, :, at - first]
    (slope, bend), other = np.where(varies, np.einsum("rons,ns->ron", weights, changes), 0.0)
    steepness = np.minimum(np.nan_to_num(abs(bend / slope)), 1 / STEP)  # the rules differ less on a steeper function
    truncation = (4 + steepness**2 / 4) * abs(other - (slope, bend))
    slope_error, bend_error = truncation + varies * rounding * (2 + 16 * size) * abs(weights[0]).sum(axis=2)
    return _Derivatives(slope, bend, slope_error, bend_error)


@cache
def _rules() -> Floats:
    """Weights by rule, order of the derivative, its place in the stencil, and sample.

    Both rules are exact for d^c, exp(c d) and exp(c d²), whose logarithms are ξ, exp ξ and exp 2ξ.
    """
    weights = np.zeros((2, 2, _WIDTH, _WIDTH))
    for rule, (degrees, rates) in enumerate((((1, 2, 3, 4), (-2, -1, 1, 2)), ((1, 2), (-3, -2, -1, 1, 2, 3)))):
        exact = [(n == 1, 2 * (n == 2)) for n in degrees] + [(rate, rate**2) for rate in rates]
        for place in range(_WIDTH):
            others = np.delete(np.arange(_WIDTH), place)
            xi = STEP * (others - place)
            functions = [xi**n for n in degrees] + [np.expm1(rate * xi) for rate in rates]
            weights[rule, :, place, others] = np.linalg.solve(functions, np.array(exact, float))
    return weights
