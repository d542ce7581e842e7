"""What samples say of a tree on an interval: its sign, and which branch it takes at an end.

A sign that the samples get wrong does no harm unseen: the solver checks p and w wherever it evaluates them.
"""

import math
from functools import lru_cache

import numpy as np

from eigensolver._arrays import Floats, Numbers
from eigensolver._expression.algebra import ZERO, Expr, call, number
from eigensolver._expression.calculus import JUMPS, KINKS, STEPS
from eigensolver._expression.near import near
from eigensolver._expression.scope import Scope
from eigensolver._expression.trees import evaluate, formula_of

ODD_EIGENVALUE = 0.7310585  # where a tree that holds λ is looked at; no pole is likely to lie here
_NOISE = 1e-14  # a sample of the other sign that is this small beside its neighbours is rounding
_NEIGHBOURS = 8  # on each side
_JUST_INSIDE = 1e-150  # a distance from an end that no feature has, and whose square is still a double
_WHOLE_NUMBERS = 2**53  # up to here doubles hold each of them

# None of these places is a round number, where a user would put a pole or a jump.
_TOWARDS_AN_END = np.geomspace(1.1e-7, 3e-3, 8)
_FRACTIONS = np.concatenate([_TOWARDS_AN_END, (np.arange(96) + 0.618) / 96.3, 1 - _TOWARDS_AN_END[::-1]])
_DISTANCES = np.concatenate(
    [np.geomspace(1.1e-15, 0.011, 27), np.geomspace(0.013, 97, 80), np.geomspace(130, 1e12, 21)]
)


@lru_cache(maxsize=256)
def places_inside(a: float, b: float) -> Floats:
    """Ascending places that cover the interval, at every scale if it is infinite."""
    if math.isfinite(b - a):
        x = a + (b - a) * _FRACTIONS
    else:
        centre = a if math.isfinite(a) else b if math.isfinite(b) else 0.0
        x = centre + np.concatenate([-_DISTANCES[::-1], _DISTANCES])
    return x[(a < x) & (x < b)]


def sampled(expr: Expr, scope: Scope, a: float, b: float) -> Numbers:
    return np.atleast_1d(evaluate(expr, scope, places_inside(a, b), np.complex128(ODD_EIGENVALUE)))


def is_real(values: Numbers) -> bool:
    return values.dtype.kind != "c" or not (abs(values.imag) > 0).any()


def signs_of(values: Numbers) -> set[int]:
    """Which of 1 and -1 occur among real samples."""
    values = values.real
    found = {sign for sign in (1, -1) if (sign * values > 0).any()}
    if len(found) < 2:
        return found
    sizes = np.pad(np.nan_to_num(abs(values), posinf=0.0), _NEIGHBOURS)
    noise = _NOISE * np.lib.stride_tricks.sliding_window_view(sizes, 2 * _NEIGHBOURS + 1).max(axis=1)
    return {sign for sign in found if (sign * values > noise).any()}


def value_beside(expr: Expr, scope: Scope, x: float, direction: int) -> np.longdouble | np.clongdouble:
    """The value next to x on one side, in the range of long doubles. What rounding leaves of sin(π) is gone."""
    offsets = np.array([direction * _JUST_INSIDE], np.longdouble)
    return near(formula_of(expr, "a coefficient", scope.with_eigenvalue(ODD_EIGENVALUE)), x, offsets)[0]


def branch_beside(expr: Expr, scope: Scope, x: float, direction: int) -> Expr:
    """The tree without its steps: each has the value that it takes next to x, on one side."""
    if not expr.varies or not expr.operands or expr.operation == "integral":
        return expr
    operands = [branch_beside(operand, scope, x, direction) for operand in expr.operands]
    if expr.operation == "where":
        return operands[1 if value_beside(operands[0], scope, x, direction) else 2]
    if expr.operation == "mod":
        whole = branch_beside(call("floor", operands[0] / operands[1]), scope, x, direction)
        return operands[0] - whole * operands[1]
    whole = call(expr.operation, *operands, label=expr.label)
    if expr.operation not in STEPS or not abs(step := value_beside(whole, scope, x, direction)) < _WHOLE_NUMBERS:
        return whole
    if expr.operation in ("floor", "ceil"):
        nearest = round(float(value_beside(operands[0], scope, x, direction).real))
        rest = value_beside(operands[0] - nearest, scope, x, direction).real
        return number(nearest + (math.floor if expr.operation == "floor" else math.ceil)(0.5 * float(np.sign(rest))))
    return number(round(2 * float(step.real))) / 2 if step else ZERO


def analytic_beyond(expr: Expr, scope: Scope, x: float, direction: int) -> Expr:
    """The branch that a tree takes next to x, on one side, without the kinks of abs, min and max either."""
    return _without_kinks(branch_beside(expr, scope, x, direction), scope, x, direction) if _branches(expr) else expr


@lru_cache(maxsize=256)
def _branches(expr: Expr) -> bool:
    return expr.varies and (expr.operation in (*JUMPS, *KINKS) or any(map(_branches, expr.operands)))


def _without_kinks(expr: Expr, scope: Scope, x: float, direction: int) -> Expr:
    if not expr.varies or not expr.operands or expr.operation == "integral":
        return expr
    operands = [_without_kinks(operand, scope, x, direction) for operand in expr.operands]
    if expr.operation not in KINKS:
        return call(expr.operation, *operands, label=expr.label)
    values = [value_beside(operand, scope, x, direction).real for operand in operands]
    if expr.operation == "abs":
        return operands[0] if values[0] >= 0 else -operands[0]
    return operands[int(np.argmin(values) if expr.operation == "min" else np.argmax(values))]
