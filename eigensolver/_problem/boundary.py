"""All that a statement says of the ends, in `left`, `right`, `coupled` and `conditions`, in terms of p y' and μ."""

import cmath
import math
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from eigensolver._errors import ProblemError
from eigensolver._expression.algebra import IMAGINARY, LAMBDA, ONE, ZERO, E, Expr, X, add, substitute
from eigensolver._expression.signs import ODD_EIGENVALUE, branch_beside, value_beside
from eigensolver._expression.trees import constant_tree, evaluate, formula_of, given_tree, shown
from eigensolver._messages import quote
from eigensolver._problem.conditions import NAMED, Condition, Coupling, condition_of, read_condition, read_coupling
from eigensolver._problem.curve import END_ROUNDING
from eigensolver._problem.form import Form, Setting
from eigensolver._problem.joined import Joined, Row, coupling_of, is_singular, joined_of, separated_rows
from eigensolver._problem.statement import Statement, placed
from eigensolver._problem.written import Reader

_TINY = np.finfo(float).tiny
_SIDES = ("left", "right")
_ORDINARY = 1e200  # a p within this factor of 1 can be divided by, with room left for the other factors
_SETTLED = 1e-3  # p next to an end agrees this well with p at the end, unless it tends to 0 or to infinity there
_SAMPLED_SETTLED = 1e-9  # likewise for a function, which is never called at the end, but at two places next to it
_FARTHER = 4096.0  # the ratio of their distances from the end


class Boundary(NamedTuple):
    left: Condition | None = None
    right: Condition | None = None
    coupling: Coupling | None = None
    joined: Joined | None = None

    def holds_eigenvalue(self) -> bool:
        lines = [each.linear and each.linear[1::2] for each in (self.left, self.right, self.joined) if each]
        return any(slopes is None or np.any(slopes) for slopes in lines)


class _Stated(NamedTuple):
    """One of `conditions`. Its row acts on y and y', and is in μ."""

    text: str
    row: Row

    @property
    def sides(self) -> list[int]:
        return [side for side in (0, 1) if self.row[2 * side : 2 * side + 2] != (ZERO, ZERO)]


class _AtEnd(NamedTuple):
    """A tree at an end, and its value as a long double: NaN unless it has a finite limit other than 0."""

    tree: Expr = ONE
    value: np.number = np.longdouble(math.nan)

    @property
    def is_ordinary(self) -> bool:
        return bool(1 / _ORDINARY < abs(self.value) < _ORDINARY)


def read_boundary(statement: Statement, form: Form, setting: Setting) -> Boundary:
    scope, a, b, _ = setting
    if statement.coupled is not None:
        if statement.left is not None or statement.right is not None or statement.conditions:
            others = "conditions" if statement.conditions else "left and right"
            raise ProblemError(f"coupled takes the place of {others}; give either coupled or those, not both.")
        if math.isinf(a) or math.isinf(b):
            raise ProblemError("coupled conditions need a finite interval; give one period as the interval.")
        return _Ends(statement, form, setting).coupled()
    left = None if statement.left is None else read_condition(statement.left, "left", scope)
    right = None if statement.right is None else read_condition(statement.right, "right", scope)
    if form.sign < 0 or form.flip < 0:
        left, right = (each and each.oriented(form.sign, form.flip) for each in (left, right))
    return _Ends(statement, form, setting).written(left, right) if statement.conditions else Boundary(left, right)


class _Ends(NamedTuple):
    statement: Statement
    form: Form
    setting: Setting

    def coupled(self) -> Boundary:
        """A ring joins the derivative that the user wrote, y' or a bracket, without the integrating factor."""
        given, scope = self.statement.coupled, self.setting.scope
        coupling = read_coupling(given, scope).oriented(self.form.flip)
        if self.form.factor == ONE or (not isinstance(given, str) and "matrix" in given):
            return Boundary(coupling=coupling)
        turn = E ** (IMAGINARY * given_tree(coupling.given[0], scope)) * round(coupling.matrix[0][0])
        rows: list[Row] = [(turn, ZERO, -ONE, ZERO), (ZERO, turn, ZERO, -ONE)]
        return self._joining(rows, f"coupled = {quote(given)}", self.form.factor)

    def written(self, left: Condition | None, right: Condition | None) -> Boundary:
        given = [left, right]
        stated = [each for text in self.statement.conditions for each in self._read(text)]
        count = len(stated) + sum(each is not None for each in given)
        texts = [*(each.text for each in stated), *(f"{_SIDES[at]} = {c.text}" for at, c in enumerate(given) if c)]
        listed = " and ".join(map(quote, dict.fromkeys(texts[:4])))
        if count > 2:
            raise ProblemError(f"too many conditions: {listed} make {count}, and an equation of second order takes 2.")
        if all(len(each.sides) == 1 for each in stated):
            return self._separated(stated, given, listed)
        if count < 2:
            raise ProblemError(f"too few conditions: {listed} joins the two ends, and so needs a second one.")
        rows = [*(each.row for each in stated), *(self._row(each, at) for at, each in enumerate(given) if each)]
        return self._joining(rows, listed, self._p())

    def _read(self, text: str) -> list[_Stated]:
        scope, rows = self.setting.scope, []
        with placed("the condition", text):
            for parts in _linear_forms(text, Reader(scope.names, scope.spelling), self.form.sign):
                columns = {key: 2 * self._side(key) + len(key.label) for key in parts}
                rows.append(tuple(_sum(tuple(parts[key] for key in parts if columns[key] == at)) for at in range(4)))
                if not any(self._value(entry) for entry in rows[-1]):
                    raise ProblemError("it says 0 = 0, which is no condition; check its factors.")
        return [_Stated(text, row) for row in rows]

    def _side(self, key: Expr) -> int:
        scope, a, b, _ = self.setting
        place = self._value(key.operands[0])
        for side, end in enumerate((a, b)):
            if cmath.isclose(place, end, rel_tol=END_ROUNDING):
                return side
        at = place if place.imag else place.real
        raise ProblemError(f"{shown(key, scope)} is at {at!r}, which is not an end; the ends are {a!r} and {b!r}.")

    def _separated(self, stated: list[_Stated], given: list[Condition | None], listed: str) -> Boundary:
        for each in stated:
            (side,) = each.sides
            if given[side] is not None:
                raise ProblemError(f"too many conditions at the {_SIDES[side]} end: {listed}; give one at each end.")
            given[side] = self._condition(each, side)
        return Boundary(given[0], given[1])

    def _condition(self, stated: _Stated, side: int) -> Condition:
        (a, b), scope = stated.row[2 * side : 2 * side + 2], self.setting.scope
        if b == ZERO and a.operation == "number":
            return NAMED["dirichlet"]
        p, text = self._at_end(self._p(), side), stated.text.strip()[:120]
        if a == ZERO and b.operation == "number" and not np.isnan(p.value):
            return NAMED["neumann"]
        on_slope = condition_of(a, b, text, scope)
        if b == ZERO or (p.tree == ONE and p.is_ordinary):
            return on_slope
        if np.isnan(p.value):
            return on_slope._replace(on_slope=True)
        if a == ZERO:
            return on_slope
        if p.is_ordinary:
            return condition_of(a, b / p.tree, text, scope)._replace(holds_p=True)
        exact = tuple(formula_of(part, "a condition", scope, LAMBDA) for part in (a, b / p.tree))
        return on_slope._replace(on_slope=True, flux_parts=exact, holds_p=True)

    def _row(self, condition: Condition, side: int) -> Row:
        a, b = condition.trees()
        pair = (a, b * self._at_end(self._p(), side).tree)
        return (ZERO, ZERO, *pair) if side else (*pair, ZERO, ZERO)

    def _joining(self, rows: list[Row], listed: str, p: Expr) -> Boundary:
        """Two rows, whose derivatives become p y' when they are multiplied by `p`."""
        values = np.array([[self._value(entry) for entry in row] for row in rows])
        if not np.isfinite(values).all():
            raise ProblemError(f"{listed}: a factor is not finite; check the values.")
        values /= abs(values).max(axis=1, keepdims=True, initial=_TINY)  # so that products stay in range
        if all(is_singular(values[:, [i, j]]) for j in range(4) for i in range(j)):
            raise ProblemError(f"too few conditions: {listed} say the same; give two that are independent.")
        fixed = not any("lambda" in tree.holds for tree in (p, *rows[0], *rows[1]))
        if fixed and (apart := separated_rows(rows, values)):
            return self._separated([_Stated(listed, row) for row in apart], [None, None], listed)
        ends, scope = [self._at_end(p, side) for side in (0, 1)], self.setting.scope
        if fixed and not is_singular(values[:, 2:]):
            coupling = coupling_of(rows, [end.tree for end in ends], np.array([end.value for end in ends]), scope)
            if coupling is not None:
                return Boundary(coupling=coupling)
        for side, end in enumerate(ends):
            if not end.is_ordinary:
                raise ProblemError(
                    f"{listed} join the ends, but the {_SIDES[side]} end is infinite, or p there is 0, infinite or "
                    "beyond the range of doubles; give separate conditions, or shorten the interval."
                )
        rows = [(row[0], row[1] / ends[0].tree, row[2], row[3] / ends[1].tree) for row in rows]
        return Boundary(joined=joined_of(rows, listed, scope))

    def _p(self) -> Expr:
        return self.form.pencil.p if self.form.pencil else self.form.p.tree()

    def _value(self, tree: Expr) -> complex:
        return complex(evaluate(tree, self.setting.scope, None, np.complex128(ODD_EIGENVALUE)))

    def _at_end(self, tree: Expr, side: int) -> _AtEnd:
        scope = self.setting.scope
        end, inwards = (self.setting.b, -1) if side else (self.setting.a, 1)
        if math.isinf(end):
            return _AtEnd()
        if not tree.varies:
            value = self._value(tree)
            return _AtEnd(tree, np.clongdouble(value) if value.imag else np.longdouble(value.real))
        if "sampled" in tree.holds:
            return _sampled_at_end(tree, self.setting, end, inwards)
        branch = branch_beside(tree, scope, end, inwards)
        at_end, beside = (value_beside(branch, scope, end, direction) for direction in (0, inwards))
        with np.errstate(all="ignore"):
            if not abs(at_end / beside - 1) < _SETTLED:
                return _AtEnd()
        return _AtEnd(substitute(branch, X, given_tree(self.statement.interval[side], scope)), at_end)


def _sampled_at_end(tree: Expr, setting: Setting, end: float, inwards: int) -> _AtEnd:
    """A function or a table, continued to the end from two places next to it."""
    step = np.spacing(max(abs(end), np.spacing(min(setting.b - setting.a, 1.0))))
    places = end + inwards * step * np.array([1.0, _FARTHER])
    nearer, farther = evaluate(tree, setting.scope, places).tolist() if setting.may_call else (1.0, 1.0)
    if not (0 < nearer < math.inf and math.isclose(nearer, farther, rel_tol=_SAMPLED_SETTLED)):
        return _AtEnd()
    value = nearer - (farther - nearer) / (_FARTHER - 1)
    return _AtEnd(constant_tree(value), np.longdouble(value))


@lru_cache(maxsize=1024)
def _sum(terms: tuple[Expr, ...]) -> Expr:
    return add(terms)


@lru_cache(maxsize=1024)
def _linear_forms(text: str, reader: Reader, sign: int) -> list[dict[Expr, Expr]]:
    """The factor of y and y' at each place, in μ. A chain such as y(0) = y(1) = 0 is two conditions."""
    y = reader.names.unknown
    forms = [reader.linear_form(left - right) for left, right in pairwise(reader.sides(text, "condition"))]
    for key in (key for form in forms for key in form):
        if len(key.operands) != 1 or not key.operands[0].holds.isdisjoint(("lambda", "unknown")):
            raise ProblemError(f"{reader.shown(key)} needs one fixed place, as in {y}{key.label}(0).")
        if len(key.label) > 1:
            raise ProblemError(
                f"it holds {reader.shown(key)}, but only {y} and {y}' may; use the equation to remove it."
            )
    return [{key: substitute(factor, LAMBDA, LAMBDA * sign) for key, factor in form.items()} for form in forms]
