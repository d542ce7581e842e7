"""Where a real series vanishes on its cell, with the places where it only touches 0."""

from itertools import pairwise

from flint import arb, ctx

from eigensolver._digits.balls import Ball, Polynomial, log2, norm, polynomial, radii, room, series, two_to

MAX_ORDER = 14  # of the derivatives that are tried
_CONVERGED_BITS = 24  # a reciprocal whose series falls so far has no pole on the cell


def zeros_inside(coefficients: list[Ball], bits: int, orders: int = MAX_ORDER) -> list[Ball] | None:
    """The zeros in -1 < t < 1, ascending; None if the cell is too long to tell.

    The series is monotone between the zeros of its derivative. A value below 2^-bits of the series counts as 0, and
    so a zero on an edge of the cell is left out.
    """
    if all(term.contains(0) for term in coefficients) or _has_no_zero(coefficients):
        return []
    slopes = [n * term for n, term in enumerate(coefficients)][1:]
    turns = zeros_inside(slopes, bits, orders - 1) if orders else None
    if turns is None:
        return None
    function = polynomial([term.mid() for term in coefficients])
    noise = norm(coefficients) * two_to(-bits) + 4 * radii(coefficients)
    signs = [(t, int(function(t) > noise) - int(function(t) < -noise)) for t in (arb(-1), *turns, arb(1))]
    touching = [t for t, sign in signs[1:-1] if not sign]
    crossing = [_zero(function, a, b, before) for (a, before), (b, after) in pairwise(signs) if before * after < 0]
    return sorted(touching + crossing)


def _has_no_zero(coefficients: list[Ball]) -> bool:
    """True if the first term outweighs the rest, or if the reciprocal converges."""
    if coefficients[0].abs_lower() > norm(coefficients[1:]):
        return True
    if coefficients[0].contains(0):
        return False
    reciprocal = 1 / series([term.mid() for term in coefficients])
    return room(reciprocal.coeffs(), ctx.cap, -log2(norm(coefficients)) - _CONVERGED_BITS) >= 1


def _zero(function: Polynomial, low: Ball, high: Ball, sign_at_low: int) -> Ball:
    """Newton's method inside a bracket."""
    slope, t = function.derivative(), ((low + high) / 2).mid()
    for _ in range(2 * ctx.prec):
        value = function(t)
        if value.contains(0):
            break
        low, high = (t, high) if value * sign_at_low > 0 else (low, t)
        step = (value / slope(t)).mid()
        if abs(step) < two_to(4 - ctx.prec):
            break
        t = (t - step).mid()
        if not low < t < high:
            t = ((low + high) / 2).mid()
    return t
