"""Neumann series of Bessel functions on the unit cell.

Kravchenko, Navarro and Torba (2017), "Representation of solutions to the one-dimensional Schrödinger equation in
terms of Neumann series of Bessel functions": with ω² = z,

    c = cos ω + 2 Σ (-1)^m β_{2m} j_{2m}(ω),      ω s = sin ω + 2 Σ (-1)^m β_{2m+1} j_{2m+1}(ω).

The truncation error does not grow with ω. With b_n = 2 (-1)^⌊n/2⌋ β_n, a cell stores b_n(1) in row 0, and in row 1
the factor of the same Bessel function in the derivative: b_n' + n b_n for even n, b_n' - (n + 1) b_n for odd n.
"""

import math

import numpy as np

from eigensolver._arrays import Numbers
from eigensolver._compiled.jit import inline
from eigensolver._compiled.nodes import POINTS, mean
from eigensolver._compiled.vectors import NODES, Vector, aligned, apply, filled, largest, nodal, total, where
from eigensolver._series.basis import Matrix, perturbations

TERMS = 28
NOISE = 8e-15  # of the coefficients, relative to Q: asking for smaller terms is futile
_G, _K, _H = range(3)  # see `operators`
_UPWARD_FROM = 36.0  # above this |z|, what upward recurrence loses in j_n is outweighed by the decay of β_n

# Taylor coefficients in z of j_n(ω)/ω^n for n = TERMS - 1 and TERMS - 2, where downward recurrence starts.
_STARTS = np.array(
    [
        [(-0.5) ** k / math.factorial(k) / math.prod(range(1, 2 * (n + k) + 2, 2)) for k in range(14)]
        for n in (TERMS - 1, TERMS - 2)
    ]
)


def operators() -> Numbers:
    """With θ = t d/dt and H_n = (θ + n)^-1: G_n = H_n H_{n-1}, K_n = G_n θ and H_{n-1}, for n from 2.

    Each acts on nodal values, and has one more row, which gives the result at t = 1.
    """
    from eigensolver._compiled.nodes import FINE_POINTS, FINE_TO_SERIES, legendre

    # θ P_k = k P_k + Σ_{j<k} (2j + 1) P_j for the shifted polynomials, so θ + n is triangular on Legendre series.
    n = np.arange(1, TERMS, dtype=np.longdouble)[:, None]
    series, above = np.empty((TERMS - 1, NODES, NODES), np.longdouble), np.zeros((TERMS - 1, NODES), np.longdouble)
    for k in range(NODES - 1, -1, -1):
        series[:, :, k] = (FINE_TO_SERIES[:, k] - (2 * k + 1) * above) / (k + n)
        above += series[:, :, k]
    h = np.concatenate([series @ legendre(FINE_POINTS), above[:, None]], axis=1)
    g = h[:-1] - h[1:]  # by partial fractions
    return aligned(np.stack([g, h[1:] - n[:-1, None] * g, h[:-1]], axis=1))


@inline
def _store(out: Numbers, n: int, beta: Vector, slope: Vector) -> None:
    sign = 2.0 if n % 4 < 2 else -2.0
    out[0, n] = sign * beta
    out[1, n] = sign * (slope + (n if n % 2 == 0 else -n - 1) * beta)


@inline
def coefficients(q: Vector, operators: Numbers, accuracy: float, out: Numbers) -> tuple[int, float]:
    """Fill `out` until two terms are below `accuracy`; return the number of terms and the size of those two.

    The published recurrence divides by t^n. This form does not: with r = (2n + 1)/(2n - 3) and d = β_n - r β_{n-2},

        (θ + n)(θ + n - 1) d - t² Q d = -2 (2n - 1) r θ β_{n-2},      β_0 = (f - 1)/2,      β_1 = 3 (g/t - 1)/2.
    """
    t = nodal(POINTS)
    older, g = perturbations(q)
    f, g, older = 1.0 + older, t + g, 0.5 * older
    older_end, older_slope = 0.5 * mean((1.0 - t) * q * f), 0.5 * mean(q * f)
    newer = 1.5 * t * apply(operators[0, _G, :NODES], q * g)
    newer_end, newer_slope = 1.5 * mean((1.0 - t) * q * g), 1.5 * mean(t * q * g)
    _store(out, 0, older_end, older_slope)
    _store(out, 1, newer_end, newer_slope)
    weight, previous, size = t * t * q, 1.0, 0.0
    for n in range(2, TERMS):
        r, own = (2 * n + 1) / (2 * n - 3), operators[n - 2]
        push = -2 * (2 * n - 1) * r
        d = term = push * apply(own[_K, :NODES], older)
        while largest(abs(weight * term)) > 0.002 * n * n * accuracy:  # G_n divides by about n²
            term = apply(own[_G, :NODES], weight * term)
            d = d + term
        d_end = total(push * nodal(own, _K, NODES) * older + nodal(own, _G, NODES) * weight * d)
        d_slope = push * older_end + total(nodal(own, _H, NODES) * (weight * d - (n - 1) * push * older)) - n * d_end
        older, newer = newer, d + r * older
        older_end, newer_end = newer_end, d_end + r * older_end
        older_slope, newer_slope = newer_slope, d_slope + r * older_slope
        _store(out, n, newer_end, newer_slope)
        previous, size = size, largest(filled(q, abs(out[0, n]) + abs(out[1, n]) / n))
        if n % 2 == 1 and size + previous <= accuracy:
            return n + 1, size + previous
    return TERMS, size + previous


@inline
def errors(terms: int, rest: float) -> tuple[float, float]:
    """What `rest` does to z, as a constant and as a share of |z|: j_n(ω) is negligible until ω nears n."""
    return rest / 8, 12 * rest / terms**2


@inline
def _sums_upward(b: Numbers, terms: int, z: Vector, cosine: Vector, sinc: Vector) -> Matrix:
    """The corrections to the free matrix, recurring upwards in even = j_{2m}(ω) and odd = j_{2m+1}(ω)/ω."""
    inverse = 1.0 / z
    even, odd = sinc, cosine * inverse
    c = s = dc = ds = filled(z, 0.0)
    for n in range(0, terms, 2):
        odd = (2 * n + 1) * inverse * even - odd
        c, dc = c + b[0, n] * even, dc + b[1, n] * even - b[0, n] * z * odd
        s, ds = s + b[0, n + 1] * odd, ds + b[1, n + 1] * odd + b[0, n + 1] * even
        even = (2 * n + 3) * odd - even
    return c, s, dc, ds


@inline
def _sums_downward(b: Numbers, terms: int, z: Vector) -> Matrix:
    """The same by Horner's rule in z, recurring downwards in j_n(ω)/ω^n: upwards loses j_n once n exceeds ω."""
    even = odd = c = s = dc = ds = filled(z, 0.0)
    for k in range(_STARTS.shape[1] - 1, -1, -1):
        odd, even = _STARTS[0, k] + z * odd, _STARTS[1, k] + z * even
    for n in range(TERMS - 2, -1, -2):
        if n < terms:
            c, dc = z * c + b[0, n] * even, z * (dc - b[0, n] * odd) + b[1, n] * even
            s, ds = z * s + b[0, n + 1] * odd, z * ds + b[1, n + 1] * odd + b[0, n + 1] * even
        odd = (2 * n + 1) * even - z * odd
        even = (2 * n - 1) * odd - z * even
    return c, s, dc, ds


@inline
def matrix(b: Numbers, terms: int, z: Vector, cosine: Vector, sinc: Vector) -> Matrix:
    """The transfer matrix, for z of any size."""
    c = s = dc = ds = filled(z, 0.0)
    far = abs(z) > _UPWARD_FROM
    if largest(abs(z)) > _UPWARD_FROM:
        c, s, dc, ds = _sums_upward(b, terms, where(far, z, _UPWARD_FROM), cosine, sinc)
    if largest(-abs(z)) >= -_UPWARD_FROM:
        near = _sums_downward(b, terms, where(far, 0.0, z))
        c, s, dc, ds = where(far, c, near[0]), where(far, s, near[1]), where(far, dc, near[2]), where(far, ds, near[3])
    return cosine + c, sinc + s, dc - z * sinc, cosine + ds
