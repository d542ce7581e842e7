"""The fit that suits a problem, and the search that suits a self-adjoint one."""

import math

from eigensolver._ends.decaying import Decaying
from eigensolver._ends.ripples import averaged
from eigensolver._mesh.fit import Fit
from eigensolver._mesh.fitting import with_ends
from eigensolver._mesh.rooms import fit_rooms
from eigensolver._problem.equation import Equation
from eigensolver._search.by_index import IndexSearch
from eigensolver._search.separated import Separated


def fits_of(equation: Equation, tol: float) -> list[Fit]:
    """One for each room."""
    if equation.has_boundary_function:
        from eigensolver._limit_circle.fit import fit_with_boundary_functions

        fits = fit_with_boundary_functions(equation, tol)
    else:
        fits = fit_rooms(equation, tol)
    return list(map(_with_ripples_averaged, fits)) if math.isinf(equation.b - equation.a) else fits


def _with_ripples_averaged(fit: Fit) -> Fit:
    left, right = (averaged(end, fit.setting.sampler) if isinstance(end, Decaying) else end for end in fit.ends)
    return fit if left is fit.ends[0] and right is fit.ends[1] else with_ends(fit, (left, right))


def real_search(fit: Fit, method: str, tol: float) -> IndexSearch:
    if fit.equation.coupling is None:
        return Separated(fit, method, tol)
    from eigensolver._search.coupled import Coupled

    return Coupled(fit, method, tol)
