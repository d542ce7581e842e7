"""The gradient with a `like` condition.

A parameter in the function, or in the singular terms that it must match, gives perturbation theory an integral and a
boundary term that both diverge. Then central differences of the eigenvalues are extrapolated, as by Ridders (1982).
"""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from eigensolver._arrays import Floats, Numbers
from eigensolver._errors import ProblemError, SolverError
from eigensolver._expression.algebra import ZERO
from eigensolver._expression.trees import tree_of
from eigensolver._integrals.gradient import check_name, gradient
from eigensolver._integrals.moments import Integrals
from eigensolver._integrals.variation import Variation
from eigensolver._problem.problem import Problem, equation_of
from eigensolver._search.request import Request
from eigensolver._spectrum.levels import find_levels

_FIRST_STEP = 1 / 32  # of the parameter, or of 1 if that is 0
_STEPS, _SHORTER = 10, 3.0
_SETTLED = 1e-9  # of a slope: the change from one extrapolation to the next
_NOISE = 100.0  # times the error of a value over the parameter: what is allowed besides, as for a slope of 0
_TOL = 1e-12


def gradient_with_like(integrals: Integrals, problem: Problem, name: str, request: Request) -> Numbers:
    """`request` finds the eigenvalues of `integrals` again."""
    equation = integrals.equation
    check_name(equation, name)
    variation = Variation(equation, name)
    functions = [tree_of(end.like.terms) for end in (equation.left, equation.right) if end and end.like]
    if all(variation(tree) == ZERO for tree in (*functions, equation.p.tree())):  # so the bracket stays as it is
        with suppress(ProblemError):
            return gradient(integrals, [], problem, name)
    centre, request = equation.scope.values[name].item(), request._replace(tol=_TOL)

    def levels(step: float) -> tuple[Numbers, Floats]:
        found = find_levels(equation_of(problem.with_parameters(**{name: centre + step})), request, False).found
        if len(found.values) != len(integrals.indices):
            raise ProblemError("an eigenvalue enters or leaves the range.")
        return found.values, found.errors

    return _extrapolated(levels, abs(centre) or 1.0, name)


def _extrapolated(levels: Callable[[float], tuple[Numbers, Floats]], size: float, name: str) -> Numbers:
    """Each slope is the entry of the table that differs least from its two parents. A step that fails is left out."""
    row: list[Numbers] = []
    best, changes, reason = np.zeros(1), np.full(1, np.inf), "the differences do not settle."
    for step in _FIRST_STEP * size / _SHORTER ** np.arange(_STEPS):
        try:
            (above, errors), (below, _) = levels(step), levels(-step)
        except (ProblemError, SolverError) as error:
            row, reason = [], str(error)
            continue
        before, row = row, [(above - below) / (2 * step)]
        for order, parent in enumerate(before, 1):
            row.append(row[-1] + (row[-1] - parent) / (_SHORTER ** (2 * order) - 1))
            change = abs(row[-1] - parent)
            best, changes = np.where(change < changes, row[-1], best), np.minimum(change, changes)
        if (changes <= _SETTLED * abs(best) + _NOISE * errors / size).all():
            return best
    raise ProblemError(f"the gradient by {name} needs the eigenvalues on both sides of its value, but {reason}")
