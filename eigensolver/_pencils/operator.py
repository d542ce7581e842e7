"""p and the gap q - λ w as trees in x and λ, and their values at many places for many λ at once."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from eigensolver._arrays import Complexes, Numbers, Records
from eigensolver._errors import ProblemError
from eigensolver._expression import doubles
from eigensolver._expression.algebra import LAMBDA, Expr, call
from eigensolver._expression.near import near
from eigensolver._expression.scope import Scope
from eigensolver._expression.signs import analytic_beyond
from eigensolver._expression.terms import EIGENVALUE, Evaluator
from eigensolver._expression.trees import evaluate, formula_of, terms_of
from eigensolver._expression.wide import wide
from eigensolver._pencils.path import anchor_of, places_on
from eigensolver._problem.equation import Equation
from eigensolver._problem.pencil import Singular


class Operator(NamedTuple):
    """`singular` are the parts that must keep clear of 0, or of a branch cut."""

    equation: Equation
    p: Expr
    gap: Expr
    singular: tuple[Singular, ...] = ()

    def jumps(self, lams: Complexes) -> Complexes:
        """[p y']/y, with a row for each λ and a column for each of the equation's points."""
        if self.equation.pencil is not None:
            return self.equation.pencil.jumps(lams)
        strengths, masses = np.array([point[1:3] for point in self.equation.points]).reshape(-1, 2).T
        return strengths - lams[:, None] * masses


def operator_of(equation: Equation) -> Operator:
    if equation.pencil is not None:
        return Operator(equation, equation.pencil.p, equation.pencil.q, equation.pencil.singular)
    if equation.is_open and equation.has_boundary_function:
        equation = _substituted(equation)
    return Operator(equation, equation.p.tree(), equation.q.tree() - LAMBDA * equation.w.tree())


def _substituted(equation: Equation) -> Equation:
    from eigensolver._limit_circle.fit import with_substitutions

    if (equation := with_substitutions(equation)).gauge is None:
        raise ProblemError(
            "a `like` condition at an oscillatory end cannot stand beside an outgoing one; start the interval a little "
            "way from that end, with the slope of that function as its condition."
        )
    return equation


class Sampled:
    """A tree at the nodes of a path, as a function of λ. Its parts that are free of λ are evaluated once."""

    def __init__(self, tree: Expr, scope: Scope, path: Records) -> None:
        self._scope, self._path, self._offsets = scope, path, places_on(path)[0]
        self._values = dict(scope.values)
        self._names: dict[Expr, str] = {}
        self._terms = terms_of(self._with_parts_named(tree))

    def __call__(self, lams: Complexes) -> Complexes:
        """The shape is that of the offsets, after an axis for λ, which has length 1 if the tree is free of λ."""
        with np.errstate(all="ignore"):
            values = Evaluator(self._terms, doubles.OPERATIONS, self._values | {EIGENVALUE: lams[:, None, None]})(None)
        return np.broadcast_to(values, np.broadcast_shapes(np.shape(values), (1, *self._offsets.shape)))

    def _with_parts_named(self, tree: Expr) -> Expr:
        if not tree.varies:
            return tree
        if "lambda" in tree.holds:
            return call(tree.operation, *map(self._with_parts_named, tree.operands), label=tree.label)
        if tree not in self._names:
            name = self._names[tree] = f"#{len(self._names)}"
            self._values[name] = self._evaluated(tree)
        return Expr("parameter", label=self._names[tree])

    def _evaluated(self, tree: Expr) -> Numbers:
        path, parts = self._path, []
        sides = np.where(path["angle"] != 0, path["side"], 0)
        changes = np.flatnonzero((np.diff(path["origin"]) != 0) | (np.diff(sides) != 0)) + 1
        for start, stop in pairwise([0, *changes, len(path)]):
            origin, offsets = float(path["origin"][start]), self._offsets[start:stop].ravel()
            if sides[start]:
                branch = analytic_beyond(tree, self._scope, anchor_of(path[start]), int(sides[start]))
                parts.append(self._on_a_ray(branch, origin, offsets))
            else:
                parts.append(self._at(tree, origin, offsets.real))
        return np.concatenate(parts).reshape(self._offsets.shape)

    def _on_a_ray(self, tree: Expr, origin: float, offsets: Numbers) -> Numbers:
        """A complex overflow leaves NaN even where a real one does no harm, as in 1/(1 + exp x)."""
        values = self._at(tree, origin, offsets).astype(complex)
        if "sampled" not in tree.holds and (lost := ~np.isfinite(values)).any():
            with np.errstate(all="ignore"):
                values[lost] = wide(formula_of(tree, "a coefficient", self._scope), origin + offsets[lost]).shifted()
        return values

    def _at(self, tree: Expr, origin: float, offsets: Numbers) -> Numbers:
        """A small offset from an origin that is not 0 keeps its digits."""
        if origin and "sampled" not in tree.holds:
            return near(formula_of(tree, "a coefficient", self._scope), origin, offsets)
        return evaluate(tree, self._scope, origin + offsets) + np.zeros(len(offsets))
