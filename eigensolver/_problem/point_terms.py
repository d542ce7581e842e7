"""Deltas in q and point masses in w."""

import cmath
import math
from typing import Any, NamedTuple

import numpy as np

from eigensolver._errors import ProblemError
from eigensolver._expression import doubles
from eigensolver._expression.algebra import ONE, ZERO, Expr, NotLinearError, X, call, linear_parts, substitute
from eigensolver._expression.rational import polynomial_of
from eigensolver._expression.scope import Formula, Number, Scope
from eigensolver._expression.signs import ODD_EIGENVALUE, branch_beside
from eigensolver._expression.terms import Evaluator
from eigensolver._expression.trees import evaluate, formula_of, shown, tree_of
from eigensolver._problem.curve import END_ROUNDING

_CONTINUOUS = 1e-13  # the two sides of a factor that differ by less are equal but for rounding
_MAGNIFIED = 1e-10  # what rounding can grow to; a larger change comes from a branch that doubles have settled
_IN_LONG_DOUBLES = doubles.OPERATIONS | {
    "number": lambda text: complex(text) if text[-1] == "j" else np.longdouble(text)
}


class PointTerm(NamedTuple):
    """At x, y is continuous and p y' jumps by (strength - μ · mass) y. `given` has the three as constant formulas."""

    x: float
    strength: Number
    mass: float
    given: tuple[Formula, ...] = ()

    def exact(self) -> tuple[Any, ...]:
        """x, the strength and the mass as mpmath numbers at the current precision."""
        return tuple(formula.scope.exact(formula) for formula in self.given)

    def trees(self) -> list[Expr]:
        """The strength and the mass."""
        return [tree_of(formula.terms) for formula in self.given[1:]]


class Delta(NamedTuple):
    """weight · δ(x - place), where the place has the value x. The weight is free of x, and may hold λ."""

    x: float
    place: Expr
    weight: Expr


def without_deltas(expr: Expr, factor: Expr, scope: Scope, a: float, b: float) -> tuple[Expr, list[Delta]]:
    """The rest of a tree, and the deltas of factor · tree in ascending order, merged where they coincide."""
    if "delta" not in expr.holds:
        return expr, []
    try:
        parts = linear_parts(expr, "delta")
    except NotLinearError as error:
        raise ProblemError(f"{shown(error.place, scope)} has no meaning; a delta may only have a factor.") from None
    rest = parts.pop(ONE, ZERO)
    found = [_delta(delta, weight * factor, scope, a, b) for delta, weight in parts.items()]
    merged: list[Delta] = []
    for delta in sorted(found, key=lambda delta: delta.x):
        if merged and math.isclose(merged[-1].x, delta.x, rel_tol=END_ROUNDING):
            merged[-1] = merged[-1]._replace(weight=merged[-1].weight + delta.weight)
        else:
            merged.append(delta)
    return rest, merged


def point_term(delta: Delta, strength: Expr, mass: Expr, scope: Scope) -> PointTerm:
    what = f"the factor of the delta at {delta.x:g}"
    given = tuple(formula_of(part, what, scope) for part in (delta.place, strength, mass))
    jump, weight = scope.number(given[1], what), scope.real(given[2], what)
    return PointTerm(delta.x, _sharpened(jump, given[1]), _sharpened(weight, given[2]).real, given)


def _sharpened(value: Number, formula: Formula) -> Number:
    """The value from long doubles. A steep integrating factor, such as (1 + x²)^300, magnifies each rounding."""
    try:
        with np.errstate(all="ignore"):
            sharp = complex(Evaluator(formula.terms, _IN_LONG_DOUBLES, formula.scope.values)(None))
    except TypeError:  # a special function takes only doubles
        return value
    if not cmath.isclose(sharp, value, rel_tol=_MAGNIFIED):
        return value
    return sharp if isinstance(value, complex) else sharp.real


def _delta(delta: Expr, factor: Expr, scope: Scope, a: float, b: float) -> Delta:
    name, argument = scope.spelling.variable, delta.operands[0]
    line = polynomial_of(argument) if argument.holds.isdisjoint(("lambda", "delta")) else None
    if line is None or len(line) != 2 or not evaluate(line[1], scope):
        raise ProblemError(
            f"the argument of {shown(delta, scope)} must be linear in {name} and free of "
            f"{scope.spelling.eigenvalue}; write one delta({name} - place) for each place."
        )
    place = -line[0] / line[1]
    x = scope.real(formula_of(place, "the place of a delta", scope), "the place of a delta") + 0.0
    if min(abs(x - a), abs(x - b)) <= END_ROUNDING * abs(x):
        raise ProblemError(
            f"{shown(delta, scope)} lies at an end, where it could count in full or by half; state it in the condition "
            "at that end or, on a ring, shift the interval so that it lies inside."
        )
    if not a < x < b:
        raise ProblemError(f"{shown(delta, scope)} lies at {x:g}, outside the interval from {a:g} to {b:g}; remove it.")
    left, right = (substitute(branch_beside(factor, scope, x, side), X, place) for side in (-1, 1))
    if left != right:
        values = [complex(evaluate(side, scope.with_eigenvalue(ODD_EIGENVALUE))) for side in (left, right)]
        if not cmath.isclose(*values, rel_tol=_CONTINUOUS):
            raise ProblemError(f"the factor of {shown(delta, scope)} jumps at {x:g}; give it one value there.")
    return Delta(x, place, left / call("abs", line[1]))
