"""Expressions beyond the range of doubles, in an arithmetic that keeps the exponent apart.

It gives exp(-x²) at x = 100, and exp(x)/(1 + exp(x)) where doubles make that inf/inf. The mantissas are long doubles,
so that where the platform has them a large argument of exp costs no digits.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from eigensolver._arrays import Floats, Numbers
from eigensolver._expression import doubles
from eigensolver._expression.doubles import Operation, Value
from eigensolver._expression.scope import Formula
from eigensolver._expression.terms import Evaluator

_LOG_2 = np.log(np.longdouble(2))
_WIDEST = 2.0**24  # bits of exponent; past them exp has few digits left, and overflows as in doubles
_VANISHING = 20_000  # a shift by more bits than this leaves 0 or inf in any format
_IN_RANGE = 1000  # bits of exponent that a double holds
_ONE_SIDED = 40  # past this |x|, sinh x and cosh x are exp(|x|)/2 to the last bit


class Wide(NamedTuple):
    """mantissa · 2^exponent. The exponents are whole numbers, or -inf for 0."""

    mantissa: Numbers
    exponent: Floats

    def shifted(self, bits: Floats | float = 0.0) -> Numbers:
        """The value times 2^bits, as long doubles."""
        shift = np.clip(np.nan_to_num(self.exponent + bits), -_VANISHING, _VANISHING).astype(np.int32)
        real = np.ldexp(self.mantissa.real, shift)
        return real + 1j * np.ldexp(self.mantissa.imag, shift) if np.iscomplexobj(self.mantissa) else real


def widened(values: Value, exponent: Floats | float = 0.0) -> Wide:
    """values · 2^exponent, with the mantissa brought near 1."""
    values = np.asarray(values) * np.longdouble(1)
    if np.iscomplexobj(values):
        bits = np.frexp(abs(values))[1].astype(float)
        mantissa = Wide(values, -bits).shifted()
    else:
        mantissa, bits = np.frexp(values)
    return Wide(mantissa, np.where(values == 0, -np.inf, exponent + bits))


def wide(formula: Formula, x: Floats) -> Wide:
    """The expression at x."""
    with np.errstate(all="ignore"):
        return _lifted(Evaluator(formula.terms, _OPERATIONS, formula.scope.values)(widened(x)))


def _lifted(operand: Wide | Value) -> Wide:
    return operand if isinstance(operand, Wide) else widened(operand)


def _sum(a: Wide, b: Wide, sign: int = 1) -> Wide:
    exponent = np.nan_to_num(np.maximum(a.exponent, b.exponent), neginf=0.0)
    return widened(a.shifted(-exponent) + sign * b.shifted(-exponent), exponent)


def _product(a: Wide, b: Wide) -> Wide:
    return widened(a.mantissa * b.mantissa, a.exponent + b.exponent)


def _quotient(a: Wide, b: Wide) -> Wide:
    return widened(a.mantissa / b.mantissa, a.exponent - b.exponent)


def _exp(power: Numbers) -> Wide:
    bits = np.rint(power.real / _LOG_2).astype(float)
    bits = np.where(abs(bits) <= _WIDEST, bits, 0.0)
    return widened(np.exp(power - bits * _LOG_2), bits)


def _log(a: Wide) -> Numbers:
    return np.where(abs(a.exponent) < _IN_RANGE, np.log(a.shifted()), np.log(a.mantissa) + a.exponent * _LOG_2)


def _power(a: Wide, b: Wide) -> Wide:
    power = b.shifted()
    if np.ndim(power) == 0 and power == 2:  # the commonest, and many times as fast
        return _product(a, a)
    size = Wide(abs(a.mantissa), a.exponent)
    magnitude = _exp(np.where(power == 0, 0, power * _log(size)))
    direction = np.where(a.mantissa == 0, 1, a.mantissa / size.mantissa) ** power
    return Wide(direction * magnitude.mantissa, magnitude.exponent)


def _hyperbolic(function: Operation, odd: bool) -> Callable[[Wide], Wide]:
    def apply(a: Wide) -> Wide:
        x = a.shifted()
        sign = np.where(x.real < 0, -1, 1)
        far = _exp(sign * x - _LOG_2)
        far = Wide(far.mantissa * sign if odd else far.mantissa, far.exponent)
        return _selected(widened(abs(x.real) > _ONE_SIDED), far, widened(function(x)))

    return apply


def _selected(condition: Wide, a: Wide, b: Wide) -> Wide:
    holds = condition.mantissa != 0
    return Wide(np.where(holds, a.mantissa, b.mantissa), np.where(holds, a.exponent, b.exponent))


def _scaled(direct: Operation, scaled: Operation, growth: Operation) -> Callable[..., Wide]:
    """A special function, from SciPy's form of it without the factor exp(growth) where x is large."""

    def apply(*operands: Wide) -> Wide:
        import scipy.special

        values = [rounded(operand.shifted()) for operand in operands]
        x = operands[-1].shifted()
        if np.iscomplexobj(x):
            return widened(direct(*values))
        far = _product(widened(scaled(scipy.special, *(value.real for value in values))), _exp(growth(x)))
        return _selected(widened(x > _ONE_SIDED), far, widened(direct(*values)))

    return apply


def _airy(position: int) -> Callable[..., Wide]:
    direct, sign = doubles.OPERATIONS[doubles.AIRY[position]], -1 if position < 2 else 1
    return _scaled(direct, lambda special, x: special.airye(x)[position], lambda x: sign * 2 * x * np.sqrt(x) / 3)


def _heaviside(a: Wide, *middle: Wide) -> Wide:
    return widened(doubles.OPERATIONS["heaviside"](a.mantissa, *(each.shifted() for each in middle)))


_sinh, _cosh = _hyperbolic(np.sinh, odd=True), _hyperbolic(np.cosh, odd=False)
_RULES: dict[str, Callable[..., Wide]] = {
    "+": _sum,
    "-": lambda a, b: _sum(a, b, -1),
    "negate": lambda a: Wide(-a.mantissa, a.exponent),
    "abs": lambda a: Wide(abs(a.mantissa), a.exponent),
    "*": _product,
    "/": _quotient,
    "^": _power,
    "sqrt": lambda a: _power(a, widened(0.5)),
    "exp": lambda a: _exp(a.shifted()),
    "expm1": lambda a: _selected(widened(a.shifted().real > 1), _sum(_exp(a.shifted()), widened(1), -1), _expm1(a)),
    "log": lambda a: widened(_log(a)),
    "log1p": lambda a: widened(np.where(a.exponent > 0, _log(_sum(a, widened(1))), np.log1p(a.shifted()))),
    "sinh": _sinh,
    "cosh": _cosh,
    "sech": lambda a: _quotient(widened(1), _cosh(a)),
    "csch": lambda a: _quotient(widened(1), _sinh(a)),
    "where": _selected,
    "heaviside": _heaviside,
    "besseli": _scaled(doubles.OPERATIONS["besseli"], lambda special, order, x: special.ive(order, x), np.positive),
    "besselk": _scaled(doubles.OPERATIONS["besselk"], lambda special, order, x: special.kve(order, x), np.negative),
    **{name: _airy(position) for position, name in enumerate(doubles.AIRY)},
}


def _expm1(a: Wide) -> Wide:
    return widened(np.expm1(a.shifted()))


def rounded(values: Numbers) -> Numbers:
    """Long doubles as doubles."""
    return values.astype(complex if np.iscomplexobj(values) else float)


def _extended(name: str, direct: Operation) -> Operation:
    """Constants stay doubles, and so does an operation that has no rule."""

    def apply(*operands: Wide | Value) -> Wide | Value:
        if not any(isinstance(operand, Wide) for operand in operands):
            return direct(*operands)
        if name in _RULES:
            return _RULES[name](*map(_lifted, operands))
        return widened(direct(*(rounded(a.shifted()) if isinstance(a, Wide) else a for a in operands)))

    return apply


_OPERATIONS: dict[str, Operation] = {name: _extended(name, direct) for name, direct in doubles.OPERATIONS.items()}
_OPERATIONS["integral"] = lambda primitive, x, _integrand: widened(primitive(_lifted(x).shifted()))
