"""Problems in which λ enters otherwise than through a real weight: -(p y')' + q y = 0, with λ in p, q or the ends."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from eigensolver._arrays import Floats, Numbers
from eigensolver._errors import ProblemError
from eigensolver._expression.algebra import LAMBDA, Expr
from eigensolver._expression.calculus import NotAnalyticError, singular_parts
from eigensolver._expression.scope import Scope
from eigensolver._expression.trees import evaluate, shown, written
from eigensolver._problem.point_terms import Delta


class Singular(NamedTuple):
    """A part of p or q that holds λ.

    Its `kind` is "pole" if there is one where the part vanishes, "branch" if there is a cut where it is real and not
    positive, or "p" for p itself, which must not vanish.
    """

    kind: str
    tree: Expr
    scope: Scope

    @property
    def text(self) -> str:
        return written(self.tree, self.scope)

    def values(self, x: Floats, lams: Numbers) -> Numbers:
        """A row for each λ and a column for each x."""
        return _on_grid(self.tree, self.scope, x, lams)


@dataclass(frozen=True)
class PencilForm:
    """p and q as trees in x and λ, with -λ w taken into q."""

    p: Expr
    q: Expr
    deltas: tuple[Delta, ...]
    singular: tuple[Singular, ...]
    scope: Scope

    @property
    def p_holds_eigenvalue(self) -> bool:
        return "lambda" in self.p.holds

    @property
    def holds_eigenvalue(self) -> bool:
        """False if λ stands in the conditions only."""
        return any("lambda" in tree.holds for tree in (self.p, self.q, *(delta.weight for delta in self.deltas)))

    def values(self, x: Floats, lams: Numbers) -> tuple[Numbers, Numbers]:
        """p and q, with a row for each λ and a column for each x. Real λ keep to real arithmetic: sqrt(-1) is NaN."""
        return _on_grid(self.p, self.scope, x, lams), _on_grid(self.q, self.scope, x, lams)

    def jumps(self, lams: Numbers) -> Numbers:
        """[p y']/y, with a row for each λ and a column for each of the equation's `points`."""
        columns = [_on_grid(delta.weight, self.scope, np.zeros(1), lams) for delta in self.deltas]
        return np.hstack([np.empty((len(lams), 0)), *columns])


def pencil_of(p: Expr, q: Expr, deltas: list[Delta], scope: Scope) -> PencilForm:
    try:
        parts = [part for tree in (p, q, *(delta.weight for delta in deltas)) for part in singular_parts(tree, LAMBDA)]
    except NotAnalyticError as error:
        name = scope.spelling.eigenvalue
        raise ProblemError(
            f"{shown(error.place, scope)} is not analytic in {name}, or has poles that cannot be located, so the "
            f"eigenvalues cannot be counted; solve each range of {name} with the formula that holds there."
        ) from None
    parts += [("p", p)] if "lambda" in p.holds else []
    singular = tuple(Singular(kind, tree, scope) for kind, tree in dict.fromkeys(parts))
    return PencilForm(p, q, tuple(deltas), singular, scope)


def _on_grid(tree: Expr, scope: Scope, x: Floats, lams: Numbers) -> Numbers:
    column = np.asarray(lams)[:, None] + 0.0
    return evaluate(tree, scope, np.asarray(x, float), column) + np.zeros((len(column), len(x)))
