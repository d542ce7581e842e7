"""The Gauss–Legendre nodes of the unit cell, and the linear operators on values at them.

Gauss nodes never touch the edge of a cell, where a coefficient may jump or blow up, and a value at the far edge
comes from a quadrature of twice their degree. The operators are built in extended precision where the platform
has it, and are stored as `apply` wants them: row j is the image of the j-th unit vector.
"""

from typing import Any

import numpy as np

from eigensolver._arrays import Floats
from eigensolver._compiled.jit import inline
from eigensolver._compiled.vectors import NODES, Vector, apply, apply_to_both, filled, nodal, total, where


def legendre(t: Floats, count: int = NODES) -> Floats:
    """P_n(2t - 1) for n < count, along a new first axis."""
    rows = [np.ones_like(t), 2 * t - 1]
    for n in range(1, count - 1):
        rows.append(((2 * n + 1) * rows[1] * rows[n] - n * rows[n - 1]) / (n + 1))
    return np.array(rows)


def _gauss_rule() -> tuple[Floats, Floats]:
    t = (1 - np.cos(np.pi * (np.arange(NODES, dtype=np.longdouble) + 0.75) / (NODES + 0.5))) / 2
    for _ in range(5):
        *_, before, last = legendre(t, NODES + 1)
        slope = NODES * (before - (2 * t - 1) * last) / (2 * t * (1 - t))
        t = t - last / slope
    return t, 1 / (t * (1 - t) * slope**2)


def _derivative_of_series() -> Floats:
    m, n = np.indices((NODES, NODES))
    return np.where((m > n) & ((m - n) % 2 == 1), 2.0 * (2 * n + 1), 0.0)


def _integral_of_series() -> Floats:
    """∫_0^t P_n at the nodes, one row for each n."""
    p = legendre(FINE_POINTS, NODES + 1)
    return np.vstack([FINE_POINTS, (p[2:] - p[:-2]) / (4 * np.arange(1, NODES)[:, None] + 2)])


def rounded(array: Floats) -> Floats:
    return np.ascontiguousarray(array, dtype=np.float64)


FINE_POINTS, FINE_WEIGHTS = _gauss_rule()
FINE_TO_SERIES = (legendre(FINE_POINTS) * FINE_WEIGHTS * (2 * np.arange(NODES)[:, None] + 1)).T

POINTS = rounded(FINE_POINTS)
WEIGHTS = rounded(FINE_WEIGHTS)
TO_SERIES = rounded(FINE_TO_SERIES)  # values to Legendre coefficients
TO_VALUES = rounded(legendre(FINE_POINTS))
DIFFERENTIATE = _derivative_of_series()  # on Legendre coefficients
_FINE_INTEGRATE = FINE_TO_SERIES @ _integral_of_series()
INTEGRATE = rounded(_FINE_INTEGRATE)  # values of v to values of ∫_0^t v
INTEGRATE_TWICE = rounded(_FINE_INTEGRATE @ _FINE_INTEGRATE)
DEGREES = np.arange(NODES, dtype=np.float64)
SIGNS = (-1.0) ** DEGREES  # the values of the shifted Legendre polynomials at t = 0
AT_EDGES = TO_SERIES @ SIGNS, TO_SERIES.sum(axis=1)  # from values at the nodes to those at t = 0 and t = 1
_RISE = (2 * DEGREES + 1) / (DEGREES + 1)
_FALL = (DEGREES + 1) / (DEGREES + 2)


@inline
def mean(v: Vector) -> Any:
    """∫_0^1 v."""
    return total(nodal(WEIGHTS) * v)


@inline
def integral(v: Vector) -> Vector:
    """∫_0^t v at the nodes."""
    return apply(INTEGRATE, v)


@inline
def integrals(u: Vector, v: Vector) -> tuple[Vector, Vector]:
    return apply_to_both(INTEGRATE, u, v)


@inline
def series_of(values: Vector) -> Vector:
    """Legendre coefficients. Taking out the mean first keeps its rounding out of the others."""
    level = mean(values)
    return apply(TO_SERIES, values - level) + where(nodal(DEGREES) < 0.5, level, 0.0)


@inline
def evaluate(series: Floats, t: Vector, terms: int = NODES) -> Vector:
    """Σ series[n] P_n(2t - 1) for n < terms, by Clenshaw's recurrence."""
    x = 2.0 * t - 1.0
    b1 = b2 = filled(t, 0.0)
    for n in range(terms - 1, -1, -1):
        b1, b2 = (series[n] - _FALL[n] * b2) + _RISE[n] * x * b1, b1
    return b1
