"""The way from terms, which can be evaluated, to the trees of algebra.py, and back."""

import math
from collections.abc import Callable, Mapping
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from numbers import Rational
from typing import Any

import numpy as np

from eigensolver._errors import ProblemError
from eigensolver._expression import doubles
from eigensolver._expression.algebra import HALF, IMAGINARY, LAMBDA, ONE, ZERO, E, Expr, X, add, call, multiply, number
from eigensolver._expression.scope import Formula, Scope
from eigensolver._expression.terms import EIGENVALUE, Evaluator, Expression, Term
from eigensolver._expression.text_form import text_of
from eigensolver._messages import quote

MAX_TERMS = 6000  # numbers, names and operations in a text that must be rearranged
_SIMPLE = 1000  # A smaller denominator stays whole: 1/6, and not 0.5/3.
_POWERS_OF_DOUBLES, _LARGEST_DIVISOR = range(-323, 309), 1e308  # of ten, subnormal numbers included
_PLAIN_POWERS = range(-4, 9)  # of ten, at which a number is written without an exponent

_UNITS = {number(value): np.float64(value) for value in (0, 1, -1)}  # most factors of a condition are these

Rules = Mapping[str, Callable[..., Expr]]


def trees_of(terms: Expression, roots: tuple[int, ...], variable: Expr = X, rules: Rules | None = None) -> list[Expr]:
    """The trees at some positions. `rules` take the place of `call` for the operations that they name."""
    if len(terms) > MAX_TERMS:
        raise ProblemError(f"there are {len(terms):,} numbers, names and operations, and the limit is {MAX_TERMS:,}.")
    summands: list[list[Expr]] = []  # a long sum is added up once, and not at each of its signs

    def tree(at: int) -> Expr:
        if len(summands[at]) > 1:
            summands[at] = [add(summands[at])]
        return summands[at][0]

    for operation, text, operands, _ in terms:
        if operation in ("+", "-"):
            right = tree(operands[1])
            summands.append([*summands[operands[0]], right if operation == "+" else -right])
        elif operation in ("number", "parameter", "variable"):
            summands.append([variable if operation == "variable" else _leaf(operation, text)])
        elif rules and operation in rules:
            summands.append([rules[operation](*map(tree, operands))])
        else:
            summands.append([call(operation, *map(tree, operands), label=text)])
    return [tree(root) for root in roots]


@lru_cache(maxsize=1024)
def tree_of(terms: Expression, variable: Expr = X) -> Expr:
    return trees_of(terms, (len(terms) - 1,), variable)[0]


def given_tree(given: Any, scope: Scope, variable: Expr = X) -> Expr:
    """The tree of a Formula, or of what `Scope.number` has accepted."""
    if isinstance(given, str):
        return tree_of(scope.terms(given, "a constant", ""))
    return tree_of(given.terms, variable) if isinstance(given, Formula) else constant_tree(given)


def constant_tree(value: Any) -> Expr:
    """A finite number. A float means the shortest decimal that gives it."""
    if callable(value):  # one of mpmath's constants, which have no last digit
        if value.name == "pi":
            return Expr("pi")
        raise ProblemError(f"mpmath's {value.name} cannot be used in this kind of problem; write it as an expression.")
    if hasattr(value, "_mpf_"):
        negative, mantissa, exponent, _ = value._mpf_
        return number((-1) ** negative * int(mantissa) * Fraction(2) ** exponent)
    if isinstance(value, Rational):
        return number(Fraction(int(value.numerator), int(value.denominator)))
    if isinstance(value, Decimal):
        return number(Fraction(value)) if float(value) else ZERO
    if value.imag:
        return constant_tree(value.real) + constant_tree(value.imag) * IMAGINARY
    return number(Fraction(repr(float(value.real))))


def _leaf(operation: str, text: str) -> Expr:
    if operation == "parameter":
        return LAMBDA if text == EIGENVALUE else Expr("parameter", label=text)
    digits = text.rstrip("j")
    value = number(Fraction(Decimal(digits))) if float(digits) else ZERO
    return value if digits == text else value * IMAGINARY


@lru_cache(maxsize=4096)
def terms_of(expr: Expr, variable: Expr = X) -> Expression:
    """The terms of a tree as a function of X, with λ as a parameter, or as a function of LAMBDA."""
    writer = _Writer(variable)
    writer.write(expr)
    return tuple(writer.terms)


def formula_of(expr: Expr, what: str, scope: Scope, variable: Expr = X) -> Formula:
    return Formula(terms_of(expr, variable), what, variable.operation, scope)


def evaluate(expr: Expr, scope: Scope, x: Any = None, eigenvalue: Any = None) -> Any:
    """The value in doubles. x and λ are NumPy scalars, or arrays that broadcast together."""
    if expr in _UNITS:
        return _UNITS[expr]
    values = scope.values if eigenvalue is None else scope.values | {EIGENVALUE: eigenvalue}
    with np.errstate(all="ignore"):
        return Evaluator(terms_of(expr), doubles.OPERATIONS, values)(x)


def written(expr: Expr, scope: Scope) -> str:
    """A tree as text, in the user's names."""
    return text_of(terms_of(expr), scope.spelling, scope.names)


def shown(expr: Expr, scope: Scope) -> str:
    """A tree as it goes into a message."""
    return quote(written(expr, scope))


class _Writer:
    """Each method returns the position of the term that it has written. Equal terms are written once."""

    def __init__(self, variable: Expr) -> None:
        self.variable = variable
        self.terms: list[Term] = []
        self.positions: dict[Term | Expr, int] = {}

    def term(self, operation: str, *operands: int, text: Any = "") -> int:
        term = Term(operation, text, operands, operation == "variable" or any(self.terms[at].varies for at in operands))
        if term not in self.positions:
            self.positions[term] = len(self.terms)
            self.terms.append(term)
        return self.positions[term]

    def write(self, expr: Expr) -> int:
        if expr not in self.positions:
            self.positions[expr] = self._new(expr)
        return self.positions[expr]

    def _new(self, expr: Expr) -> int:
        if expr == self.variable:
            return self.term("variable")
        if expr == LAMBDA:
            return self.term("parameter", text=EIGENVALUE)
        if expr.operation == "sum":
            return self._sum(expr)
        if expr.operation in ("number", "product") or _divides(expr):
            return self._product(expr)
        base, exponent = expr.as_power()
        if expr.operation == "^" and base == E:
            return self.term("exp", self.write(exponent))
        if exponent == HALF:
            return self.term("sqrt", self.write(base))
        return self.term(expr.operation, *[self.write(operand) for operand in expr.operands], text=expr.label)

    def _sum(self, expr: Expr) -> int:
        terms = list(expr.operands)
        first = next((term for term in terms if term.as_multiple()[0] > 0), terms[0])
        terms.remove(first)
        total = self.write(first)
        for term in terms:
            multiple, rest = term.as_multiple()
            total = self.term("+" if multiple > 0 else "-", total, self.write(multiply([number(abs(multiple)), *rest])))
        return total

    def _product(self, expr: Expr) -> int:
        """Constants go first, so that they are multiplied once and not at each x."""
        multiple, factors = expr.as_multiple()
        decimal, divisor = _as_decimal(abs(multiple))
        total = None if decimal == "1" else self._signed(self.term("number", text=decimal), multiple)
        sign = multiple if total is None else 1
        for varying in (False, True):
            group = [factor for factor in factors if (self.variable.operation in factor.holds) == varying]
            for factor in (factor for factor in group if not _divides(factor)):
                at = self.write(factor)
                total, sign = self._signed(at, sign) if total is None else self.term("*", total, at), 1
            below = [self.term("number", text=str(divisor))] if divisor > 1 and not varying else []
            below += [self.write(factor**-1) for factor in group if _divides(factor)]
            for at in below:
                total = self._signed(self.term("number", text="1"), sign) if total is None else total
                total, sign = self.term("/", total, at), 1
        return self._signed(self.term("number", text="1"), sign) if total is None else total

    def _signed(self, at: int, sign: Fraction | int) -> int:
        return self.term("negate", at) if sign < 0 else at


def _divides(factor: Expr) -> bool:
    base, exponent = factor.as_power()
    return exponent.operation == "number" and exponent.label < 0 and base not in (E, ONE)


def _as_decimal(value: Fraction) -> tuple[str, int]:
    """A decimal and a whole divisor, whose quotient is exactly the fraction."""
    divisor, places = value.denominator, 0
    while divisor % 2 == 0 or divisor % 5 == 0:
        divisor //= math.gcd(divisor, 10)
        places += 1
    if divisor > 1 and value.denominator < _SIMPLE:
        divisor, places = value.denominator, 0
    digits = str(int(value * divisor * 10**places))
    stripped = digits.rstrip("0") or "0"
    decimal = Decimal(f"{stripped}e{len(digits) - len(stripped) - places}")
    if decimal.adjusted() not in _POWERS_OF_DOUBLES or divisor > _LARGEST_DIVISOR:
        raise ProblemError("the numbers in the expression multiply to one outside the range of doubles; rescale it.")
    return format(decimal, "f" if decimal.adjusted() in _PLAIN_POWERS else "e"), divisor
