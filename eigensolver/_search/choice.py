"""The search that suits a self-adjoint problem."""

from eigensolver._mesh.fit import Fit
from eigensolver._search.by_index import IndexSearch
from eigensolver._search.separated import Separated


def real_search(fit: Fit, method: str, tol: float) -> IndexSearch:
    if fit.equation.coupling is None:
        return Separated(fit, method, tol)
    from eigensolver._search.coupled import Coupled

    return Coupled(fit, method, tol)
