"""The operations of the expression language on mpmath numbers, at the current precision.

They follow the doubles: real operands give a real result, and no finite value means NaN or an infinity. An mpmath
number never overflows, so an operand that would take for ever is handed to the doubles, which overflow at once.
"""

from decimal import Decimal
from fractions import Fraction
from typing import Any

import mpmath
import numpy as np
from mpmath import mp

from eigensolver._arrays import MpNumber
from eigensolver._errors import ProblemError
from eigensolver._expression import doubles, physical
from eigensolver._expression.doubles import Operation

GROWTH_BITS = 40  # exp(2^40) counts as an overflow
RANGE_BITS = 1024  # beyond the range of doubles, angles and exponents are not worked out
MAX_BESSEL_ORDER = 200  # mpmath takes seconds for a zero at this order
_MODEST_BITS = 10  # of an exponent that cannot take a double near an overflow here
_PIECES = 8  # of the range of a numerical integral


def to_mpmath(number: Any) -> MpNumber:
    """A Python number at the current precision. A float means the shortest decimal that gives it."""
    if hasattr(number, "_mpf_") or hasattr(number, "_mpc_"):
        value = +mp.convert(number)
    elif isinstance(number, int | np.integer | Fraction):
        value = mp.fdiv(int(number.numerator), int(number.denominator))
    elif isinstance(number, Decimal) and number.is_finite():
        value = mp.mpf(str(number)) if float(number) else mp.zero
    else:
        rounded = complex(number)
        value = mp.mpc(repr(rounded.real), repr(rounded.imag))
    return value if value.imag else value.real


def _by_doubles(name: str, *operands: MpNumber) -> MpNumber:
    rounded = [np.complex128(complex(z)) if isinstance(z, mp.mpc) else np.float64(float(z)) for z in operands]
    with np.errstate(all="ignore"):
        return mp.convert(doubles.OPERATIONS[name](*rounded).item())


def _total(name: str, function: Operation) -> Operation:
    """The function with poles, infinite operands and the real domain treated as the doubles treat them."""

    def apply(*operands: MpNumber) -> MpNumber:
        if not all(map(mp.isfinite, operands)):
            return _by_doubles(name, *operands)
        try:
            value = function(*operands)
        except (ZeroDivisionError, ValueError, OverflowError):
            return _by_doubles(name, *operands)
        if isinstance(value, mp.mpc) and not any(isinstance(z, mp.mpc) for z in operands):
            return mp.nan
        return value

    return apply


def _bounded(name: str, real_bits: int, imaginary_bits: int) -> Operation:
    function = getattr(mpmath, name)

    def apply(z: MpNumber) -> MpNumber:
        if mp.mag(z.real) > real_bits or mp.mag(z.imag) > imaginary_bits:
            raise OverflowError
        return function(z)

    return apply


def _power(base: MpNumber, exponent: MpNumber) -> MpNumber:
    bits = mp.mag(exponent)
    if bits > RANGE_BITS:
        raise OverflowError
    may_be_vast = base and (bits > _MODEST_BITS or abs(mp.mag(base)) > RANGE_BITS)
    if may_be_vast and mp.mag(exponent * mp.log(abs(base))) > GROWTH_BITS:
        raise OverflowError
    return base**exponent


def _real(value: MpNumber) -> MpNumber:
    if abs(value.imag) > 0:
        raise ProblemError(doubles.NEEDS_REAL)
    return value.real


def _ordering(compare: Operation) -> Operation:
    return lambda a, b: mp.mpf(int(compare(_real(a), _real(b))))


def _test(holds: Operation) -> Operation:
    return lambda a, b: mp.mpf(int(holds(a, b)))


def _extreme(pick: Operation) -> Operation:
    return lambda *values: mp.nan if any(map(mp.isnan, values)) else pick(map(_real, values))


def _rank(n: MpNumber) -> int:
    if not (isinstance(n, mp.mpf) and 1 <= n < 2**63 and mp.isint(n)):
        raise ProblemError(f"zeros are numbered 1, 2, 3, ..., but zero {mp.nstr(n)} was asked for; k + 1 is the first.")
    return int(n)


def _bessel_zero(order: MpNumber, n: MpNumber) -> MpNumber:
    if not 0 <= _real(order) <= MAX_BESSEL_ORDER:
        raise ProblemError(f"besseljzero takes an order from 0 to {MAX_BESSEL_ORDER}, not {mp.nstr(order)}.")
    return mp.besseljzero(order.real, _rank(n))


def _heaviside(value: MpNumber, middle: MpNumber = 0.5) -> MpNumber:
    if mp.isnan(value):
        return mp.nan
    return mp.mpf(int(_real(value) > 0)) if value else mp.convert(_real(middle))


def _bessel(name: str) -> Operation:
    def apply(order: MpNumber, z: MpNumber) -> MpNumber:
        if abs(_real(order)) > MAX_BESSEL_ORDER or mp.mag(z) > GROWTH_BITS:
            raise ProblemError(f"in multiple precision {name} takes orders up to {MAX_BESSEL_ORDER}, below x = 1e12.")
        value = getattr(mpmath, name)(order.real, z)
        return value if value.imag else value.real

    return apply


def _airy(name: str) -> Operation:
    function = getattr(mpmath, name.removesuffix("prime"))

    def apply(z: MpNumber) -> MpNumber:
        if mp.mag(z) > GROWTH_BITS / 2:
            raise OverflowError
        return function(z, derivative=int(name.endswith("prime")))

    return apply


def _integral(primitive: Any, x: MpNumber, _integrand: MpNumber) -> MpNumber:
    value, error = mp.quad(primitive.integrand.exact, mp.linspace(primitive.anchor, x, _PIECES + 1), error=True)
    if not error <= 16 * mp.eps * max(1, abs(value)):
        raise ProblemError("the integral of the drift does not converge in mpmath; write the equation as (p*y')'.")
    return value


_GROWING = ("exp", "expm1", "sinh", "cosh", "tanh", "sech", "csch", "coth")
_PERIODIC = ("sin", "cos", "tan", "sec", "csc", "cot")
_INVERSE = ("asin", "acos", "atan", "asinh", "acosh", "atanh", "log1p")
_PARTIAL: dict[str, Operation] = {
    "/": doubles.RING["/"],
    "^": _power,
    "log2": lambda value: mp.log(value, 2),
    **{name: getattr(mpmath, name) for name in ("sqrt", "log", "log10", "sign")},
    **{name: _bounded(name, GROWTH_BITS, RANGE_BITS) for name in _GROWING},
    **{name: _bounded(name, RANGE_BITS, GROWTH_BITS) for name in _PERIODIC},
    **{name: _bounded(name, RANGE_BITS, RANGE_BITS) for name in _INVERSE},
    **{name: _bounded(name, GROWTH_BITS, GROWTH_BITS) for name in ("erf", "erfc", "gamma")},
    "mod": lambda a, b: _real(a) - _real(b) * mp.floor(a.real / b.real),
    **{name: _bessel(name) for name in doubles.BESSEL},
    **{name: _airy(name) for name in doubles.AIRY},
}

OPERATIONS: dict[str, Operation] = {
    "number": lambda text: mp.mpc(0, OPERATIONS["number"](text[:-1])) if text[-1] == "j" else to_mpmath(Decimal(text)),
    "pi": lambda: +mp.pi,
    "e": lambda: +mp.e,
    "i": lambda: mp.mpc(0, 1),
    "inf": lambda: mp.inf,
    **doubles.RING,
    **{symbol: _ordering(compare) for symbol, compare in doubles.ORDERINGS.items()},
    **{symbol: _test(holds) for symbol, holds in doubles.TESTS.items()},
    "where": lambda condition, a, b: a if condition != 0 else b,
    "min": _extreme(min),
    "max": _extreme(max),
    "floor": lambda value: mp.floor(_real(value)),
    "ceil": lambda value: mp.ceil(_real(value)),
    "abs": abs,
    **{name: _total(name, function) for name, function in _PARTIAL.items()},
    "besseljzero": _bessel_zero,
    "airyaizero": lambda n: mp.airyaizero(_rank(n)),
    "heaviside": _heaviside,
    "real": lambda value: value.real,
    "integral": _integral,
    "sampled": lambda coefficient, x: coefficient.exact(x),
}
OPERATIONS |= physical.constants(OPERATIONS)
