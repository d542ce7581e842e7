"""The expression language on Taylor series over one cell.

A series speaks only for the neighbourhood of the cell's centre, so two things are watched on the way. No abs, where,
floor or root may change its branch inside the cell. And the series of every term must be seen to converge, or else
a narrow spike, whose series is tiny at a distance, would go unnoticed.
"""

from collections.abc import Callable, Mapping
from functools import partial, reduce

from flint import arb, ctx

from eigensolver._digits import points
from eigensolver._digits.balls import (
    Ball,
    Series,
    Value,
    as_series,
    is_complex,
    is_series,
    log2,
    norm,
    radii,
    room,
    series,
    two_to,
)
from eigensolver._digits.misfit import Misfit, MisfitError, least_size, passed_on
from eigensolver._digits.zeros import zeros_inside
from eigensolver._errors import ProblemError
from eigensolver._expression import doubles
from eigensolver._expression.calculus import NEIGHBOURS
from eigensolver._expression.doubles import Operation
from eigensolver._expression.primitive import Primitive

VAST = 2**100  # e^-VAST is only bounded, since a flat tail can reach places where FLINT gives up on exp
VISIBLE_BITS = 24  # a series converges visibly if its last terms are this far below the whole
_LEAST_SHRINKING = 0.7  # of a cell on which one does not


class Taylor:
    """The operations, for series that are to be good to `bits`. `bounded` says that a term was only bounded."""

    def __init__(self, bits: int, on_points: Mapping[str, Operation] = points.OPERATIONS) -> None:
        self.bits, self.bounded, self.on_points = bits, False, on_points

    def __getitem__(self, name: str) -> Operation:
        return partial(self._apply, name)

    def _apply(self, name: str, *operands: Value) -> Value:
        if name == "where" and not isinstance(operands[0], Misfit):
            return operands[2] if _is_zero(operands[0]) else operands[1]
        if any(isinstance(operand, Misfit) for operand in operands):
            result = passed_on(name, operands)
            self.bounded |= is_series(result)
            return result
        if not any(map(is_series, operands)):
            return self.on_points[name](*operands)
        try:
            return _ON_SERIES[name](self, *operands)
        except MisfitError as error:
            u = operands[0]
            grows = name in ("exp", "expm1", "sinh", "cosh") and not is_complex(u) and least_size(u) > self.bits
            if grows and (u[0] > 0 or name in ("sinh", "cosh")):
                least, most = min(least_size(u) - 1, arb(VAST)), norm(u.coeffs())
                return error.misfit._replace(least=least.exp().lower(), most=most.exp().upper())
            return error.misfit

    def sign(self, u: Value) -> int:
        """The one sign that a real term has on the cell."""
        terms = [points.real(term) for term in _converged(as_series(u), self.bits).coeffs()]
        vague = self.bounded and radii(terms) > norm(terms) * two_to(-self.bits)
        if vague and not abs(terms[0]) > norm(terms[1:]):
            raise MisfitError
        self._keep_clear(terms, strict=True)
        if all(term.contains(0) for term in terms):
            return 0
        mean = sum((term / (n + 1) for n, term in enumerate(terms) if n % 2 == 0), arb(0))
        return 1 if mean.mid() > 0 else -1

    def _keep_clear(self, terms: list[Ball], *, strict: bool = False) -> None:
        if not norm(terms).is_finite():
            raise MisfitError
        found = zeros_inside(terms, self.bits)
        if found:
            raise MisfitError(breaks=tuple(found))
        if found is None and strict:
            raise MisfitError

    def _off_zero(self, u: Series) -> Series:
        """The operand of a root or a divisor. Its zeros end cells, where sqrt(x^2) and sin(x)/x do no harm."""
        terms = u.coeffs()
        if not is_complex(u) and room(terms, ctx.cap, log2(norm(terms)) - self.bits) >= 1:
            self._keep_clear(terms)
        if u[0].contains(0):
            raise MisfitError
        return u

    def divide(self, a: Value, b: Value) -> Series:
        return _converged(a / self._off_zero(b)) if is_series(b) else a * (1 / b)

    def _or_bounded(self, u: Series, bound: Callable[[], Ball]) -> Series:
        """Far down a steep flank no short series converges, and none is needed: a ball around 0 holds the values."""
        try:
            return _converged(u)
        except MisfitError:
            if not log2(size := bound()) < -self.bits / 2:
                raise
            self.bounded = True
            return series([arb(0, size.upper())])

    def exp(self, u: Series) -> Series:
        top = (u[0].real + norm(u.coeffs()[1:])).upper()
        if top < -VAST:
            self.bounded = True
            return series([arb(0, two_to(-VAST))])
        return self._or_bounded(u.exp(), top.exp)

    def multiply(self, a: Value, b: Value) -> Series:
        if not (is_series(a) and is_series(b)):
            return a * b
        return self._or_bounded(a * b, lambda: norm(a.coeffs()) * norm(b.coeffs()))

    def log(self, u: Series) -> Series:
        return _converged(self._off_zero(u).log())

    def sqrt(self, u: Series) -> Value:
        return arb(0) if _is_zero(u) and not self.bounded else _converged(self._off_zero(u).sqrt())

    def power(self, base: Value, exponent: Value) -> Value:
        if is_series(exponent):
            return self.exp(exponent * (self.log(base) if is_series(base) else base.log()))
        if (n := points.whole(exponent)) is None:
            return arb(0) if not base.coeffs() and exponent.real > 0 else self.exp(exponent * self.log(base))
        if n < 0:
            base = self.divide(1, base)
        result = series([arb(1)])
        for digit in f"{abs(n):b}":
            result = result * result * base if digit == "1" else result * result
        return self._or_bounded(result, lambda: norm(base.coeffs()) ** abs(n))

    def absolute(self, u: Series) -> Value:
        if len(u) == 1 and u[0].contains(0):
            return u
        if not is_complex(u):
            return u * self.sign(u)
        x, y = (series([getattr(term, part) for term in u.coeffs()]) for part in ("real", "imag"))
        return self.sqrt(x * x + y * y)

    def floor(self, u: Series) -> Ball:
        level = points.floor(u[0])
        if self.sign(u - level) < 0 or self.sign(u - level - 1) > 0:
            raise MisfitError
        return level

    def extreme(self, direction: int, *values: Value) -> Value:
        return reduce(lambda a, b: a if self.sign(a - b) == direction else b, values)

    def hyperbolic(self, u: Series, form: Callable[[Series, Series], tuple[Value, Value]], odd: bool) -> Series:
        """A quotient, which `form` states in e^-|u| and its square so that nothing in it grows."""
        side = 1 if u[0].real.mid() >= 0 else -1
        small = self.exp(-side * u)
        return self.divide(*form(small, small * small)) * (side if odd else 1)

    def primitive(self, name: str, u: Series, above: Value, below: Value = 1) -> Series:
        """The function of that name, from its derivative above/below."""
        return _converged(points.OPERATIONS[name](u[0]) + self.divide(above * u.derivative(), below).integral())

    def integral(self, primitive: Primitive, x: Series, integrand: Value) -> Series:
        return self.on_points["integral"](primitive, x[0], None) + (integrand * x.derivative()).integral()

    def heaviside(self, u: Value, middle: Value = 0.5) -> Value:
        sign = self.sign(u)
        return arb(int(sign > 0)) if sign else arb(0) + middle

    def modulo(self, a: Value, b: Value) -> Series:
        return a - b * self.floor(self.divide(a, b))

    def bessel(self, order: Value, u: Value, name: str) -> Series:
        """From the derivatives at the centre: each is half the sum or difference of its neighbours in the order."""
        if is_series(order):
            raise ProblemError(f"`digits` needs the order of {name} to be constant; solve without it.")
        if name in ("bessely", "besselk") or points.whole(order) is None:
            self._off_zero(u)
        lower, upper = NEIGHBOURS[name]
        row = [points.bessel(name, order + n, u[0]) for n in range(1 - ctx.cap, ctx.cap)]
        terms = []
        for n in range(1, ctx.cap + 1):
            terms.append(row[len(row) // 2])
            row = [(lower * below + upper * above) / (2 * n) for below, above in zip(row, row[2:], strict=False)]
        return _converged(series(terms)(series([0 * u[0].mid(), *u.coeffs()[1:]])))

    def bell(self, u: Series) -> Series:
        return self.exp(-u * u) * (2 / arb.const_sqrt_pi())


def _is_zero(value: Value) -> bool:
    return all(term.contains(0) for term in as_series(value).coeffs())


def _converged(u: Series, bits: int = VISIBLE_BITS) -> Series:
    terms = u.coeffs()
    size = norm(terms)
    if not size.is_finite():
        raise MisfitError
    if (factor := room(terms, ctx.cap, log2(size) - bits)) < 1:
        raise MisfitError(min(factor, _LEAST_SHRINKING))
    return u


def _sin(u: Series) -> Series:
    return _converged(u.sin())


def _cos(u: Series) -> Series:
    return _converged(u.cos())


def _comparison(compare: Operation) -> Operation:
    return lambda on, a, b: arb(int(compare(on.sign(a - b), 0)))


_ON_SERIES: dict[str, Operation] = {
    "+": lambda on, a, b: a + b,
    "-": lambda on, a, b: a - b,
    "negate": lambda on, u: -u,
    "*": Taylor.multiply,
    "/": Taylor.divide,
    "^": Taylor.power,
    **{symbol: _comparison(compare) for symbol, compare in doubles.ORDERINGS.items()},
    "==": lambda on, a, b: arb(int(_is_zero(a - b))),
    "!=": lambda on, a, b: arb(int(not _is_zero(a - b))),
    "&": lambda on, a, b: arb(int(not (_is_zero(a) or _is_zero(b)))),
    "|": lambda on, a, b: arb(int(not (_is_zero(a) and _is_zero(b)))),
    "min": lambda on, *values: on.extreme(-1, *values),
    "max": lambda on, *values: on.extreme(1, *values),
    "floor": Taylor.floor,
    "ceil": lambda on, u: -on.floor(-u),
    "sign": lambda on, u: on.divide(u, on.absolute(u)) if is_complex(u) else arb(on.sign(u)),
    "abs": Taylor.absolute,
    "sqrt": Taylor.sqrt,
    "exp": Taylor.exp,
    "expm1": lambda on, u: on.exp(u) - 1,
    "log": Taylor.log,
    "log1p": lambda on, u: on.log(1 + u),
    "log2": lambda on, u: on.log(u) / arb.const_log2(),
    "log10": lambda on, u: on.log(u) / arb.const_log10(),
    "sin": lambda on, u: _sin(u),
    "cos": lambda on, u: _cos(u),
    "tan": lambda on, u: on.divide(_sin(u), _cos(u)),
    "cot": lambda on, u: on.divide(_cos(u), _sin(u)),
    "sec": lambda on, u: on.divide(1, _cos(u)),
    "csc": lambda on, u: on.divide(1, _sin(u)),
    "sinh": lambda on, u: (on.exp(u) - on.exp(-u)) / 2,
    "cosh": lambda on, u: (on.exp(u) + on.exp(-u)) / 2,
    "tanh": lambda on, u: on.hyperbolic(u, lambda _, square: (1 - square, 1 + square), odd=True),
    "coth": lambda on, u: on.hyperbolic(u, lambda _, square: (1 + square, 1 - square), odd=True),
    "sech": lambda on, u: on.hyperbolic(u, lambda small, square: (2 * small, 1 + square), odd=False),
    "csch": lambda on, u: on.hyperbolic(u, lambda small, square: (2 * small, 1 - square), odd=True),
    "asin": lambda on, u: on.primitive("asin", u, 1, on.sqrt(1 - u * u)),
    "acos": lambda on, u: on.primitive("acos", u, -1, on.sqrt(1 - u * u)),
    "atan": lambda on, u: on.primitive("atan", u, 1, 1 + u * u),
    "asinh": lambda on, u: on.primitive("asinh", u, 1, on.sqrt(1 + u * u)),
    "acosh": lambda on, u: on.primitive("acosh", u, 1, on.sqrt(u * u - 1)),
    "atanh": lambda on, u: on.primitive("atanh", u, 1, 1 - u * u),
    "erf": lambda on, u: on.primitive("erf", u, on.bell(u)),
    "erfc": lambda on, u: on.primitive("erfc", u, -on.bell(u)),
    "gamma": lambda on, u: _converged(u.gamma()),
    "heaviside": Taylor.heaviside,
    "mod": Taylor.modulo,
    **{name: partial(Taylor.bessel, name=name) for name in doubles.BESSEL},
    "airyai": lambda on, u: _converged(u.airy_ai()),
    "airybi": lambda on, u: _converged(u.airy_bi()),
    "airyaiprime": lambda on, u: _converged(u.airy_ai_prime()),
    "airybiprime": lambda on, u: _converged(u.airy_bi_prime()),
    "integral": Taylor.integral,
}
