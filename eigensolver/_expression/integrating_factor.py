"""The positive F with F'/F = drift: in closed form where a few rules find one, else by a numerical integral."""

import cmath
import math
from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import NamedTuple

from eigensolver._errors import ProblemError
from eigensolver._expression.algebra import (
    IMAGINARY,
    MINUS_ONE,
    ONE,
    ZERO,
    E,
    Expr,
    X,
    add,
    call,
    gathered,
    multiply,
    number,
)
from eigensolver._expression.calculus import NoDerivativeError, derivative
from eigensolver._expression.primitive import Primitive
from eigensolver._expression.rational import PartialFractions, partial_fractions, polynomial_of
from eigensolver._expression.scope import Given, Scope
from eigensolver._expression.signs import is_real, sampled, signs_of
from eigensolver._expression.terms import Names
from eigensolver._expression.trees import evaluate, formula_of, shown

_MAX_SIZE = 400  # nodes of a drift for which a closed form is sought
# The rounding of a closed form goes with its size, and that of a numerical integral with its variation.
_MAX_OFFSET = 50


class _Integral(NamedTuple):
    """plain + the sum of c log|f| over the pairs (c, f)."""

    plain: Expr = ZERO
    logarithms: tuple[tuple[Expr, Expr], ...] = ()

    def times(self, constant: Expr) -> "_Integral":
        return _Integral(self.plain * constant, tuple((c * constant, f) for c, f in self.logarithms))


def _log(f: Expr, c: Expr = ONE) -> _Integral:
    return _Integral(ZERO, ((c, f),))


# The integral by u of function(u)^exponent.
_TABLE: dict[tuple[str, int], Callable[[Expr], _Integral]] = {
    ("sin", 1): lambda u: _Integral(-call("cos", u)),
    ("cos", 1): lambda u: _Integral(call("sin", u)),
    ("sinh", 1): lambda u: _Integral(call("cosh", u)),
    ("cosh", 1): lambda u: _Integral(call("sinh", u)),
    ("sign", 1): lambda u: _Integral(call("abs", u)),
    ("abs", 1): lambda u: _Integral(u * call("abs", u) / 2),
    ("heaviside", 1): lambda u: _Integral(call("max", u, ZERO)),
    **dict.fromkeys([("tan", 1), ("cot", -1)], lambda u: _log(call("cos", u), MINUS_ONE)),
    **dict.fromkeys([("cot", 1), ("tan", -1)], lambda u: _log(call("sin", u))),
    **dict.fromkeys([("tanh", 1), ("coth", -1)], lambda u: _log(call("cosh", u))),
    **dict.fromkeys([("coth", 1), ("tanh", -1)], lambda u: _log(call("sinh", u))),
    **dict.fromkeys([("csc", 1), ("sin", -1)], lambda u: _log(call("tan", u / 2))),
    **dict.fromkeys([("csch", 1), ("sinh", -1)], lambda u: _log(call("tanh", u / 2))),
    **dict.fromkeys([("sech", 2), ("cosh", -2)], lambda u: _Integral(call("tanh", u))),
    **dict.fromkeys([("sec", 2), ("cos", -2)], lambda u: _Integral(call("tan", u))),
}


def integrating_factor(drift: Expr, scope: Scope, a: float, b: float) -> Expr:
    """F on the interval (a, b). It is complex if the drift is, and holds λ if the drift does."""
    return ONE if drift == ZERO else _factor(drift, scope.needed(drift.parameters), scope.spelling, a, b)


@lru_cache(maxsize=256)
def _factor(drift: Expr, given: Given, names: Names, a: float, b: float) -> Expr:
    """Only the parameters of the drift are in the key, so that a sweep over any other finds it once."""
    return _Integrator(Scope(dict(given), names), a, b).factor(drift)


class _Integrator(NamedTuple):
    scope: Scope
    a: float
    b: float

    def factor(self, drift: Expr) -> Expr:
        if drift.size > _MAX_SIZE:
            return E ** self.numerical(drift)
        whole = self.by_rule(drift)
        found = {drift: whole} if whole else {term: self.closed_form(term) for term in _terms(drift)}
        closed = {term: integral for term, integral in found.items() if integral and self.keeps_digits(term, integral)}
        plain, logarithms = _total(closed.values())
        rest = add(term for term in found if term not in closed)
        exponent = plain if rest == ZERO else plain + self.numerical(rest)
        return multiply([E**exponent, *(self.size_of(f) ** add([c]) for c, f in logarithms)])

    def closed_form(self, integrand: Expr) -> _Integral | None:
        if found := self.by_rule(integrand):
            return found
        terms = _terms(integrand, varying=True)
        parts = [self.by_rule(term) for term in terms] if len(terms) > 1 else [None]
        return _total(filter(None, parts)) if all(parts) else None

    def by_rule(self, integrand: Expr) -> _Integral | None:
        if not integrand.varies:
            return _Integral(integrand * X)
        line = polynomial_of(integrand)
        if line and len(line) == 2 and line[0] != ZERO and self.a < self.value(-line[0] / line[1]).real < self.b:
            return _Integral((X + line[0] / line[1]) ** 2 * line[1] / 2)  # about its root, where nothing cancels
        for factor in integrand.factors:
            if factor.varies and (found := self.by_substitution(integrand, factor)):
                return found
        fractions = partial_fractions(integrand, self.scope)
        return fractions and _of_fractions(fractions)

    def by_substitution(self, integrand: Expr, factor: Expr) -> _Integral | None:
        """The integral if the integrand is a constant times g(u) u', with g(u) the factor."""
        base, exponent = factor.as_power()
        candidates: list[tuple[Expr, _Integral]] = []
        if base == E:
            candidates.append((exponent, _Integral(factor)))
        elif not exponent.varies and self.value(exponent) == -1:
            candidates.append((base, _log(base)))
        elif not exponent.varies and "lambda" not in exponent.holds:
            candidates.append((base, _Integral(factor * base / (exponent + 1))))
        if exponent.is_whole and (rule := _TABLE.get((base.operation, int(exponent.label)))):
            candidates.append((base.operands[0], rule(base.operands[0])))
        for u, integral in candidates:
            try:
                constant = _ratio(integrand / factor, derivative(u))
            except NoDerivativeError:
                continue
            if constant is not None and ("lambda" in constant.holds or cmath.isfinite(self.value(constant))):
                return integral.times(constant)
        return None

    def keeps_digits(self, integrand: Expr, integral: _Integral) -> bool:
        """False for a closed form that is a large constant plus a small variation, as cos(k x)/k is for a small k."""
        if "lambda" in integrand.holds or math.isinf(self.b - self.a):
            return True
        values = sampled(integral.plain, self.scope, self.a, self.b).real
        variation = float(values.max()) - float(values.min())
        return not abs(values).max() / _MAX_OFFSET > 1 + variation

    def numerical(self, drift: Expr) -> Expr:
        if "lambda" in drift.holds or not is_real(sampled(drift, self.scope, self.a, self.b)):
            fault = f"holds {self.scope.spelling.eigenvalue}" if "lambda" in drift.holds else "is complex"
            y = self.scope.spelling.unknown
            raise ProblemError(
                f"the drift {shown(drift, self.scope)} {fault} and has no integral in closed form; write the "
                f"derivatives as (p*{y}')', or change the unknown so that the term in {y}' goes."
            )
        primitive = Primitive(formula_of(drift, "the drift", self.scope), self.a, self.b)
        return call("integral", X, drift, label=primitive)

    def size_of(self, f: Expr) -> Expr:
        """|f|, without abs if it keeps one sign. An f that is complex or holds λ stays analytic."""
        values = sampled(f, self.scope, self.a, self.b)
        if "lambda" in f.holds or not is_real(values):
            return f
        signs = signs_of(values)
        return call("abs", f) if len(signs) == 2 else -f if signs == {-1} else f

    def value(self, constant: Expr) -> complex:
        return math.nan if "lambda" in constant.holds else complex(evaluate(constant, self.scope))


def _total(integrals: Iterable[_Integral]) -> _Integral:
    parts = list(integrals)
    return _Integral(add(part.plain for part in parts), tuple(pair for part in parts for pair in part.logarithms))


def _terms(expr: Expr, varying: bool = False) -> list[Expr]:
    """The terms, once a constant factor is multiplied into a sum; with `varying`, any factor."""
    sums = [factor for factor in expr.factors if factor.operation == "sum" and factor.varies]
    if not sums or not (varying or expr.separated()[1] == sums[0]):
        return [expr]
    rest = multiply(factor for factor in expr.factors if factor is not sums[0])
    return [inner for term in sums[0].operands for inner in _terms(term * rest)]


def _ratio(above: Expr, below: Expr) -> Expr | None:
    """above/below if it is free of x."""
    if below == ZERO:
        return None
    if not (ratio := above / below).varies:
        return ratio
    top, bottom = (gathered(dict([term.separated()[::-1]]) for term in _terms(side, True)) for side in (above, below))
    ratios = {top[key] / bottom[key] for key in top} if top.keys() == bottom.keys() else set()
    return ratios.pop() if len(ratios) == 1 else None


def _of_fractions(fractions: PartialFractions) -> _Integral:
    parts = [_Integral(each * X**n / n) for n, each in enumerate(fractions.polynomial, 1)]
    is_real_function = any(pole.paired for pole in fractions.poles)
    for root, residues, paired in fractions.poles:
        if is_real_function and not paired:  # The conjugate roots leave rounding in the imaginary parts.
            residues = [_real_and_imaginary(each)[0] for each in residues]
        residue, *higher = residues
        if paired:
            (centre, height), (even, odd) = _real_and_imaginary(root), _real_and_imaginary(residue)
            angle = call("atan", (X - centre) / height)
            parts += [_log((X - centre) ** 2 + height**2, even), _Integral(angle * odd * -2)]
        else:
            parts.append(_log(X - root, residue))
            parts += [_Integral(each / (X - root) ** n / number(-n)) for n, each in enumerate(higher, 1)]
    return _total(parts)


def _real_and_imaginary(constant: Expr) -> tuple[Expr, Expr]:
    """Of a tree in which nothing but i is complex."""
    if "i" not in constant.holds or constant == IMAGINARY:
        return (ZERO, ONE) if constant == IMAGINARY else (constant, ZERO)
    base, exponent = constant.as_power()
    if constant.operation == "sum":
        reals, imaginaries = zip(*map(_real_and_imaginary, constant.operands), strict=True)
        return add(reals), add(imaginaries)
    if constant.operation == "product":
        first, *others = constant.operands
        (a, b), (c, d) = _real_and_imaginary(first), _real_and_imaginary(multiply(others))
        return a * c - b * d, a * d + b * c
    if exponent == MINUS_ONE:
        a, b = _real_and_imaginary(base)
        return a / (a**2 + b**2), -b / (a**2 + b**2)
    return call("real", constant), call("real", -IMAGINARY * constant)
