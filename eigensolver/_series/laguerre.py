"""Kravchenko's Fourier–Laguerre series on the unit cell.

With s = -iω0, so that s² = -z, and ζ = s/(σ + s), the solution with data (1, s) is

    u = e^{st} (1 + (1 - ζ) Σ a_n(t) ζ^n) = e^{st} (1 + Σ d_n(t) ζ^n),      d_n = a_n - a_{n-1}.

This is Theorem 7 of Kravchenko, "Construction of a transmutation for the one-dimensional Schrödinger operator and
a representation for solutions", which has σ = 1; another σ is the same theorem in another unit of length.
A cell stores d_n(1) in row 0 and d_n'(1) in row 1.
"""

import math
from typing import Any

from eigensolver._arrays import EPS, Numbers
from eigensolver._compiled.jit import inline
from eigensolver._compiled.nodes import POINTS, integrals, mean
from eigensolver._compiled.vectors import Vector, filled, largest, nodal
from eigensolver._series.basis import Matrix, perturbations

SCALE = 24.0  # σ
LARGEST_Z = 100.0  # on one cell; the terms needed grow like its root


@inline
def ratio(above: float, below: float) -> float:
    """The largest |ζ| for z from -below to above."""
    return max(math.sqrt(above / (SCALE**2 + above)), math.sqrt(below) / (SCALE - math.sqrt(below)))


@inline
def coefficients(q: Vector, ratio: float, accuracy: float, out: Numbers) -> tuple[int, float]:
    """Fill `out` until a term is below `accuracy` for |ζ| <= ratio; return the number of terms and their error.

    That is the size of the last, and the rounding of the largest after those of the size of Q.

    The paper's recurrence (L a_n = L a_{n-1} - 2σ a'_{n-1}, L = d²/dt² - Q) is solved with the Green's function of
    f and g, the solutions at z = 0 with data (1, 0) and (0, 1). Unlike the printed form it never divides by f:

        d_n = -2σ (f ∫ g' a_{n-1} - g ∫ f' a_{n-1}),      a_0 = f - 1.
    """
    a, g = perturbations(q)
    f, g = 1.0 + a, nodal(POINTS) + g
    df, dg = integrals(q * f, q * g)
    dg = 1.0 + dg
    a_end, g_end, df_end, dg_end = mean(df), mean(dg), mean(q * f), 1.0 + mean(q * g)
    f_end = 1.0 + a_end
    out[0, 0], out[1, 0] = a_end, df_end
    power, previous, size, peak = max(ratio, 1 / SCALE), 1.0, 0.0, 0.0
    rate = 2 * SCALE * ratio  # the terms go like rate^n / n!, so they grow before they fall
    growth = math.exp(min(rate, out.shape[1]))
    for n in range(1, out.shape[1]):
        along_f, along_g = -2 * SCALE * dg * a, -2 * SCALE * df * a
        sum_f, sum_g = mean(along_f), mean(along_g)
        out[0, n] = f_end * sum_f - g_end * sum_g
        out[1, n] = df_end * sum_f - dg_end * sum_g - 2 * SCALE * a_end
        a_end = a_end + out[0, n]
        by_f, by_g = integrals(along_f, along_g)
        a = a + f * by_f - g * by_g
        size = power * largest(filled(q, abs(out[0, n]) + abs(out[1, n])))
        rest = (size + ratio * previous) * (growth if n < rate else 1.0)  # two terms, since one may pass through zero
        if rest <= accuracy:
            return n + 1, rest + EPS * peak
        power, previous, peak = power * ratio, size, max(peak, size) if n > 1 else 0.0
    return out.shape[1], 2 * size + EPS * peak


@inline
def matrix(d: Numbers, terms: int, z: Vector, cosine: Vector, sinc: Vector, scale: Any = SCALE) -> Matrix:
    """The transfer matrix, in real arithmetic for real z of either sign.

    ζ(s) and ζ(-s) are the roots of ζ² - 2gζ + g with g = z/(σ² + z). Dividing the sum by that quadratic leaves
    even + s odd, its even and odd parts in s.
    """
    inverse = 1.0 / (scale * scale + z)
    g = z * inverse
    twice = g + g
    b1 = b2 = c1 = c2 = filled(z, 0.0)
    for n in range(terms - 1, -1, -1):
        b1, b2 = (d[0, n] - g * b2) + twice * b1, b1
        c1, c2 = (d[1, n] - g * c2) + twice * c1, c1
    even, odd = 1.0 + (b1 - g * b2), scale * inverse * b2
    slope_even, slope_odd = (c1 - g * c2) - z * odd, scale * inverse * c2 + even
    return (
        cosine * even - z * sinc * odd,
        sinc * even + cosine * odd,
        cosine * slope_even - z * sinc * slope_odd,
        sinc * slope_even + cosine * slope_odd,
    )
