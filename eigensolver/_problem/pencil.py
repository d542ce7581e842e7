"""Problems in which λ enters otherwise than through a real weight: -(p y')' + q y = 0, with λ in p, q or the ends."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from eigensolver._arrays import Floats, Numbers
from eigensolver._errors import ProblemError
from eigensolver._expression.algebra import LAMBDA, ONE, ZERO, Expr
from eigensolver._expression.calculus import NotAnalyticError, singular_parts
from eigensolver._expression.scope import Number, Scope
from eigensolver._expression.signs import places_inside, signs_of
from eigensolver._expression.trees import evaluate, shown, written
from eigensolver._problem.coefficient import coefficient_of
from eigensolver._problem.point_terms import Delta, point_term

if TYPE_CHECKING:
    from eigensolver._problem.equation import Equation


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


class Pencil(NamedTuple):
    """p and q as trees in x and λ, with -λ w taken into q. `frame` is the equation that has this pencil, without it."""

    p: Expr
    q: Expr
    deltas: tuple[Delta, ...]
    singular: tuple[Singular, ...]
    scope: Scope
    frame: "Equation | None" = None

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

    def at(self, lam: Number) -> "Equation":
        """The ordinary equation with w = 1 that has the eigenvalue 0 exactly if the pencil has the eigenvalue λ.

        A p that is negative at this λ changes sign, with q. A complex one is refused, as in any ordinary equation.
        """
        frame, lam = self.frame, lam if lam.imag else lam.real
        assert frame is not None
        scope, flip = self.scope.with_eigenvalue(lam), 1
        if self.p_holds_eigenvalue:
            flip = (
                -1 if signs_of(np.atleast_1d(evaluate(self.p, scope, places_inside(frame.a, frame.b)))) == {-1} else 1
            )
        p, q = (self.p, self.q) if flip > 0 else (-self.p, -self.q)
        return frame._replace(
            p=coefficient_of("p", p, scope),
            q=coefficient_of("q", q, scope),
            w=coefficient_of("w", ONE, scope),
            left=frame.left and frame.left.frozen(lam, flip),
            right=frame.right and frame.right.frozen(lam, flip),
            joined=frame.joined and frame.joined.frozen(lam, flip),
            coupling=frame.coupling and frame.coupling.oriented(flip),
            points=tuple(point_term(delta, delta.weight * flip, ZERO, scope) for delta in self.deltas),
            scope=scope,
        )


def pencil_of(p: Expr, q: Expr, deltas: list[Delta], scope: Scope) -> Pencil:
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
    return Pencil(p, q, tuple(deltas), singular, scope)


def _on_grid(tree: Expr, scope: Scope, x: Floats, lams: Numbers) -> Numbers:
    column = np.asarray(lams)[:, None] + 0.0
    return evaluate(tree, scope, np.asarray(x, float), column) + np.zeros((len(column), len(x)))
