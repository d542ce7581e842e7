"""The reduction of what the user states to -(p y')' + q y = μ w y with p > 0 and w ≥ 0, or to a pencil."""

import math
from contextlib import suppress
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from eigensolver._errors import ProblemError
from eigensolver._expression.algebra import LAMBDA, ONE, ZERO, Expr, NotLinearError, linear_parts, multiply, scaled
from eigensolver._expression.integrating_factor import integrating_factor
from eigensolver._expression.scope import NO_PARAMETERS, Formula, Scope, is_number
from eigensolver._expression.signs import is_real, sampled, signs_of
from eigensolver._expression.terms import EIGENVALUE
from eigensolver._expression.trees import tree_of
from eigensolver._messages import quote
from eigensolver._problem.callables import CallableCoefficient, odd_points
from eigensolver._problem.coefficient import (
    Coefficient,
    ConstantCoefficient,
    ExpressionCoefficient,
    Placeholder,
    TableCoefficient,
    coefficient_of,
)
from eigensolver._problem.pencil import Pencil, pencil_of
from eigensolver._problem.point_terms import Delta, PointTerm, point_term, without_deltas
from eigensolver._problem.statement import Statement, placed
from eigensolver._problem.table import Table
from eigensolver._problem.written import Reader, Written, read_equation

_DEFAULTS = {"p": 1, "q": 0, "w": 1}
_DEFAULT_COEFFICIENTS = {name: ConstantCoefficient(name, value, NO_PARAMETERS) for name, value in _DEFAULTS.items()}


class Form(NamedTuple):
    """The user's eigenvalue is sign · μ, and the p in `left`, `right` and `coupled` is flip · p.

    `factor` is the integrating factor, the part of p that the user did not write. `tables` are those given.
    """

    p: Coefficient
    q: Coefficient
    w: Coefficient
    tables: tuple[TableCoefficient, ...] = ()
    sign: int = 1
    flip: int = 1
    points: tuple[PointTerm, ...] = ()
    pencil: Pencil | None = None
    factor: Expr = ONE


class Setting(NamedTuple):
    """Where a statement is reduced. Until it `may_call` them, the user's functions are taken to be positive."""

    scope: Scope
    a: float
    b: float
    may_call: bool

    def samples(self, tree: Expr) -> np.ndarray:
        if "sampled" in tree.holds and not self.may_call:
            return np.ones(1)
        return sampled(tree, self.scope, self.a, self.b)


def read_form(statement: Statement, setting: Setting) -> Form:
    if statement.equation is not None:
        return _from_equation(statement, setting)
    p, q, w = _read("p", statement.p, setting), _read("q", statement.q, setting), _read("w", statement.w, setting)
    tables = tuple([each for each in (p, q, w) if isinstance(each, TableCoefficient)])
    if isinstance(p, Expr) or isinstance(q, Expr) or isinstance(w, Expr):
        return _from_coefficients(p, q, w, setting)._replace(tables=tables)
    if lacks_positivity(p, setting) or lacks_positivity(w, setting):
        form = _from_coefficients(p, q, w, setting)
        if form.pencil or -1 in (form.sign, form.flip):
            return form._replace(tables=tables)
    return Form(p, q, w, tables)


def lacks_positivity(coefficient: Coefficient, setting: Setting) -> bool:
    """A quick look, which spares nearly every problem the rearranging."""
    if coefficient.constant is not None:
        return coefficient.constant.real <= 0
    if setting.may_call:
        with suppress(ProblemError):  # The solver reports it, from the places that it needs.
            return bool((coefficient(_probes(setting.a, setting.b)) < 0).any())
    return False


@lru_cache(maxsize=256)
def _probes(a: float, b: float) -> np.ndarray:
    return np.array([x for x, _ in odd_points(a, b)])


def _read(name: str, given: Any, setting: Setting) -> Coefficient | Expr:
    """A coefficient, or a tree if it holds λ or a delta."""
    if type(given) is int and given == _DEFAULTS[name]:
        return _DEFAULT_COEFFICIENTS[name]
    scope, a, b, _ = setting
    if isinstance(given, str):
        terms = scope.terms(given, name, "coefficient")
        for term in terms:
            if term.operation == "delta" or term.text is EIGENVALUE:
                with placed(f"{name} =", given):
                    return tree_of(terms)
        if terms[-1].varies:
            return ExpressionCoefficient(name, Formula(terms, name, "x", scope))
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


def _from_coefficients(p: Coefficient | Expr, q: Coefficient | Expr, w: Coefficient | Expr, setting: Setting) -> Form:
    p, q, w = (each if isinstance(each, Expr) else each.tree() for each in (p, q, w))
    if "delta" in p.holds:
        raise ProblemError("p cannot hold a delta; put it in q or in w.")
    flip = _sign(p, setting)
    indefinite_is_pencil = "lambda" in q.holds or "lambda" in w.holds
    return _reduced(p * flip, (q - LAMBDA * w) * flip, ONE, ONE, setting, indefinite_is_pencil)._replace(flip=flip)


def _from_equation(statement: Statement, setting: Setting) -> Form:
    assert statement.equation is not None
    for name, default in _DEFAULTS.items():
        given = getattr(statement, name)
        if type(given) is not int or given != default:
            raise ProblemError(f"equation takes the place of p, q and w; give either the equation or {name}, not both.")
    scope, a, b, _ = setting
    with placed("the equation", statement.equation):
        written = read_equation(statement.equation, Reader(scope.names, scope.spelling))
        constant = _kept_constant(written.outer, setting)
        factor = integrating_factor(_drift(written), scope, a, b)
        sign = _sign(_product(constant, written.inner), setting)
        p, multiplier = _multiplied_through(written, constant, sign)
        return _reduced(p, written.rest, multiplier, factor, setting, False)


def _kept_constant(outer: Expr, setting: Setting) -> Expr:
    """The constant in front of y'' stays in p, so that ħ²/2m gives the p, q and w that the user has in mind."""
    constant = _fixed_part(outer)
    values = setting.samples(constant)
    if not (np.isfinite(values).all() and values.all()):
        raise ProblemError(f"the factor of its second derivative is {values[0]:g}, but it must be of second order.")
    return constant if is_real(values) else ONE


@lru_cache(maxsize=1024)
def _fixed_part(outer: Expr) -> Expr:
    return multiply(factor for factor in outer.factors if factor.holds.isdisjoint(("x", "lambda")))


@lru_cache(maxsize=1024)
def _drift(written: Written) -> Expr:
    return written.drift / (written.outer * written.inner)


@lru_cache(maxsize=1024)
def _product(a: Expr, b: Expr) -> Expr:
    return scaled(a, b)


@lru_cache(maxsize=1024)
def _multiplied_through(written: Written, constant: Expr, sign: int) -> tuple[Expr, Expr]:
    """p, and what the equation is multiplied by to begin with -(p y')'; both without the integrating factor."""
    return constant * written.inner * sign, -constant * sign / written.outer


def _sign(p: Expr, setting: Setting) -> int:
    values = setting.samples(p)
    return -1 if "lambda" not in p.holds and is_real(values) and signs_of(values) == {-1} else 1


def _reduced(p: Expr, rest: Expr, multiplier: Expr, factor: Expr, setting: Setting, indefinite_is_pencil: bool) -> Form:
    """The form of -(factor · p y')' + factor · multiplier · rest · y = 0.

    The factor is kept apart until the signs are known, since it may be beyond the range of doubles.
    """
    scope, a, b, _ = setting
    whole, p = _product(multiplier, factor), _product(p, factor)
    rest, deltas = without_deltas(rest, whole, scope, a, b)
    lines = [_line(tree) for tree in (rest, *(delta.weight for delta in deltas))]
    linear = [line for line in lines if line is not None]
    if len(linear) < len(lines) or "lambda" in p.holds or not is_real(setting.samples(p)):
        return _as_pencil(p, _product(rest, whole), deltas, scope)._replace(factor=factor)
    (q, w), *point_lines = linear
    weights = [setting.samples(tree) for tree in (_product(w, multiplier), *(mass for _, mass in point_lines))]
    signs = set().union(*map(signs_of, weights))
    if (w == ZERO and not signs) or not all(map(is_real, weights)) or (len(signs) == 2 and indefinite_is_pencil):
        return _as_pencil(p, _product(rest, whole), deltas, scope)._replace(factor=factor)
    sign = -1 if signs == {-1} else 1
    points = [
        point_term(delta, line[0], line[1] * sign, scope) for delta, line in zip(deltas, point_lines, strict=True)
    ]
    if negative := [point for point in points if point.mass < 0]:
        raise ProblemError(f"the point mass at {negative[0].x:g} differs in sign from the rest of w; check its sign.")
    q, w = _product(q, whole), _product(w, whole if sign > 0 else -whole)
    coefficients = coefficient_of("p", p, scope), coefficient_of("q", q, scope), coefficient_of("w", w, scope)
    if coefficients[2].constant == 0 and not signs:
        return _as_pencil(p, q, deltas, scope)._replace(factor=factor)
    return Form(*coefficients, sign=sign, points=tuple(points), factor=factor)


@lru_cache(maxsize=1024)
def _line(tree: Expr) -> tuple[Expr, Expr] | None:
    """q and w if the tree is q - λ w."""
    try:
        parts = linear_parts(tree, "lambda")
    except NotLinearError:
        return None
    return parts.get(ONE, ZERO), -parts.get(LAMBDA, ZERO)


def _as_pencil(p: Expr, q: Expr, deltas: list[Delta], scope: Scope) -> Form:
    points = tuple(PointTerm(delta.x, math.nan, math.nan) for delta in deltas)
    p_, q_, w_ = (Placeholder(name, scope.spelling.eigenvalue) for name in "pqw")
    return Form(p_, q_, w_, points=points, pencil=pencil_of(p, q, deltas, scope))
