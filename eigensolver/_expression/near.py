"""Expressions close to an end, in an arithmetic that keeps each value's difference from its value at the end.

At x = 1 - 1e-30 doubles cannot hold x, and 1 - x² is lost long before that. Here the distance goes in exactly, and
every operation carries it on by an addition theorem. A value at the end that only rounding parts from 0, as
cos(pi/2), is taken as 0.
"""

from collections.abc import Callable
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from eigensolver._arrays import EPS, Floats, Numbers
from eigensolver._expression import doubles
from eigensolver._expression.doubles import Operation, Value
from eigensolver._expression.scope import Formula
from eigensolver._expression.terms import Evaluator

_ZERO = np.float64(0)
_ROUNDING = 4 * EPS  # of an operand: a result at the end that is no larger is 0


class _Near(NamedTuple):
    """value = base + delta, where base is a scalar. `value` is the better of that sum and the direct result."""

    base: Value
    delta: Value
    value: Value


Parts = tuple[Value, Value]  # a base and a delta
Operand = _Near | Value  # a constant stays a plain value


def near(formula: Formula, end: float, offsets: Floats) -> Numbers:
    """The expression at end + offsets, in the precision and the range of the offsets."""
    with np.errstate(all="ignore"):
        evaluator = Evaluator(formula.terms, _OPERATIONS, formula.scope.values)
        return _lifted(evaluator(_Near(offsets.dtype.type(end), offsets, end + offsets))).value + np.zeros(len(offsets))


def _lifted(operand: Operand) -> _Near:
    return operand if isinstance(operand, _Near) else _Near(operand, _ZERO, operand)


def _snapped(value: Value, scale: Value) -> Value:
    return _ZERO if abs(value) <= _ROUNDING * abs(scale) else value


def _sum(a: _Near, b: _Near) -> Parts:
    return _snapped(a.base + b.base, a.base), a.delta + b.delta


def _negative(a: _Near) -> _Near:
    return _Near(-a.base, -a.delta, -a.value)


def _product(a: _Near, b: _Near) -> Parts:
    return a.base * b.base, a.base * b.delta + a.delta * b.value


def _quotient(a: _Near, b: _Near) -> Parts:
    base = a.base / b.base
    return base, (a.delta - base * b.delta) / b.value


def _power(a: _Near, b: _Near) -> Parts:
    base = a.base**b.base
    change = b.value * np.log1p(a.delta / a.base) + (b.delta * np.log(a.base) if np.ndim(b.delta) else 0)
    return base, base * np.expm1(change)


def _rotation(a: _Near, turn: int) -> Parts:
    """The sine for turn 0, and the cosine for turn 1."""
    sine, cosine = _snapped(np.sin(a.base), a.base), _snapped(np.cos(a.base), a.base)
    base, slope = (cosine, -sine) if turn else (sine, cosine)
    return base, slope * np.sin(a.delta) - 2 * base * np.sin(a.delta / 2) ** 2


def _boost(a: _Near, base: Value, slope: Value) -> Parts:
    return base, slope * np.sinh(a.delta) + 2 * base * np.sinh(a.delta / 2) ** 2


def _arccosine(a: _Near) -> Parts:
    if abs(a.base) != 1:
        return np.nan, np.nan
    return np.arccos(a.base), 2 * a.base * np.arcsin(np.sqrt(-a.base * a.delta / 2))


_RULES: dict[str, Callable[..., Parts]] = {
    "+": _sum,
    "-": lambda a, b: _sum(a, _negative(b)),
    "negate": lambda a: (-a.base, -a.delta),
    "*": _product,
    "/": _quotient,
    "^": _power,
    "sqrt": lambda a: (np.sqrt(a.base), a.delta / (np.sqrt(a.base) + np.sqrt(a.value))),
    "abs": lambda a: (abs(a.base), np.sign(a.base) * a.delta if a.base and np.isrealobj(a.value) else np.nan),
    "exp": lambda a: (np.exp(a.base), np.exp(a.base) * np.expm1(a.delta)),
    "log": lambda a: (_snapped(np.log(a.base), 1), np.log1p(a.delta / a.base)),
    "expm1": lambda a: (np.expm1(a.base), np.exp(a.base) * np.expm1(a.delta)),
    "log1p": lambda a: (np.log1p(a.base), np.log1p(a.delta / (1 + a.base))),
    "tanh": lambda a: (np.tanh(a.base), np.sinh(a.delta) / (np.cosh(a.base) * np.cosh(a.value))),
    "atan": lambda a: (np.arctan(a.base), np.arctan(a.delta / (1 + a.base * a.value))),
    "sin": lambda a: _rotation(a, 0),
    "cos": lambda a: _rotation(a, 1),
    "sinh": lambda a: _boost(a, np.sinh(a.base), np.cosh(a.base)),
    "cosh": lambda a: _boost(a, np.cosh(a.base), np.sinh(a.base)),
    "sech": lambda a: _quotient(_lifted(np.float64(1)), _OPERATIONS["cosh"](a)),
    "acos": _arccosine,
}


def _extended(name: str, direct: Operation) -> Operation:
    def apply(*operands: Operand) -> Operand:
        if not any(isinstance(operand, _Near) for operand in operands):
            return direct(*operands)
        lifted = [_lifted(operand) for operand in operands]
        value = direct(*(operand.value for operand in lifted))
        base, delta = _RULES[name](*lifted) if name in _RULES else (np.nan, np.nan)
        if not np.isfinite(base):
            return _Near(_ZERO, value, value)
        small = reduce(np.logical_and, (abs(o.delta) <= abs(o.base) / 2 for o in lifted if o.base), np.isfinite(delta))
        value = np.where(small & ((base == 0) | (abs(delta) <= abs(base) / 2)), base + delta, value)
        return _Near(base, np.where(small, delta, value - base), value)

    return apply


def _compared(test: Operation) -> Operation:
    return lambda a, b: test(_OPERATIONS["-"](a, b), _ZERO)


def _selected(condition: Operand, a: Operand, b: Operand) -> Operand:
    """`where`, which keeps the differences of a branch that holds throughout."""
    holds = _lifted(condition).value != 0
    if holds.all():
        return a
    return _extended("where", doubles.OPERATIONS["where"])(condition, a, b) if holds.any() else b


def _integral(primitive: Any, x: Operand, _integrand: Operand) -> Operand:
    if not isinstance(x, _Near):
        return primitive(x).astype(float)[()]
    value = primitive.near(x.base, x.delta).astype(x.value.dtype)
    return _Near(_ZERO, value, value)


def _modulo(a: Operand, b: Operand) -> Operand:
    """a - n b, with n corrected where the distance from a multiple of b is lost in the rounding of a."""
    if not (isinstance(a, _Near) or isinstance(b, _Near)):
        return doubles.OPERATIONS["mod"](a, b)
    divisor = _lifted(b).value
    whole = np.rint(_lifted(a).value / divisor)
    rest = _OPERATIONS["-"](a, _OPERATIONS["*"](whole.flat[0], b)) if whole.size else a
    if np.any(whole != whole.flat[:1]):
        return _extended("mod", doubles.OPERATIONS["mod"])(a, b)
    return _selected(_lifted((rest.value / divisor < 0).astype(float)), _OPERATIONS["+"](rest, b), rest)


_OPERATIONS: dict[str, Operation] = {name: _extended(name, direct) for name, direct in doubles.OPERATIONS.items()}
_OPERATIONS |= {symbol: _compared(_OPERATIONS[symbol]) for symbol in doubles.ORDERINGS}
_OPERATIONS |= {
    "where": _selected,
    "integral": _integral,
    "mod": _modulo,
    "tan": lambda a: _OPERATIONS["/"](_OPERATIONS["sin"](a), _OPERATIONS["cos"](a)),
    "cot": lambda a: _OPERATIONS["/"](_OPERATIONS["cos"](a), _OPERATIONS["sin"](a)),
    "sec": lambda a: _OPERATIONS["/"](np.float64(1), _OPERATIONS["cos"](a)),
    "csc": lambda a: _OPERATIONS["/"](np.float64(1), _OPERATIONS["sin"](a)),
}
