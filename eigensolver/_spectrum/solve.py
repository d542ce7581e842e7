"""The one way from a problem to its spectrum."""

import warnings
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from eigensolver._errors import AccuracyWarning, ProblemError, SolverError
from eigensolver._mesh.mesh import Mesh
from eigensolver._problem.callables import CallableCoefficient
from eigensolver._problem.problem import Problem, equation_of
from eigensolver._search.boundary import check_condition, describe, is_real
from eigensolver._search.census import DISCRETE, Census, refuse_weightless_wells, take_census
from eigensolver._search.found import Found
from eigensolver._search.request import Request, check_request
from eigensolver._search.scans import count_misses
from eigensolver._search.selection import select
from eigensolver._search.separated import Separated
from eigensolver._spectrum.result import Origin, Spectrum


def solve(
    problem: Problem,
    *,
    count: int | None = None,
    index: int | Iterable[int] | None = None,
    between: Sequence[float] | None = None,
    box: Sequence[float] | None = None,
    method: str = "auto",
    tol: float = 1e-12,
    digits: int | None = None,
) -> Spectrum:
    """Eigenvalues of a problem, each with its index and an error estimate that covers the true error.

    Args:
        problem: What to solve.
        count: The lowest so many, or all there are if fewer exist. Without any selector, 10.
        index: One index or several, counted from 0 with multiplicity.
        between: (lo, hi), for all in that range.
        box: (re_min, re_max, im_min, im_max), for all in that rectangle of the complex plane.
        method: "laguerre", "nsbf", "spps", or "auto": Laguerre for the low spectrum and NSBF for the upper.
        tol: The error to aim for, relative to the larger of |λ| and the local level spacing.
        digits: Return mpmath numbers with this many correct digits.

    Raises:
        ProblemError: The input is wrong, ill-posed, unsupported or past a limit, or an index does not exist.
        SolverError: The input is fine and the solver could not deliver.

    Warns:
        AccuracyWarning: Some errors exceed `tol`.
    """
    request = check_request(count=count, index=index, between=between, box=box, method=method, tol=tol, digits=digits)
    spectrum, warning = _solve(problem, request, False)
    if warning:
        warnings.warn(warning, AccuracyWarning, stacklevel=2)
    return spectrum


def solve_quietly(problem: Problem, *, missing_ok: bool = False, **arguments: Any) -> tuple[Spectrum, str | None]:
    """`solve`, returning its warning. With `missing_ok`, an index that does not exist is left out."""
    return _solve(problem, check_request(**arguments), missing_ok)


def checked_mesh(problem: Problem, tol: float) -> Mesh:
    equation = equation_of(problem)
    try:
        mesh = Mesh(equation, tol)
    except ProblemError as error:
        for given in (equation.p, equation.q, equation.w):
            if isinstance(given, CallableCoefficient) and given.overflow is not None:
                raise ProblemError(
                    f"{error} The function for {given.name} raises OverflowError, as at x = {given.overflow:.6g}, "
                    "which may be the cause: NumPy's functions and expressions go on where those of `math` stop."
                ) from None
        raise
    check_condition(mesh.ends[0], equation.left, 0)
    check_condition(mesh.ends[1], equation.right, 1)
    return mesh


def find_levels(
    problem: Problem, request: Request, missing_ok: bool
) -> tuple[Mesh, Found, Census, list[str], str | None]:
    """The work of `solve` without its wrapping: the mesh, the eigenvalues, their census, notes and a warning."""
    if request.digits is not None:
        from eigensolver._digits.refine import check_digits

        check_digits(equation_of(problem), request.digits)
    mesh = checked_mesh(problem, request.tol if request.digits is None else 1e-13)
    found, census, notes, reached_the_top = _search(mesh, request, missing_ok)
    if request.digits is None:
        warning = _shortfall(found, request.tol)
    else:
        from eigensolver._spectrum.polish import polished

        found, warning = polished(mesh, found, request.digits), None
    if reached_the_top and census.doubt:
        warning = f"{warning or ''} {census.doubt}".strip()
    return mesh, found, census, notes, warning


def _solve(problem: Problem, request: Request, missing_ok: bool) -> tuple[Spectrum, str | None]:
    mesh, found, census, remarks, warning = find_levels(problem, request, missing_ok)
    ends = describe(mesh.ends[0], mesh.equation.left), describe(mesh.ends[1], mesh.equation.right)
    if mesh.equation.coupling is not None:
        ends = f"{mesh.ends[0].kind}, coupled", f"{mesh.ends[1].kind}, coupled"
    origin = Origin(problem, request.method, request.tol, request.digits, found.cells, found.terms)
    notes = (*mesh.notes, *census.notes, *remarks)
    columns = found.indices, found.values, found.errors, found.methods
    return Spectrum(*columns, ends, census.continuum, census.total, notes, origin), warning


def _search(mesh: Mesh, request: Request, missing_ok: bool) -> tuple[Found, Census, list[str], bool]:
    if not is_real(mesh):
        from eigensolver._search.nonreal import select_complex

        return select_complex(mesh, request), DISCRETE, [], False
    if mesh.equation.coupling is not None:
        from eigensolver._search.coupled import Coupled

        found, notes, _ = select(Coupled(mesh, request.method, request.tol), DISCRETE, request, missing_ok)
        return found, DISCRETE, notes, False
    search = Separated(mesh, request.method, request.tol)
    census = take_census(search)
    if mesh.equation.w.constant is None and census.total:
        refuse_weightless_wells(search)
    found, notes, reached_the_top = select(search, census, request, missing_ok)
    return found, census, notes, reached_the_top


def _shortfall(found: Found, tol: float) -> str | None:
    sizes = abs(found.values) if found.values.dtype.kind == "c" else found.values
    if not (misses := count_misses(sizes, found.errors, found.spacings, tol)):
        return None
    if np.isnan(found.errors).any():
        raise SolverError("the solutions overflow, so their errors cannot be estimated; rescale p and w.")
    relative = found.errors / np.maximum(abs(sizes), found.spacings)
    worst = relative.argmax()
    advice = "." if found.values.dtype.kind == "c" else ", or ask for `digits`."
    return (
        f"{misses} of {len(relative)} eigenvalues may miss tol = {tol:g}; the worst is "
        f"index {found.indices[worst]}, with a relative error of up to {relative[worst]:.1e}. Rounding in the "
        "coefficients or the conditioning of the problem limits them; see `errors`" + advice
    )
