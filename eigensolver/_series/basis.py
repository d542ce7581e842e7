"""What the three representations share: the solutions at z = 0, and those for Q = 0.

Each of them solves u'' = (Q(t) - z) u on the unit cell, where Q has mean 0 and z = ω0² is the shifted eigenvalue.
The transfer matrix is [[c, s], [c', s']] at t = 1, for the solutions c and s with data (1, 0) and (0, 1).
"""

import math

import numpy as np

from eigensolver._compiled.jit import inline
from eigensolver._compiled.nodes import INTEGRATE_TWICE, POINTS, integral
from eigensolver._compiled.vectors import (
    Vector,
    apply_to_both,
    filled,
    largest,
    maximum,
    nearest_integer,
    nodal,
    sqrt,
    where,
)

Matrix = tuple[Vector, Vector, Vector, Vector]  # c, s, c', s'

# Taylor coefficients in z of cos √z and sin √z / √z; enough of them for z >= -25.
_COSINE = np.array([(-1) ** n / math.factorial(2 * n) for n in range(17)])
_SINC = np.array([(-1) ** n / math.factorial(2 * n + 1) for n in range(17)])
_SETTLED = 1e-15  # a term of Picard's iteration so small that the next is below rounding
_PI_REMAINDER = 1.2246467991473532e-16  # π - math.pi


@inline
def perturbation(start: Vector, r: Vector, q: Vector) -> Vector:
    """u - start, where u = start + ∫ r ∫ q u. Picard's iteration converges like 1/(2n)!."""
    term, change = start, filled(q, 0.0)
    for _ in range(30):
        term = integral(r * integral(q * term))
        change = change + term
        if not largest(abs(term)) > _SETTLED * largest(abs(change)):
            break
    return change


@inline
def perturbations(q: Vector) -> tuple[Vector, Vector]:
    """The same with r = 1, for both solutions at once: f - 1 and g - t."""
    f_term, g_term = filled(q, 1.0), filled(q, -0.0) + nodal(POINTS)
    f = g = filled(q, 0.0)
    for _ in range(30):
        f_term, g_term = apply_to_both(INTEGRATE_TWICE, q * f_term, q * g_term)
        f, g = f + f_term, g + g_term
        if not largest(abs(f_term) + abs(g_term)) > _SETTLED * largest(abs(f)):
            break
    return f, g


@inline
def free_solutions(z: Vector) -> tuple[Vector, Vector, Vector]:
    """ω = √max(z, 0), cos √z and sin √z / √z for real z >= -25."""
    omega = sqrt(maximum(z, 0.0))
    cosine, sinc = cosine_and_sinc(z, omega, omega)
    return omega, cosine, sinc


@inline
def cosine_and_sinc(z: Vector, omega: Vector, real: Vector) -> tuple[Vector, Vector]:
    """cos ω and sin ω / ω, for ω² = z with |Im ω| <= 4. `real` is Re ω; where that is below 1.5, ω is not used."""
    turns = nearest_integer(real * (1 / math.pi))
    rest = (omega - turns * math.pi) - turns * _PI_REMAINDER
    reduced = turns > 0.5
    square = where(reduced, rest * rest, z)
    cosine = sinc = filled(z, 0.0)
    for n in range(16, -1, -1):
        cosine = _COSINE[n] + square * cosine
        sinc = _SINC[n] + square * sinc
    sign = 1.0 - 2.0 * abs(turns - 2.0 * nearest_integer(0.5 * turns))
    return sign * cosine, where(reduced, sign * rest / omega, 1.0) * sinc
