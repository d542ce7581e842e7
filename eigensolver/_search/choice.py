"""The fit that suits a problem, and the search that suits a self-adjoint one."""

from eigensolver._mesh.fit import Fit
from eigensolver._mesh.rooms import fit_rooms
from eigensolver._problem.equation import Equation
from eigensolver._search.by_index import IndexSearch
from eigensolver._search.separated import Separated


def fits_of(equation: Equation, tol: float) -> list[Fit]:
    """One for each room."""
    if not equation.has_boundary_function:
        return fit_rooms(equation, tol)
    from eigensolver._limit_circle.fit import fit_with_boundary_functions

    return fit_with_boundary_functions(equation, tol)


def real_search(fit: Fit, method: str, tol: float) -> IndexSearch:
    if fit.equation.coupling is None:
        return Separated(fit, method, tol)
    from eigensolver._search.coupled import Coupled

    return Coupled(fit, method, tol)
