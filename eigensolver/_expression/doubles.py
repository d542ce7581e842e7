"""The operations of the expression language on NumPy scalars and arrays.

They run with NumPy's floating-point warnings off, and give NaN or an infinity where there is no finite value.
Real operands give a real result: the square root of -1.0 is NaN.
"""

import math
import operator
from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np

from eigensolver._errors import ProblemError
from eigensolver._expression import physical

Operation = Callable[..., Any]
Value = Any  # a NumPy scalar or array, real or complex

_AIRY_RANGE = 110  # past this, Ai underflows and Bi overflows
# Each product adds half a unit of rounding, so higher powers are left to pow.
_BY_PRODUCTS: dict[float, Operation] = {
    1: lambda x: x,
    2: np.square,
    3: lambda x: x * x * x,
    4: lambda x: np.square(x * x),
    5: lambda x: np.square(x * x) * x,
    6: lambda x: np.square(x * x * x),
}
ORDERINGS: dict[str, Operation] = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
RING: dict[str, Operation] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "negate": operator.neg,
}
TESTS: dict[str, Operation] = {
    "==": operator.eq,
    "!=": operator.ne,
    "&": lambda a, b: (a != 0) & (b != 0),
    "|": lambda a, b: (a != 0) | (b != 0),
}
CIRCULAR = ("sin", "cos", "tan", "sinh", "cosh", "tanh")  # each has an inverse, with an a in front
BESSEL = {"besselj": "jv", "bessely": "yv", "besseli": "iv", "besselk": "kv"}
AIRY = ("airyai", "airyaiprime", "airybi", "airybiprime")  # in the order of scipy.special.airy
NEEDS_REAL = (
    "comparisons, min, max, floor, ceil, mod, heaviside and Bessel's orders need real numbers, but got a complex one; "
    "use abs, or remove the i."
)


def _power(base: Value, exponent: Value) -> Value:
    if type(base) is np.ndarray and type(exponent) is np.float64 and abs(exponent) in _BY_PRODUCTS:
        product = _BY_PRODUCTS[abs(exponent)](base)
        return product if exponent > 0 else 1 / product
    return base**exponent


def _real(value: Value) -> Value:
    if value.dtype.kind == "c" and np.any(np.abs(value.imag) > 0):
        raise ProblemError(NEEDS_REAL)
    return value.real


def _ordering(compare: Operation) -> Operation:
    return lambda a, b: compare(_real(a), _real(b)).astype(float)


def _test(holds: Operation) -> Operation:
    return lambda a, b: holds(a, b).astype(float)


def _special(name: str) -> Operation:
    def apply(value: Value) -> Value:
        import scipy.special

        return getattr(scipy.special, name)(value.astype(complex if value.dtype.kind == "c" else float))

    return apply


def _bessel(name: str) -> Operation:
    def apply(order: Value, value: Value) -> Value:
        import scipy.special

        kind = complex if value.dtype.kind == "c" else float
        return getattr(scipy.special, name)(_real(order).astype(float), value.astype(kind))

    return apply


def _airy(position: int) -> Operation:
    def apply(value: Value) -> Value:
        values = _special("airy")(value)[position]
        if value.dtype.kind == "c":
            return values
        # SciPy gives NaN where the functions have long left the range of doubles.
        return np.where(value > _AIRY_RANGE, 0.0 if position < 2 else math.inf, values)[()]

    return apply


def _where(condition: Value, a: Value, b: Value) -> Value:
    chosen: Value = np.where(condition, a, b)
    return chosen[()]


def _sign(value: Value) -> Value:
    return value / np.where(value == 0, 1, abs(value)) if value.dtype.kind == "c" else np.sign(value)


def _reciprocal(function: Operation) -> Operation:
    """1/f for a hyperbolic f, whose complex overflow would otherwise give NaN in place of 0."""

    def apply(value: Value) -> Value:
        below = function(value)
        return np.where(np.isinf(below), 0, 1 / below)[()] if below.dtype.kind == "c" else 1 / below

    return apply


_SAME_NAME = ("abs", "sqrt", "exp", "expm1", "log", "log1p", "log2", "log10")

OPERATIONS: dict[str, Operation] = {
    "number": lambda text: np.complex128(complex(text)) if text[-1] == "j" else np.float64(text),
    "pi": lambda: np.float64(math.pi),
    "e": lambda: np.float64(math.e),
    "i": lambda: np.complex128(1j),
    "inf": lambda: np.float64(math.inf),
    **RING,
    "^": _power,
    **{symbol: _ordering(compare) for symbol, compare in ORDERINGS.items()},
    **{symbol: _test(holds) for symbol, holds in TESTS.items()},
    "where": _where,
    "min": lambda *values: reduce(np.minimum, map(_real, values)),
    "max": lambda *values: reduce(np.maximum, map(_real, values)),
    "floor": lambda value: np.floor(_real(value)),
    "ceil": lambda value: np.ceil(_real(value)),
    "sign": _sign,
    **{name: getattr(np, name) for name in _SAME_NAME + CIRCULAR},
    **{"a" + name: getattr(np, "arc" + name) for name in CIRCULAR},
    "sec": lambda value: 1 / np.cos(value),
    "csc": lambda value: 1 / np.sin(value),
    "cot": lambda value: 1 / np.tan(value),
    "sech": _reciprocal(np.cosh),
    "csch": _reciprocal(np.sinh),
    "coth": lambda value: 1 / np.tanh(value),
    **{name: _special(name) for name in ("erf", "erfc", "gamma")},
    "heaviside": lambda value, middle=np.float64(0.5): np.heaviside(_real(value), _real(middle)),  # noqa: B008
    "mod": lambda a, b: np.mod(_real(a), _real(b)),
    **{name: _bessel(scipy_name) for name, scipy_name in BESSEL.items()},
    **{name: _airy(position) for position, name in enumerate(AIRY)},
    "real": np.real,
    "interpolant": lambda function, x: function(x),
    "sampled": lambda coefficient, x: coefficient(x),
    "integral": lambda primitive, x, _integrand: primitive(x).astype(float)[()],
}
OPERATIONS |= physical.constants(OPERATIONS)
