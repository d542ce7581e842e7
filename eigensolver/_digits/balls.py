"""Numbers and truncated power series in FLINT's ball arithmetic, and the way to and from mpmath.

A number is an `arb` or an `acb`. The radii show where an expression has cancelled; the solver itself works with
midpoints. A series is in t, on a cell that is -1 <= t <= 1.
"""

import math
import os
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from flint import acb, acb_poly, acb_series, arb, arb_poly, arb_series, ctx

from eigensolver._arrays import MpNumber

# FLINT has no common type for the real and the complex form of each.
Ball = Any  # arb or acb
Series = Any  # arb_series or acb_series
Polynomial = Any  # arb_poly or acb_poly
Value = Any  # of a term on a cell: a Ball if it is constant there, a Series, or a Misfit

_UNTRUNCATED = 1 << 30  # the order of a new series; each operation cuts its result at the working length
_lock = threading.RLock()

_LARGEST_EXPONENT = 1 << 900  # that a double holds with room to spare
_MOST_DOUBLINGS = 100  # of a cell whose series has ended


def _renew_lock() -> None:
    global _lock
    _lock = threading.RLock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_renew_lock)


@contextmanager
def working(bits: int, length: int | None = None) -> Iterator[None]:
    """Set the precision and the length of series. FLINT has one setting for all threads, so they take turns."""
    with _lock:
        before = ctx.prec, ctx.cap
        try:
            ctx.prec, ctx.cap = bits, length or ctx.cap
            yield
        finally:
            ctx.prec, ctx.cap = before


def is_series(value: Value) -> bool:
    return isinstance(value, arb_series | acb_series)


def is_complex(value: Value) -> bool:
    return isinstance(value, acb | acb_series)


def series(coefficients: list[Ball]) -> Series:
    kind = acb_series if acb in map(type, coefficients) else arb_series
    return kind(coefficients, prec=_UNTRUNCATED)


def as_series(value: Value) -> Series:
    return value if is_series(value) else series([value])


def polynomial(coefficients: list[Ball]) -> Polynomial:
    return (acb_poly if acb in map(type, coefficients) else arb_poly)(coefficients)


def midpoints(terms: Series) -> list[Ball]:
    return [term.mid() for term in terms.coeffs()]


def at_ends(terms: Series) -> tuple[Ball, Ball]:
    """The values at t = -1 and t = 1."""
    function = polynomial(terms.coeffs())
    return function(-1).mid(), function(1).mid()


def norm(coefficients: Iterable[Ball]) -> Ball:
    """The sum of the sizes, which bounds a series on its cell."""
    return sum([term.abs_upper() for term in coefficients], arb(0)).mid()


def radii(coefficients: Iterable[Ball]) -> Ball:
    """The sum of the radii."""
    return sum([term.rad() for term in coefficients], arb(0)).mid()


def log2(value: Ball) -> float:
    """log2 |value|, which stays in range where the value would not. It is infinite for what is no number."""
    size = value.abs_upper()
    if not size.is_finite():
        return math.inf
    mantissa, exponent = size.man_exp()
    exponent = max(min(int(exponent), _LARGEST_EXPONENT), -_LARGEST_EXPONENT)
    return math.log2(int(mantissa)) + exponent if mantissa else -math.inf


def two_to(exponent: float) -> Ball:
    return arb((1, math.floor(exponent)))


def room(coefficients: list[Ball], length: int, allowed: float) -> float:
    """By what factor a cell may grow, or must shrink, for the last terms of a series to sum to 2^allowed.

    An eighth of the terms count as the last, since a series may have gaps.
    """
    first = length - max(4, length // 8)
    excess = log2(norm([term.mid() for term in coefficients[first:]])) - allowed
    return math.inf if math.isnan(excess) else 2.0 ** min(-excess / first, _MOST_DOUBLINGS)


def from_mpmath(number: MpNumber) -> Ball:
    """An mpmath number exactly; NaN for one that is not finite."""
    if hasattr(number, "_mpc_"):
        return acb(*map(_from_raw, number._mpc_))
    return _from_raw(number._mpf_)


def _from_raw(raw: tuple[int, ...]) -> Ball:
    sign, mantissa, exponent, _ = raw
    return arb.nan() if exponent and not mantissa else arb((int(-mantissa if sign else mantissa), int(exponent)))


def to_mpmath(value: Ball, bits: int) -> MpNumber:
    """The midpoint, rounded to that many bits whatever the precision of mpmath is."""
    from mpmath import libmp, mp

    def raw(part: Ball) -> tuple[int, ...]:
        mantissa, exponent = part.mid().man_exp()
        return libmp.from_man_exp(int(mantissa), int(exponent), bits, libmp.round_nearest)

    return mp.make_mpc((raw(value.real), raw(value.imag))) if is_complex(value) else mp.make_mpf(raw(value))
