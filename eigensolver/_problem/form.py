"""The reduction of what the user states to -(p y')' + q y = μ w y with p > 0 and w ≥ 0, or to a pencil."""

import math
from contextlib import suppress
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from eigensolver._errors import ProblemError
from eigensolver._expression.algebra import (
    LAMBDA,
    ONE,
    ZERO,
    Expr,
    NotLinearError,
    add,
    linear_parts,
    multiply,
    number,
    scaled,
)
from eigensolver._expression.integrating_factor import integrating_factor
from eigensolver._expression.scope import NO_PARAMETERS, Formula, Scope, is_number
from eigensolver._expression.signs import is_real, sampled, signs_of
from eigensolver._expression.terms import EIGENVALUE
from eigensolver._expression.trees import tree_of
from eigensolver._messages import quote
from eigensolver._problem.callables import CallableCoefficient, odd_points
from eigensolver._problem.coefficient import (
    Coefficient,
    CompositeCoefficient,
    ConstantCoefficient,
    ExpressionCoefficient,
    Placeholder,
    TableCoefficient,
    coefficient_of,
)
from eigensolver._problem.pencil import PencilForm, pencil_of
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
    pencil: PencilForm | None = None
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


class _Operator(NamedTuple):
    """-(factor · p y')' + factor · multiplier · rest · y = 0. The multiplier is free of λ.

    The integrating factor is kept apart until the signs are known, since it may be beyond the range of doubles.
    """

    p: Expr
    rest: Expr
    multiplier: Expr
    factor: Expr = ONE


def read_form(statement: Statement, setting: Setting) -> Form:
    if statement.equation is not None:
        for name, default in _DEFAULTS.items():
            if type(given := getattr(statement, name)) is not int or given != default:
                raise ProblemError(f"equation takes the place of p, q and w; give either it or {name}, not both.")
        return _from_equation(statement.equation, setting)
    p, q, w = _read("p", statement.p, setting), _read("q", statement.q, setting), _read("w", statement.w, setting)
    tables = tuple([each for each in (p, q, w) if type(each) is TableCoefficient])
    if isinstance(p, Expr) or isinstance(q, Expr) or isinstance(w, Expr):
        return _from_coefficients(p, q, w, setting)._replace(tables=tables)
    if lacks_positivity(p, setting) or lacks_positivity(w, setting):
        form = _from_coefficients(p, q, w, setting)
        if form.pencil or -1 in (form.sign, form.flip):  # Otherwise the solver names the place of the wrong sign.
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
            coefficient = ExpressionCoefficient(name, Formula(terms, name, "x", scope))
            is_sampled = scope.has_functions and any(term.operation == "sampled" for term in terms)
            return CompositeCoefficient(coefficient) if is_sampled else coefficient
        return ConstantCoefficient(name, given, scope)
    if isinstance(given, Table):
        return TableCoefficient(name, given, a, b, scope)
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
    operator = _Operator(add([p * flip]), q - LAMBDA * w, number(flip))
    return _reduced(operator, setting, may_be_indefinite="lambda" not in q.holds | w.holds)._replace(flip=flip)


def _from_equation(text: str, setting: Setting) -> Form:
    scope, a, b, _ = setting
    with placed("the equation", text):
        written = read_equation(text, Reader(scope.names, scope.spelling))
        constant = _kept_constant(written.outer, setting)
        factor = integrating_factor(_drift(written), scope, a, b)
        sign = _sign(_product(written.inner, constant), setting)
        return _reduced(_self_adjoint(written, constant, sign, factor), setting, may_be_indefinite=True)


def _kept_constant(outer: Expr, setting: Setting) -> Expr:
    """The constant in front of y'' stays in p, so that ħ²/2m gives the p, q and w that the user has in mind."""
    constant = _fixed_part(outer)
    values = setting.samples(constant)
    if not (np.isfinite(values).all() and values.all()):
        raise ProblemError(f"the factor of its second derivative is {values[0]:g}, but must be finite and not 0.")
    return constant if is_real(values) else ONE


def _sign(p: Expr, setting: Setting) -> int:
    values = setting.samples(p)
    return -1 if "lambda" not in p.holds and is_real(values) and signs_of(values) == {-1} else 1


def _reduced(operator: _Operator, setting: Setting, may_be_indefinite: bool) -> Form:
    """An ordinary form if λ enters linearly, times a real weight, and otherwise a pencil."""
    scope, a, b, _ = setting
    p, whole = _product(operator.p, operator.factor), _product(operator.multiplier, operator.factor)
    rest, deltas = without_deltas(operator.rest, whole, scope, a, b)
    trees = (rest, *(delta.weight for delta in deltas))
    lines = [line for tree in trees if (line := _line(tree))]
    if len(lines) == len(trees) and "lambda" not in p.holds and is_real(setting.samples(p)):
        (q, w), *of_points = lines
        signs = _weight_signs([_product(w, operator.multiplier), *(mass for _, mass in of_points)], setting)
        if len(signs) == 1 or (signs and may_be_indefinite):
            sign = -1 if signs == {-1} else 1
            q, w = _product(q, whole), _product(w, _product(whole, number(sign)))
            coefficients = coefficient_of("p", p, scope), coefficient_of("q", q, scope), coefficient_of("w", w, scope)
            points = _points(deltas, of_points, sign, scope)
            return Form(*coefficients, sign=sign, points=points, factor=operator.factor)
        if not signs and all(is_real(setting.samples(weight)) for _, weight in lines):  # λ has the factor 0
            rest = q
            deltas = [delta._replace(weight=line[0]) for delta, line in zip(deltas, of_points, strict=True)]
    refusal = (
        f"this needs an equation in which {scope.spelling.eigenvalue} enters linearly, times a real weight; for any "
        "other, use `solve` with `between` or `box`."
    )
    unused = [Placeholder(name, refusal) for name in "pqw"]
    places = tuple(PointTerm(delta.x, math.nan, math.nan) for delta in deltas)
    pencil = pencil_of(p, _product(rest, whole), deltas, scope)
    return Form(unused[0], unused[1], unused[2], points=places, pencil=pencil, factor=operator.factor)


def _weight_signs(weights: list[Expr], setting: Setting) -> set[int]:
    """The signs among w and the point masses; none if one is complex, or if all are 0."""
    samples = [setting.samples(weight) for weight in weights]
    if not all(map(is_real, samples)):
        return set()
    signs = set().union(*map(signs_of, samples))
    w = weights[0]
    may_be_narrow = w.varies and setting.samples(w.separated()[0]).any()  # and so have escaped the samples
    return signs or ({1} if may_be_narrow else set())


def _points(deltas: list[Delta], lines: list[tuple[Expr, Expr]], sign: int, scope: Scope) -> tuple[PointTerm, ...]:
    pairs = zip(deltas, lines, strict=True)
    points = tuple(point_term(delta, strength, mass * sign, scope) for delta, (strength, mass) in pairs)
    for point in points:
        if point.mass < 0:
            raise ProblemError(f"the point mass at {point.x:g} differs in sign from the rest of w; check its sign.")
    return points


# The algebra does not depend on the values of parameters, so a sweep does it once.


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
def _self_adjoint(written: Written, constant: Expr, sign: int, factor: Expr) -> _Operator:
    p, multiplier = add([constant * written.inner * sign]), -constant * sign / written.outer
    if "lambda" in multiplier.holds:
        return _Operator(p, scaled(written.rest, multiplier), ONE, factor)
    return _Operator(p, written.rest, multiplier, factor)


@lru_cache(maxsize=1024)
def _line(tree: Expr) -> tuple[Expr, Expr] | None:
    """q and w if the tree is q - λ w."""
    try:
        parts = linear_parts(tree, "lambda")
    except NotLinearError:
        return None
    return parts.get(ONE, ZERO), -parts.get(LAMBDA, ZERO)
