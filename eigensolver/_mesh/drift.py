"""A drift p'/p that q cancels towards an infinite end, taken out of the equation by algebra.

Cells would subtract the two in doubles, and lose the digits of the levels that crowd below the threshold. With
L = p'/2p, the unknown u = √p y solves -u'' + (q/p + L' + L²) u = λ (w/p) u, whose terms cancel as formulas.
"""

import math
from contextlib import suppress
from itertools import product

import numpy as np

from eigensolver._ends.decaying import Decaying
from eigensolver._ends.endpoint import Endpoint
from eigensolver._ends.samples import OCTAVE
from eigensolver._errors import ProblemError
from eigensolver._expression.algebra import HALF, ONE, Expr, X, add, call, multiply
from eigensolver._expression.calculus import NoDerivativeError, derivative
from eigensolver._expression.rational import polynomial_of
from eigensolver._expression.trees import constant_tree, evaluate
from eigensolver._mesh.fit import Fit
from eigensolver._mesh.fitting import fit_coefficients
from eigensolver._problem.coefficient import coefficient_of
from eigensolver._problem.equation import Equation
from eigensolver._problem.point_terms import PointTerm

_CANCELS = 16.0  # the square of a drift over the threshold, from which a digit is lost
_MOST_TERMS = 200  # of a product that is multiplied out


def without_drift(fit: Fit, tol: float) -> Fit:
    """A fit with the same eigenvalues and other states; the same fit if there is no such drift, or algebra fails."""
    if not fit.setting.sampler.scalable or fit.equation.gauge is not None:
        return fit
    if not (drifting := [end for end in fit.ends if isinstance(end, Decaying) and _cancels(end)]):
        return fit
    with suppress(NoDerivativeError, ProblemError):
        equation = fit.equation
        for end in drifting:
            equation = _levelled(equation, fit.equation, end)
        plain = fit_coefficients(equation, tol)
        if all(_is_cured(plain.ends[end.side]) for end in drifting):
            return plain
    return fit


def _cancels(end: Decaying) -> bool:
    """Whether a drift that does not fade stands far above the threshold."""
    near, far = end.potential.drift[[OCTAVE, end.deepest]] ** 2
    return end.samples.zone.infinite and bool(far > near / 2 and far > _CANCELS * abs(end.essential.value))


def _is_cured(end: Endpoint) -> bool:
    return isinstance(end, Decaying) and end.essential.value < math.inf and not _cancels(end)


def _levelled(equation: Equation, stated: Equation, end: Decaying) -> Equation:
    """p keeps, towards that end, the value that it has past the last delta. The kink of the gauge there is a delta."""
    zone, (p, q, w) = end.samples.zone, (each.tree() for each in (stated.p, stated.q, stated.w))
    last = max((zone.direction * (point.x - zone.pole) for point in stated.points), default=0.0)
    x = float(zone.x_at(max(zone.first, 2 * last)))
    drift = _half_log_slope(p)
    potential = _expanded(q / p) + _expanded(derivative(drift)) + _expanded(drift * drift)
    height, slope = (float(evaluate(tree, stated.scope, np.float64(x)).real) for tree in (p, drift))
    if not (0 < height < math.inf and math.isfinite(slope)):
        raise ProblemError("p is beyond doubles there.")
    beyond, level = call("<>"[end.side], X, constant_tree(x)), constant_tree(height)
    trees = zip((ONE, potential, _expanded(w / p)), (equation.p, equation.q, equation.w), strict=True)
    new_p, new_q, new_w = (
        coefficient_of(old.name, call("where", beyond, level * far, old.tree()), stated.scope) for far, old in trees
    )
    kink = PointTerm(x, zone.direction * height * slope, 0.0)
    return equation._replace(p=new_p, q=new_q, w=new_w, points=tuple(sorted((*equation.points, kink))))


def _half_log_slope(p: Expr) -> Expr:
    """Factor by factor, so that none which overflows is left."""
    return add(_expanded(derivative(factor) / factor * HALF) for factor in p.factors)


def _expanded(tree: Expr) -> Expr:
    """With its products and squares of sums multiplied out, so that like terms meet.

    x - a stays whole, since its powers would become large terms in x that cancel, each with its own rounding.
    """
    if tree.operation == "sum":
        return add(map(_expanded, tree.terms))
    sums: list[tuple[Expr, ...]] = []
    for factor in tree.factors:
        base, exponent = factor.as_power()
        times = 1 if exponent == ONE else 2 if exponent == ONE + ONE else 0
        is_opened = times and base.operation == "sum" and len(polynomial_of(base) or ()) != 2
        sums += [_expanded(base).terms] * times if is_opened else [(factor,)]
    return add(map(multiply, product(*sums))) if math.prod(map(len, sums)) <= _MOST_TERMS else tree
