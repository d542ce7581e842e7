"""The step away from an end at which a coefficient is not analytic: Frobenius's series.

Put x = end + h t^k, where k > 1 takes in roots such as √x. The end must be a regular singular point in t:

    -(t^α P y')' + t^(α - 2) (Q - μ W) y = 0,      P, Q and W analytic,      P(0) = 1,      W(0) = 0.

Bessel, Coulomb, Legendre and Jacobi ends are. α, P, Q and W come from values alone, so any coefficient will do.

A weight such as x^π is analytic in no root. It is then set apart from Q, and its power γ > 0 taken out:

    -(t^α P y')' + t^(α - 2) (Q - λ t^γ W) y = 0,      y = Σ λ^j t^(r + jγ) y_j(t),      each y_j analytic.

This costs many terms in λ, where the first form needs only a few in the small shift μ.
"""

import math
from collections.abc import Callable
from itertools import product, zip_longest
from operator import mul
from typing import Any, NamedTuple

from flint import arb

from eigensolver._digits import fit
from eigensolver._digits.balls import Ball, is_complex, log2, midpoints, norm, polynomial, room, series, two_to, working
from eigensolver._digits.cell import GUARD, MAX_SHIFT, Matrix, Step, power_sum, series_length
from eigensolver._digits.coefficients import Source
from eigensolver._digits.misfit import MisfitError

ROOTS = (1, 2, 3, 4)  # the k that are tried
TRIES = 6  # lengths for each k
SHRINK = 16  # in t, from one try to the next
MAX_SWING = 0.75  # of a solution about its first term, so that it has no zero on the step
_FINE_LADDER = 40  # octaves towards the end in which every second is sampled; from there on, every sixteenth
_MISFIT_BITS = 8  # by which a sample there may miss the series
_FADING = 1.01  # the least growth of w/p over an octave
_STEEPEST_BITS, _DEEPEST_BITS = 16, 40  # a larger α or Q(0) is no limit, but a function that goes on growing
_EQUAL = 1e-9  # of two exponents
_SPARE_TERMS, _PLACE_BITS = 8, 64  # beyond those that a series and its values need
_SMALL = 0.5  # the size of all but the leading terms of the equation, from which the series is worth a try
_SUM_GUARD = 8  # bits, for the terms in μ that are left out


class Corner(NamedTuple):
    """An end, as a function that gives it at the working precision, with the side on which the interval lies.

    `marks` are distances from it at which the coefficients may do something of their own.
    """

    place: Callable[[], Ball]
    inward: int
    sources: tuple[Source, Source, Source]
    marks: list[float]

    def forms(self, h: Ball, k: int, places: list[Ball]) -> list[list[Ball]]:
        """t^α P, t^α Q and t^α W at some t, before the shift and the scaling."""
        end = self.place()
        p, q, w = (source.values([end + self.inward * h * t**k for t in places]) for source in self.sources)
        speeds = [h * k * t ** (k - 1) for t in places]
        weights = [speed * t * t for speed, t in zip(speeds, places, strict=True)]
        return [[a / b for a, b in zip(p, speeds, strict=True)], list(map(mul, q, weights)), list(map(mul, w, weights))]


class _Form(NamedTuple):
    """The equation at an end. `lead` is the factor of t^α that was taken out of it.

    The weight has the factor (`offset` + μ) t^`gamma`. Both are 0 unless it is set apart.
    """

    h: Ball
    k: int
    alpha: Ball
    lead: Ball
    p: list[Ball]
    q: list[Ball]
    w: list[Ball]
    gamma: Ball
    offset: Ball

    def perturbation(self, exponent: Ball, radius: Ball) -> Ball:
        """The size of all that makes a solution differ from t^exponent, for |μ| <= radius."""
        return norm(self.q[1:]) + (1 + abs(exponent)) * norm(self.p[1:]) + radius * norm(self.w) / MAX_SHIFT

    def halved(self) -> "_Form":
        p, q, w = ([term * two_to(-n) for n, term in enumerate(part)] for part in (self.p, self.q, self.w))
        w = [term * 2**-self.gamma for term in w]
        return self._replace(h=self.h * two_to(-self.k), lead=self.lead * 2 ** (1 - self.alpha), p=p, q=q, w=w)


def end_step(
    corner: Corner, longest: Ball, centre: Ball, radius: Ball, bits: int, *, principal: bool
) -> tuple[Step, Ball] | None:
    """The step from the end and its length, or None if the end is of another kind.

    Its matrix carries (0, 1) to the principal solution. Unless only that is wanted, the end must be weakly regular,
    and the matrix then carries the limits of (y, p y').
    """
    length = series_length(bits) // 2 + _SPARE_TERMS
    with working(bits + 2 * GUARD + math.ceil(fit.ONE_SIDED_LOSS * length) + _PLACE_BITS, length):
        form = _analytic_form(corner, longest, centre, bits, length)
    with working(2 * bits + GUARD):  # A double root of the indicial equation takes half the digits.
        exponents = None if form is None else _exponents(form, bits, principal)
    if form is None or exponents is None:
        return None
    with working(bits + 2 * GUARD, length):
        radius = (radius + abs(form.offset)).mid()
        while form.perturbation(exponents[0], radius) > _SMALL:
            form = form.halved()
        while None in (columns := [_solution(form, r, radius, bits, length) for r in exponents]):
            form = form.halved()
        matrix, offset = power_sum(_matrices(form, columns)), form.offset
        return Step(lambda shift: matrix(offset + shift), 0), form.h


def _analytic_form(corner: Corner, longest: Ball, centre: Ball, bits: int, length: int) -> _Form | None:
    for attempt in range(TRIES):
        for apart, k in product((False, True), ROOTS):
            h = (longest / SHRINK ** (attempt * k)).mid()
            try:
                return _fitted(corner, h, k, centre, bits, length, apart=apart)
            except MisfitError:
                continue
    return None


def _fitted(corner: Corner, h: Ball, k: int, centre: Ball, bits: int, length: int, *, apart: bool) -> _Form | None:
    """The form on a step of length h; None if no length will do, and MisfitError if a shorter one might."""
    good = bits + math.ceil(fit.ONE_SIDED_LOSS * length) + GUARD
    if (limits := _limits(corner, h, k, good + GUARD)) is None:
        return None
    alpha, lead, q_limit, gamma = limits

    def sampled(places: list[Ball]) -> tuple[list[Ball], ...]:
        with working(2 * good - 2 * math.floor(log2(h * min(places) ** k / (h + abs(corner.place()))))):
            factors = [1 / (lead * t**alpha) for t in places]
            p, q, w = (list(map(mul, part, factors)) for part in corner.forms(h, k, places))
            if apart:
                parts = p, q, [b / t**gamma for b, t in zip(w, places, strict=True)]
            else:
                parts = p, [a - centre * b for a, b in zip(q, w, strict=True)], w
        if not all(norm(part).is_finite() for part in parts):
            raise MisfitError
        return parts

    p, q, w = (fit.interpolant(part, good, one_sided=True) for part in sampled(fit.nodes(length, one_sided=True)))
    allowed = [log2(size) - bits for size in (norm(p), 1 + norm(q), norm(w))]
    if any(room(part, length, limit) < 1 for part, limit in zip((p, q, w), allowed, strict=True)):
        raise MisfitError
    # The nodes keep their distance from the end, where a softened core such as 1/max(x, 1e-6) would hide.
    ladder = [two_to(-n) for n in (*range(4, _FINE_LADDER, 2), *range(_FINE_LADDER, bits, 16))]
    ladder += [(mark / h).root(k).mid() for mark in corner.marks if 0 < mark < h]
    for part, values, limit in zip((p, q, w), sampled(ladder), allowed, strict=True):
        function = polynomial(part)
        misfits = (log2((function(t) - value).mid()) for t, value in zip(ladder, values, strict=True))
        if any(misfit > limit + _MISFIT_BITS for misfit in misfits):
            raise MisfitError
    p, q = [arb(1), *p[1:]], [q_limit, *q[1:]]
    if apart:
        return _Form(h, k, alpha, lead, p, q, w, gamma, centre)
    return _Form(h, k, alpha, lead, p, q, [arb(0), *w[1:]], arb(0), arb(0))


def _limits(corner: Corner, h: Ball, k: int, bits: int) -> tuple[Ball, Ball, Ball, Ball] | None:
    """α, the factor of t^α, Q(0) and γ, from values so near the end that nothing else counts; None if they fail."""
    with working((4 * k + 4) * bits):
        near = two_to(-2 * bits)
        p, q, w = corner.forms(h, k, [near, 2 * near])
        alpha = ((p[1] / p[0]).log() / arb.const_log2()).mid()
        weight_fades = w[0].is_zero() or _FADING * w[0] / p[0] < w[1] / p[1]
        if not (log2(alpha) < _STEEPEST_BITS and log2(q[0] / p[0]) < _DEEPEST_BITS and weight_fades):
            return None
        gamma = arb(1) if w[0].is_zero() else ((w[1] / w[0]).log() / arb.const_log2() - alpha).mid()
        return alpha, (p[0] / near**alpha).mid(), (q[0] / p[0]).mid(), gamma


def _exponents(form: _Form, bits: int, principal: bool) -> list[Ball] | None:
    """The powers of t with which the solutions start, the principal one first."""
    middle = (1 - form.alpha) / 2
    if not principal:
        integrable = all(log2(term) < -bits for term in form.q[: int(float(2 * middle) + _EQUAL) + 1])
        integrable &= form.gamma.is_zero() or form.gamma > 2 * middle + _EQUAL
        return [2 * middle, arb(0)] if middle > _EQUAL and integrable else None
    square = (middle * middle + form.q[0]).mid()
    if log2(square) < -2 * bits:
        return [middle]
    return [middle + square.sqrt()] if is_complex(square) or square > 0 else None


def _solution(form: _Form, r: Ball, radius: Ball, bits: int, length: int) -> list[tuple[Ball, Ball]] | None:
    """y and P y' at t = 1, term by term in μ, for y = t^r (1 + ...); None if it may vanish or has not converged."""
    p, q = (_trimmed(part, bits + GUARD)[1:] for part in (form.p, form.q))
    edge, source = 1 + sum(p), series([])
    rows: list[tuple[Ball, Ball]] = []
    swing = arb(0)  # a bound on |y / t^r - 1|
    while True:
        power = r + len(rows) * form.gamma
        y, slopes = ([], []) if rows else ([arb(1)], [r])
        for n in range(len(y), length):
            outer = n + power + form.alpha - 1
            divisor = (n + power) * outer - form.q[0]
            rest = source[n] + sum(map(mul, q, reversed(y))) - outer * sum(map(mul, p, reversed(slopes)))
            # Where this power is the other solution's first, it is left out, so that p y' starts from 0.
            y.append(arb(0) if log2(divisor) < -bits / 2 else (rest / divisor).mid())
            slopes.append(y[-1] * (n + power))
        allowed = -bits - len(rows) * log2(radius)
        swing += norm(y) * radius ** len(rows) if rows else norm(y[1:])
        if room(y, length, allowed) < 1 or not swing < MAX_SWING:
            return None
        rows.append((sum(y), edge * sum(slopes)))
        source = series(midpoints(-series(form.w) * series(y)))
        if log2(norm(source.coeffs())) + log2(radius) + _SUM_GUARD < allowed:
            return rows


def _trimmed(terms: list[Ball], bits: int) -> list[Ball]:
    return terms[: max((n + 1 for n, term in enumerate(terms) if log2(term) > -bits), default=0)]


def _matrices(form: _Form, columns: list[Any]) -> list[Matrix]:
    """The terms in μ of the transfer matrix. t^(1 - α) is scaled to start with p y' = 1."""
    zero = (arb(0), arb(0))
    size = 1 / (form.lead * (1 - form.alpha)) if len(columns) == 2 else 1
    pairs = zip_longest(columns[0], columns[1] if len(columns) == 2 else [], fillvalue=zero)
    return [(f, size * g, form.lead * df, size * form.lead * dg) for (g, dg), (f, df) in pairs]
