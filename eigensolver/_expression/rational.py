"""Polynomials and rational functions of x, whose coefficients are constant trees, and their partial fractions."""

import cmath
import math
from itertools import zip_longest
from typing import NamedTuple

from eigensolver._expression.algebra import HALF, IMAGINARY, ONE, ZERO, Expr, X, add, multiply, substitute
from eigensolver._expression.calculus import derivative
from eigensolver._expression.scope import Scope
from eigensolver._expression.trees import evaluate

MAX_DEGREE = 12  # multiplying out a higher one costs more time and digits than a numerical integral
_MAX_MULTIPLICITY = 4  # each order of a pole takes a derivative, which multiplies the size of the tree
_SAME_ROOT = 1e-15  # two roots this close, relative to their size, differ by rounding
_DISTINCT_ROOTS = 1e-2  # between this and that, their residues are large and cancel

Polynomial = list[Expr]  # the coefficients of 1, x, x², ...


class Pole(NamedTuple):
    """The sum of residues[n]/(x - root)^(n + 1). If `paired`, the root is not real and its conjugate is implied."""

    root: Expr
    residues: list[Expr]
    paired: bool


class PartialFractions(NamedTuple):
    polynomial: Polynomial
    poles: list[Pole]


def polynomial_of(expr: Expr) -> Polynomial | None:
    if not expr.varies:
        return [expr]
    if expr == X:
        return [ZERO, ONE]
    base, exponent = expr.as_power()
    if expr.operation in ("sum", "product"):
        operands = expr.operands
    elif exponent.is_whole and 1 < exponent.label <= MAX_DEGREE:
        operands = (base,) * int(exponent.label)
    else:
        return None
    total = [ZERO if expr.operation == "sum" else ONE]
    for operand in operands:
        if (part := polynomial_of(operand)) is None:
            return None
        if expr.operation == "sum":
            total = [a + b for a, b in zip_longest(total, part, fillvalue=ZERO)]
        elif len(total := _product(total, part)) > MAX_DEGREE + 1:
            return None
    return total


def partial_fractions(expr: Expr, scope: Scope) -> PartialFractions | None:
    """None unless it is a rational function whose denominator comes in factors of degree 1 and 2, free of λ."""
    below = [factor for factor in expr.factors if factor.varies and _order_of_pole(factor)]
    above = multiply(factor for factor in expr.factors if factor not in below)
    numerator, denominator = polynomial_of(above), polynomial_of(multiply(below) ** -1)
    if numerator is None or denominator is None or any("lambda" in factor.holds for factor in below):
        return None
    roots = _distinct_roots(below, scope)
    if roots is None or not _value(denominator[-1], scope):
        return None
    poles = []
    for root, multiplicity in roots.items():
        height = _value(root, scope).imag
        if multiplicity > (1 if height else _MAX_MULTIPLICITY):
            return None
        others = multiply((X - other) ** -count for other, count in roots.items() if other != root)
        regular, residues = above * others / denominator[-1], []
        for n in range(multiplicity):
            residues.append(substitute(regular, X, root) / math.factorial(n))
            regular = derivative(regular) if n + 1 < multiplicity else regular
        if height >= 0:
            poles.append(Pole(root, residues[::-1], height > 0))
    if any(pole.paired for pole in poles) and any(_value(each, scope).imag for each in numerator):
        return None
    return PartialFractions(_quotient(numerator, denominator), poles)


def _order_of_pole(factor: Expr) -> int:
    exponent = factor.as_power()[1]
    return max(0, -int(exponent.label)) if exponent.is_whole else 0


def _value(constant: Expr, scope: Scope) -> complex:
    return complex(math.nan, math.nan) if "lambda" in constant.holds else complex(evaluate(constant, scope))


def _distinct_roots(factors: list[Expr], scope: Scope) -> dict[Expr, int] | None:
    roots: dict[Expr, int] = {}
    for factor in factors:
        found = _roots(polynomial_of(factor.as_power()[0]) or [], scope)
        if found is None:
            return None
        for root in found:
            value = _value(root, scope)
            close = [other for other in roots if cmath.isclose(_value(other, scope), value, rel_tol=_DISTINCT_ROOTS)]
            if close and not cmath.isclose(_value(close[0], scope), value, rel_tol=_SAME_ROOT):
                return None
            root = close[0] if close else root
            roots[root] = roots.get(root, 0) + _order_of_pole(factor)
    return roots


def _roots(polynomial: Polynomial, scope: Scope) -> list[Expr] | None:
    values = [_value(each, scope) for each in polynomial]
    if not values or not values[-1] or any(value.imag or not cmath.isfinite(value) for value in values):
        return None
    if not values[0]:
        others = _roots(polynomial[1:], scope)
        return None if others is None else [ZERO, *others]
    if len(polynomial) < 3:
        return [-polynomial[0] / leading for leading in polynomial[1:]]
    if len(polynomial) > 3:
        return None
    middle, product = -polynomial[1] / polynomial[2] / 2, polynomial[0] / polynomial[2]
    square = middle**2 - product
    if _value(square, scope).real < 0:
        return [middle + IMAGINARY * (-square) ** HALF * sign for sign in (1, -1)]
    larger = middle + square**HALF * (1 if _value(middle, scope).real >= 0 else -1)
    return [larger, -larger if middle == ZERO else product / larger]


def _product(a: Polynomial, b: Polynomial) -> Polynomial:
    degrees = range(len(a) + len(b) - 1)
    return [add(a[k] * b[n - k] for k in range(len(a)) if 0 <= n - k < len(b)) for n in degrees]


def _quotient(numerator: Polynomial, denominator: Polynomial) -> Polynomial:
    rest, quotient = list(numerator), []
    while len(rest) >= len(denominator):
        quotient.append(rest.pop() / denominator[-1])
        for at, coefficient in enumerate(denominator[:-1], len(rest) + 1 - len(denominator)):
            rest[at] -= quotient[-1] * coefficient
    return quotient[::-1]
