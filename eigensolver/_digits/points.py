"""The expression language on balls, and the constants of a problem at the working precision.

This repeats what the problem layer does with mpmath, since mpmath's precision is shared with the caller's threads
and so is best left alone, and since a ball knows when cos(pi/2) is 0.
"""

import operator
from decimal import Decimal
from fractions import Fraction
from functools import partial, reduce
from typing import Any

import numpy as np
from flint import acb, arb, ctx

from eigensolver._digits.balls import Ball, from_mpmath, is_complex
from eigensolver._errors import ProblemError
from eigensolver._expression import doubles, physical
from eigensolver._expression.doubles import Operation
from eigensolver._expression.scope import Formula, Scope
from eigensolver._expression.terms import Evaluator

_LARGEST_WHOLE, _SHARP = 2**62, 2**-20  # the size and the radius of a ball that may stand for an integer


def real(value: Ball) -> Ball:
    if not value.imag.contains(0):
        raise ProblemError(doubles.NEEDS_REAL)
    return value.real


def sign(value: Ball) -> int:
    """-1, 0 or 1, where what rounding cannot tell from 0 is 0."""
    return int(real(value) > 0) - int(real(value) < 0)


def whole(value: Ball) -> int | None:
    """The integer that rounding cannot tell from the value, if there is one."""
    if not (value.imag.contains(0) and value.real.abs_upper() < _LARGEST_WHOLE and value.real.rad() < _SHARP):
        return None
    nearest = value.real.unique_fmpz()
    return None if nearest is None else int(nearest)


def floor(value: Ball) -> Ball:
    nearest = whole(value)
    return real(value).mid().floor() if nearest is None else arb(nearest)


def _power(base: Ball, exponent: Ball) -> Ball:
    if (n := whole(exponent)) is not None:
        return base**n
    return _snapped(base) ** exponent


def _snapped(value: Ball) -> Ball:
    """0 for a ball around 0, so that its root exists."""
    return arb(0) if value.is_finite() and value.contains(0) else value


def _comparison(compare: Operation) -> Operation:
    return lambda a, b: arb(int(compare(sign(a - b), 0)))


def _literal(text: str) -> Ball:
    return acb(0, arb(text[:-1])) if text[-1] == "j" else arb(text)


def _heaviside(value: Ball, middle: Ball = 0.5) -> Ball:
    return arb(int(sign(value) > 0)) if sign(value) else arb(0) + middle


def bessel(name: str, order: Ball, z: Ball) -> Ball:
    """FLINT takes a limit at a whole order, and must be told that the order is one."""
    n = whole(order)
    return getattr(z, "bessel_" + name[-1])(real(order) if n is None else n)


_RECIPROCAL = ("sec", "csc", "cot", "sech", "csch", "coth")
_OTHERS = ("exp", "expm1", "log", "log1p", "erf", "erfc", "gamma")
_METHODS = (*doubles.CIRCULAR, *("a" + name for name in doubles.CIRCULAR), *_RECIPROCAL, *_OTHERS)

OPERATIONS: dict[str, Operation] = {
    "number": _literal,
    "pi": arb.pi,
    "e": arb.const_e,
    "i": lambda: acb(0, 1),
    "inf": arb.pos_inf,
    **doubles.RING,
    "^": _power,
    "==": lambda a, b: arb(int((a - b).contains(0))),
    "!=": lambda a, b: arb(int(not (a - b).contains(0))),
    "&": lambda a, b: arb(int(not (a.contains(0) or b.contains(0)))),
    "|": lambda a, b: arb(int(not (a.contains(0) and b.contains(0)))),
    "where": lambda condition, a, b: b if condition.contains(0) else a,
    "min": lambda *values: reduce(arb.min, map(real, values)),
    "max": lambda *values: reduce(arb.max, map(real, values)),
    "floor": floor,
    "ceil": lambda value: -floor(-value),
    "sign": lambda value: value.sgn() if is_complex(value) else arb(sign(value)),
    "abs": abs,
    "sqrt": lambda value: _snapped(value).sqrt(),
    "log2": lambda value: value.log() / arb.const_log2(),
    "log10": lambda value: value.log() / arb.const_log10(),
}
OPERATIONS |= {symbol: _comparison(compare) for symbol, compare in doubles.ORDERINGS.items()}
OPERATIONS |= {name: operator.methodcaller(name) for name in _METHODS}
OPERATIONS |= {name: partial(bessel, name) for name in doubles.BESSEL}
OPERATIONS |= {
    "heaviside": _heaviside,
    "mod": lambda a, b: real(a) - real(b) * floor(a / b),
    "real": lambda value: value.real,
    "airyai": lambda z: z.airy_ai(),
    "airybi": lambda z: z.airy_bi(),
    "airyaiprime": lambda z: z.airy_ai(derivative=1),
    "airybiprime": lambda z: z.airy_bi(derivative=1),
    **physical.constants(OPERATIONS),
}


def plain(value: Ball) -> Ball:
    """A complex number as a real one if it is real."""
    return value.real if value.imag.contains(0) else value


def number(given: Any) -> Ball:
    """A Python number. A float means the shortest decimal that gives it."""
    if hasattr(given, "_mpf_") or hasattr(given, "_mpc_"):
        if callable(given):  # mpmath's pi, which has as many digits as are asked for
            value = from_mpmath(given(prec=ctx.prec + 8))
            return value + arb(0, value.abs_upper() * arb((1, -ctx.prec)))
        return plain(from_mpmath(given))
    if isinstance(given, int | np.integer | Fraction):
        return arb(int(given.numerator)) / int(given.denominator)
    if isinstance(given, Decimal):
        return arb(str(given).lower())
    rounded = complex(given)
    return plain(acb(arb(repr(rounded.real)), arb(repr(rounded.imag))))


class Constants:
    """The parameters of a problem, and what is stated with them, at whatever the working precision is.

    `integrals` gives each `Primitive` in the coefficients as a function of a ball; their sources enter them.
    """

    def __init__(self, scope: Scope) -> None:
        self.scope = scope
        self.known: dict[int, dict[str, Ball]] = {}
        self.integrals: dict[Any, Operation] = {}
        self.operations = OPERATIONS | {"integral": lambda primitive, x, _integrand: self.integrals[primitive](x)}

    def parameters(self) -> dict[str, Ball]:
        if ctx.prec not in self.known:
            values: dict[str, Ball] = {}
            for name in self.scope.values:
                values[name] = self._read(self.scope.given[name], values)
            self.known[ctx.prec] = values
        return self.known[ctx.prec]

    def __call__(self, given: Any) -> Ball:
        return self._read(given, self.parameters())

    def function(self, given: Any) -> Operation:
        """A Formula as a function of its variable; anything else is a constant."""
        if isinstance(given, Formula):
            return Evaluator(given.terms, self.operations, self.parameters())
        value = self(given)
        return lambda _: value

    def _read(self, given: Any, values: dict[str, Ball]) -> Ball:
        if isinstance(given, str | Formula):
            terms = self.scope.terms(given, "a constant", "") if isinstance(given, str) else given.terms
            return plain(Evaluator(terms, self.operations, values)(None))
        return number(given)
