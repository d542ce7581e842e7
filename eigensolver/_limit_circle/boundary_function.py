"""The function f near its end, in as many digits as the cancellation in -(p f')' + q f takes."""

from typing import NamedTuple

import numpy as np
from mpmath import mp

from eigensolver._arrays import Flags, MpNumber
from eigensolver._ends.endpoint import SIDES
from eigensolver._ends.samples import Zone
from eigensolver._errors import ProblemError
from eigensolver._expression.algebra import Expr
from eigensolver._expression.calculus import NoDerivativeError, derivative
from eigensolver._expression.trees import formula_of, tree_of
from eigensolver._problem.equation import Equation


class Local(NamedTuple):
    """At one distance d, as mpmath numbers: f and df/dξ; and U, W and -(p f')' d²/p, as in _ends/samples.py."""

    value: MpNumber
    slope: MpNumber
    u: MpNumber
    w: MpNumber
    bend: MpNumber


def up_to_the_end(holds: Flags) -> Flags:
    """For samples that approach an end: whether something holds at each one and at all that follow it."""
    return np.logical_and.accumulate(holds[::-1])[::-1]


class BoundaryFunction:
    def __init__(self, equation: Equation, side: int, zone: Zone) -> None:
        condition = (equation.left, equation.right)[side]
        assert condition is not None and condition.like is not None
        self.equation, self.side, self.zone, self.text = equation, side, zone, condition.text
        if not (equation.p.is_expression and equation.q.is_expression and equation.w.is_expression):
            raise self.refusal("it is differentiated in high precision, so p, q and w must be expressions")
        self.tree: Expr = tree_of(condition.like.terms)
        try:
            self.derivative = derivative(self.tree, piecewise=True)
            bend = -derivative(equation.p.tree() * self.derivative, piecewise=True)
        except NoDerivativeError:
            raise self.refusal("it or p cannot be differentiated") from None
        self._formulas = [formula_of(tree, "like", equation.scope) for tree in (self.tree, self.derivative, bend)]

    def refusal(self, reason: str) -> ProblemError:
        return ProblemError(f"the condition {self.text} cannot be set at the {SIDES[self.side]} end: {reason}.")

    def no_condition(self) -> ProblemError:
        return self.refusal(
            "it does not solve the equation closely enough there for p (y f' - y' f) to have a limit that singles out "
            "a solution; check its exponents, or add the next terms of its series"
        )

    def x_at(self, d: MpNumber) -> MpNumber:
        zone, equation = self.zone, self.equation
        stated = equation.statement.interval[self.side]
        is_stated = not zone.infinite and equation.scope.real(stated, "an end", infinite=True) == zone.pole
        return (equation.scope.exact(stated) if is_stated else mp.mpf(zone.pole)) + zone.direction * d

    def u_at(self, d: MpNumber) -> MpNumber:
        x = self.x_at(d)
        return self.equation.q.exact(x) * d * d / self.equation.p.exact(x)

    def __call__(self, d: MpNumber) -> Local:
        """At the current precision."""
        x, equation = self.x_at(d), self.equation
        value, slope, bend = (formula.exact(x) for formula in self._formulas)
        scale = d * d / equation.p.exact(x)
        u, w = equation.q.exact(x) * scale, equation.w.exact(x) * scale
        local = Local(value, (2 * self.side - 1) * d * slope, u, w, bend * scale)
        if not all(mp.isfinite(part) and not mp.im(part) for part in local):
            raise self.refusal(f"it or a coefficient is not real and finite at x = {float(x):.6g}")
        return Local(*map(mp.re, local))
