"""p and the gap q - λ w as trees in x and λ, and their values at many places for many λ at once."""

from typing import NamedTuple

import numpy as np

from eigensolver._arrays import Complexes, Floats, Numbers
from eigensolver._expression import doubles
from eigensolver._expression.algebra import LAMBDA, Expr, call
from eigensolver._expression.near import near
from eigensolver._expression.scope import Scope
from eigensolver._expression.terms import EIGENVALUE, Evaluator
from eigensolver._expression.trees import evaluate, formula_of, terms_of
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
    return Operator(equation, equation.p.tree(), equation.q.tree() - LAMBDA * equation.w.tree())


class Sampled:
    """A tree at origins + offsets, as a function of λ. Its parts that are free of λ are evaluated once.

    `origins` has one entry for each row of `offsets`; a small offset from one that is not 0 keeps its digits.
    """

    def __init__(self, tree: Expr, scope: Scope, origins: Floats, offsets: Numbers) -> None:
        self._scope, self._origins, self._offsets = scope, origins, offsets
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
        x = self._origins[:, None] + self._offsets
        values = np.array(evaluate(tree, self._scope, x.ravel()) + 0.0 * x.real.ravel()).reshape(x.shape)
        if "sampled" not in tree.holds and x.dtype.kind == "f":
            for origin in np.unique(self._origins[self._origins != 0]):
                own = self._origins == origin
                closer = near(formula_of(tree, "a coefficient", self._scope), origin, self._offsets[own].ravel())
                values = values.astype(np.result_type(values, closer))
                values[own] = closer.reshape(-1, x.shape[1])
        return values
