"""The checked form of a problem, which is all that the solver sees: -(p y')' + q y = λ w y on (a, b)."""

import math
from typing import Any, NamedTuple

import numpy as np

from eigensolver._errors import ProblemError
from eigensolver._expression.scope import NO_PARAMETERS, Formula, Scope, is_number
from eigensolver._messages import quote
from eigensolver._problem.callables import CallableCoefficient
from eigensolver._problem.coefficient import (
    END_ROUNDING,
    Coefficient,
    ConstantCoefficient,
    ExpressionCoefficient,
    TableCoefficient,
)
from eigensolver._problem.conditions import Condition, Coupling, read_condition, read_coupling
from eigensolver._problem.table import Table

__all__ = ["Coefficient", "Condition", "Coupling", "Equation", "ExactPoints", "Statement", "build_equation"]

_NO_POINTS = np.empty(0)
_DEFAULTS = {"p": 1, "q": 0, "w": 1}
_DEFAULT_COEFFICIENTS = {name: ConstantCoefficient(name, value, NO_PARAMETERS) for name, value in _DEFAULTS.items()}


class Statement(NamedTuple):
    """A problem as the user gave it, with lists copied into tuples."""

    interval: Any
    q: Any
    p: Any
    w: Any
    left: Any
    right: Any
    coupled: Any
    breakpoints: Any
    parameters: dict[str, Any]
    title: str


class ExactPoints(NamedTuple):
    """The ends, and the user's breakpoints between them in ascending order, as mpmath numbers."""

    a: Any
    b: Any
    breakpoints: tuple[Any, ...]


class Equation(NamedTuple):
    """An omitted condition is None. `breakpoints` ascend strictly inside (a, b), and include the knots of tables."""

    a: float
    b: float
    p: Coefficient
    q: Coefficient
    w: Coefficient
    left: Condition | None
    right: Condition | None
    coupling: Coupling | None
    breakpoints: np.ndarray
    statement: Statement
    scope: Scope

    def exact(self) -> ExactPoints:
        """The ends and the user's breakpoints at the current mpmath precision."""
        a, b = map(self.scope.exact, self.statement.interval)
        inside = _hints(self.statement.breakpoints, self.a, self.b, self.scope)
        return ExactPoints(a, b, tuple(self.scope.exact(inside[point]) for point in sorted(inside)))


def build_equation(statement: Statement, scope: Scope) -> Equation:
    """Check a statement, without calling any of the user's functions."""
    interval, q, p, w, left, right, coupled, hints, _, _ = statement
    a, b = _ends(interval, scope)
    p, q, w = _coefficient("p", p, a, b, scope), _coefficient("q", q, a, b, scope), _coefficient("w", w, a, b, scope)
    if coupled is not None:
        if left is not None or right is not None:
            raise ProblemError("coupled takes the place of left and right; give either coupled or those, not both.")
        if math.isinf(a) or math.isinf(b):
            raise ProblemError("coupled conditions need a finite interval; give one period as the interval.")
        coupled = read_coupling(coupled, scope)
    left = None if left is None else read_condition(left, "left", scope)
    right = None if right is None else read_condition(right, "right", scope)
    breakpoints = _NO_POINTS
    if hints or TableCoefficient in (type(p), type(q), type(w)):
        knots = [coefficient.knots for coefficient in (p, q, w) if isinstance(coefficient, TableCoefficient)]
        breakpoints = np.unique(np.concatenate([list(_hints(hints, a, b, scope)), *knots]))
    return Equation(a, b, p, q, w, left, right, coupled, breakpoints, statement, scope)


def _ends(interval: Any, scope: Scope) -> tuple[float, float]:
    if type(interval) is not tuple or len(interval) != 2:
        advice = "; write decimals with a point" if type(interval) is tuple and len(interval) > 2 else ""
        raise ProblemError(f'interval must be two ends, as in [0, "pi"], not {quote(interval)}{advice}.')
    a = scope.real(interval[0], "the left end of the interval", infinite=True)
    b = scope.real(interval[1], "the right end of the interval", infinite=True)
    if a > b:
        raise ProblemError(f"the interval from {a!r} to {b!r} is reversed; give the smaller end first.")
    if a == b:
        raise ProblemError(f"the interval from {a!r} to {b!r} is empty; its ends must differ.")
    if b - a == math.inf and math.isfinite(a) and math.isfinite(b):
        raise ProblemError(f'the length of the interval from {a!r} to {b!r} overflows; write "inf" for no end.')
    return a, b


def _coefficient(name: str, given: Any, a: float, b: float, scope: Scope) -> Coefficient:
    if type(given) is int and given == _DEFAULTS[name]:
        return _DEFAULT_COEFFICIENTS[name]
    if isinstance(given, str):
        if scope.terms(given, name, "x")[-1].varies:
            return ExpressionCoefficient(name, Formula(given, name, "x", scope))
        return ConstantCoefficient(name, given, scope)
    if isinstance(given, Table):
        return TableCoefficient(name, given, a, b)
    if callable(given) and not hasattr(given, "_mpf_"):  # mpmath's pi is a number that can be called
        return CallableCoefficient(name, given, a, b)
    if is_number(given):
        return ConstantCoefficient(name, given, scope)
    if isinstance(given, np.ndarray) and given.ndim == 0:
        return ConstantCoefficient(name, given.item(), scope)
    raise ProblemError(
        f"{name} must be a number, an expression, a function or, for sampled values, a Table; not {quote(given)}."
    )


def _hints(hints: tuple[Any, ...], a: float, b: float, scope: Scope) -> dict[float, Any]:
    """The user's breakpoints that are not at an end: the value of each, and how it was given."""
    inside = {}
    for given in hints:
        point = scope.real(given, "a breakpoint")
        if min(abs(point - a), abs(point - b)) <= END_ROUNDING * abs(point):
            continue
        if not a < point < b:
            raise ProblemError(f"the breakpoint {point!r} is outside the interval from {a!r} to {b!r}; remove it.")
        inside[point] = given
    return inside
