"""The shifted Laguerre series on one cell, with power series in t in place of values at nodes.

The shift is the best value λ0 of the eigenvalue so far. With μ = λ - λ0 the cell's equation is

    -(P y')' + Q y = μ W y,      -1 <= t <= 1,      P(0) = 1.

The series runs from the centre to each edge. Since μ is tiny, so is ζ, and each term brings many digits.
For general P and W take s² = -μ W(0), m = √(P W / W(0)) and τ = ∫ m/P. Then y = e^{sτ} (1 + Σ d_n ζ^n) and

    (P d_n')' - Q d_n = -σ (m' A + 2 m A'),      A = 1 + d_0 + ... + d_{n-1},      1 + d_0 = f,

which for P = m = 1 is the recurrence of _series/laguerre.py. It needs no change of variable.
"""

import math
from collections.abc import Callable
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np
from flint import arb, ctx

from eigensolver._digits.balls import (
    Ball,
    Series,
    at_ends,
    is_complex,
    log2,
    midpoints,
    norm,
    polynomial,
    room,
    series,
    working,
)
from eigensolver._digits.misfit import HALVED, MisfitError
from eigensolver._series import laguerre

Matrix = tuple[Ball, Ball, Ball, Ball]  # by rows; it carries (y, p y'), with y' in the direction of travel

# The largest |μ| W e^{2 growth}. Below it the series converges fast, and at most one zero crosses an edge.
MAX_SHIFT = 1 / 16
GUARD = 24  # bits against rounding
LOSS_PER_PHASE = 4.4  # bits: a product of three solutions has terms up to e^{3 phase}
MIN_PHASE = 6.0  # over half a cell, that any precision allows
NEAR_A_ZERO = 0.01  # where w falls to this part of its largest value, a shorter cell would not give its root a series
_TERMS_PER_BIT, _SPARE_TERMS = 0.56, 8
_SUM_GUARD = 4  # bits, for the terms of the Laguerre series that are left out
_BITS_PER_PHASE = 16  # a higher precision can afford more cancellation
_NO_PHASE = 1e-9  # keeps a division finite
_AMPLE = 9  # e-folds of growth, which is more than any cell is granted
_BLIND_SHRINKING = 0.1  # of a cell whose series give no hint
_SAMPLES = 32  # on each half of a cell
_DIRECT_TERMS = 12  # that are found one by one, before Newton's method starts


class Step(NamedTuple):
    """A stretch of the interval: its transfer matrix as a function of μ, and the zeros of the solution from (0, 1)."""

    matrix: Callable[[Ball], Matrix]
    zeros: int

    def backwards(self) -> "Step":
        def matrix(shift: Ball) -> Matrix:
            a, b, c, d = self.matrix(shift)
            return d, b, c, a

        return Step(matrix, self.zeros)


class Local(NamedTuple):
    """The terms of P, Q and W on a cell. `flux` turns P dy/dt into p y'."""

    p: list[Ball]
    q: list[Ball]
    w: list[Ball]
    flux: Ball


def series_length(bits: int) -> int:
    """Enough for a cell that reaches a quarter of the way to a pole, which is about the cheapest choice."""
    return int(_TERMS_PER_BIT * bits) + _SPARE_TERMS


def largest_phase(bits: int) -> float:
    return max(MIN_PHASE, bits / _BITS_PER_PHASE)


def cell_precision(bits: int) -> int:
    return bits + GUARD + math.ceil(LOSS_PER_PHASE * largest_phase(bits))


def solve_cell(local: Local, radius: Ball, bits: int) -> tuple[Step, Step, float]:
    """The steps from the centre to t = -1 and to t = 1 for |μ| <= radius, and by what factor the cell could grow.

    Raises MisfitError if it is too long.
    """
    p, q, w = series(local.p), series(local.q), series(local.w)
    inverse = 1 / p
    phase, factor = _phase(p, q, w, inverse, radius, bits)
    m = _impedance(local, p * w, bits) if log2(radius * norm(local.w)) > -bits else None  # or μ has no effect
    green = _Green(p, q, inverse)
    factor = min(factor, *(room(part.coeffs(), ctx.cap, -bits) for part in (green.f, green.g)))
    if factor < 1:
        raise MisfitError(factor)
    if m is None:
        matrices = _by_powers(green, w, radius, bits)
    else:
        matrices = _by_laguerre(green, m, (m * inverse).integral(), local.w[0], radius, bits)
    before, after = (
        Step(_in_units(matrix, local.flux), _zeros(green.g, side, phase))
        for side, matrix in zip((-1, 1), matrices, strict=True)
    )
    return before, after, factor


def _phase(p: Series, q: Series, w: Series, inverse: Series, radius: Ball, bits: int) -> tuple[float, float]:
    """A bound on the phase or the growth over half the cell, and by what factor the cell could grow."""
    drag, stiffness = norm((p.derivative() * inverse).coeffs()), (q * inverse).coeffs()
    phase = float(drag + norm(stiffness).sqrt())
    spare = math.log(MAX_SHIFT) - math.log(2) * log2(radius * norm((w * inverse).coeffs()))
    factor = min(
        room(inverse.coeffs(), ctx.cap, -bits),
        largest_phase(bits) / (phase + _NO_PHASE),
        math.exp(min(spare / 2, _AMPLE)),
    )
    middle, swing = stiffness[0].real if stiffness else arb(0), norm(stiffness[1:])
    if factor >= 1 and not middle > swing:  # Wells behind barriers make the cell's own levels crowd.
        growth = float(drag + max((middle + swing).mid(), arb(0)).sqrt())
        factor = min(factor, max(HALVED, spare / (2 * growth + _NO_PHASE)))
    if not factor >= 1:
        raise MisfitError(factor if factor > 0 else _BLIND_SHRINKING)
    return phase, factor


def _impedance(local: Local, product: Series, bits: int) -> Series | None:
    """m, or None where w comes so near 0 that the Laguerre series does not exist."""
    factor = HALVED
    if product[0] > 0:
        m = (product / product[0]).sqrt()
        if (factor := room(m.coeffs(), ctx.cap, -bits)) >= 1:
            # The root of x² has a series too, but the Laguerre series divides by it.
            return series(midpoints(m)) if _stays_above(m.coeffs(), 2.0**-GUARD) else None
    if _stays_above(local.w, NEAR_A_ZERO):
        raise MisfitError(factor)
    return None


def _stays_above(terms: list[Ball], part: float) -> bool:
    """Whether a real series stays above that part of its largest value on the cell."""
    if terms and terms[0] - norm(terms[1:]) > part * norm(terms):
        return True
    function = polynomial(terms)
    values = [function(arb(n) / _SAMPLES).mid() for n in range(-_SAMPLES, _SAMPLES + 1)]
    return bool(min(values) > part * max(values))


class _Green:
    """The solutions f and g at μ = 0, with data (1, 0) and (0, 1), and the inverse of L = d/dt P d/dt - Q."""

    def __init__(self, p: Series, q: Series, inverse: Series) -> None:
        self.p, self.edges = p, at_ends(p)
        lengths = [ctx.cap]
        while lengths[-1] > _DIRECT_TERMS:
            lengths.append(lengths[-1] // 2 + 2)
        known = lengths.pop()
        self.f, self.g = (_first_terms(inverse, q, data, known) for data in ((1, 0), (0, 1)))
        for length in reversed(lengths):  # Newton's method, which doubles the terms that are right
            with working(ctx.prec, length):
                self.f, self.g = self._extended(self.f, q, known), self._extended(self.g, q, known)
            known = length
        sizes = [max(log2(self.f[n]), log2(self.g[n])) for n in range(ctx.cap)]
        self.tails = list(accumulate(reversed(sizes), max))[::-1]

    def _extended(self, y: Series, q: Series, known: int) -> Series:
        residual = (q * y - (self.p * y.derivative()).derivative()).coeffs()
        correction = self.solve(series([arb(0)] * (known - 2) + [term.mid() for term in residual[known - 2 :]]))
        return series(midpoints(y + correction))

    def solve(self, source: Series) -> Series:
        """The y with L y = source and no data at the centre."""
        return self.g * (self.f * source).integral() - self.f * (self.g * source).integral()

    def data(self, y: Series) -> list[tuple[Ball, Ball]]:
        """y and P y' at each edge."""
        function = polynomial(y.coeffs())
        slope = function.derivative()
        return [(function(t).mid(), (p * slope(t)).mid()) for t, p in zip((-1, 1), self.edges, strict=True)]


def _first_terms(inverse: Series, q: Series, data: tuple[int, int], length: int) -> Series:
    y, flux = [arb(data[0])], [arb(data[1])]
    qs, inverses = [q[n] for n in range(length)], [inverse[n] for n in range(length)]
    for n in range(1, length):
        slope = sum(a * b for a, b in zip(inverses, reversed(flux), strict=False))
        flux.append((sum(a * b for a, b in zip(qs, reversed(y), strict=False)) / arb(n)).mid())
        y.append((slope / arb(n)).mid())
    return series(y)


def _by_laguerre(
    green: _Green, m: Series, tau: Series, w: Ball, radius: Ball, bits: int
) -> list[Callable[[Ball], Matrix]]:
    lengths = at_ends(tau)
    longest = max(map(abs, lengths)).mid()
    scale, s = (laguerre.SCALE / longest).mid(), (radius * w).sqrt()
    gain = -log2(s / (scale - s))  # the bits that a term brings
    slope, twice = -scale * m.derivative(), -2 * scale * m
    tails = [max(tail, log2(m[n])) for n, tail in enumerate(green.tails)]
    total, rows = green.f, [green.data(green.f - 1)]
    # Term n is about σ times the sum before it, and needs only the digits that ζ^n / s leaves it.
    while True:
        wanted = bits + _SUM_GUARD - (len(rows) - 1) * gain + log2(norm(total.coeffs())) - tails[0]
        if not wanted + tails[0] > 0:
            break
        length = sum(tail > -wanted for tail in tails) + len(rows) + _SPARE_TERMS
        with working(min(ctx.prec, ctx.prec - bits + max(int(wanted), 0)), min(ctx.cap, length)):
            term = green.solve(slope * total + twice * total.derivative())
            rows.append(green.data(term))
            total = series(midpoints(total + term))
    return [_laguerre_sum([row[side] for row in rows], lengths[side], at_ends(m)[side], w, scale) for side in (0, 1)]


def _laguerre_sum(terms: list[tuple[Ball, Ball]], tau: Ball, m: Ball, w: Ball, scale: Ball) -> Callable[[Ball], Matrix]:
    """The matrix to one edge. In the variable τ(t)/τ(edge), half the cell is the unit cell of the series."""
    d = np.array([[value for value, _ in terms], [flux * tau / m for _, flux in terms]], dtype=object)
    stretch, length, sigma = w * tau * tau, abs(tau), scale * tau

    def matrix(shift: Ball) -> Matrix:
        z = shift * stretch
        cosine, sinc = (-z / 4).hypgeom_0f1(0.5), (-z / 4).hypgeom_0f1(1.5)
        c, s, c_slope, s_slope = laguerre.matrix(d, len(terms), z, cosine, sinc, sigma)
        return c, s * length, c_slope * m / length, s_slope * m

    return matrix


def _by_powers(green: _Green, w: Series, radius: Ball, bits: int) -> list[Callable[[Ball], Matrix]]:
    """The matrices as Taylor series in μ, from the formal powers."""
    pair, rows = (green.f, green.g), []
    while True:
        rows.append([green.data(y) for y in pair])
        pair = tuple(series(midpoints(green.solve(-w * y))) for y in pair)  # type: ignore[assignment]
        if log2(norm(pair[0].coeffs() + pair[1].coeffs())) + len(rows) * log2(radius) < -bits:
            break
    return [
        power_sum([(f[at][0], side * g[at][0], side * f[at][1], g[at][1]) for f, g in rows])
        for at, side in enumerate((-1, 1))
    ]


def power_sum(terms: list[Matrix]) -> Callable[[Ball], Matrix]:
    a, b, c, d = (polynomial(list(entries)) for entries in zip(*terms, strict=True))
    return lambda shift: (a(shift), b(shift), c(shift), d(shift))


def _in_units(matrix: Callable[[Ball], Matrix], flux: Ball) -> Callable[[Ball], Matrix]:
    def scaled(shift: Ball) -> Matrix:
        a, b, c, d = matrix(shift)
        return a.mid(), (b / flux).mid(), (c * flux).mid(), d.mid()

    return scaled


def _zeros(g: Series, side: int, phase: float) -> int:
    """The zeros of g between the centre and an edge. They are more than 2/phase apart."""
    if is_complex(g):
        return 0
    function, count = polynomial(g.coeffs()), int(phase / 2) + 1
    signs = [True] + [side * function(arb(side * n) / count).mid() > 0 for n in range(1, count + 1)]
    return sum(a != b for a, b in pairwise(signs))
