"""The one way from a problem to its spectrum."""

import warnings
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from eigensolver._errors import AccuracyWarning, SolverError
from eigensolver._mesh.fit import Fit, fit_coefficients
from eigensolver._problem.problem import Problem, equation_of
from eigensolver._search.bound_states import DISCRETE, Count, count_bound_states
from eigensolver._search.choice import real_search
from eigensolver._search.found import ROUNDING, Found
from eigensolver._search.request import Request, check_request
from eigensolver._search.scans import count_misses
from eigensolver._search.selection import select
from eigensolver._spectrum.result import Origin, Spectrum

_DIGITS_TOL = 1e-13  # of the values from which `digits` starts
_KEPT_PANELS = 5000  # a result keeps a fit of up to so many, some 7 MB; a larger one is made again for the states


class Levels(NamedTuple):
    """The work of `solve` without its wrapping."""

    fit: Fit
    found: Found
    counted: Count
    notes: list[str]
    warning: str | None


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


def find_levels(problem: Problem, request: Request, missing_ok: bool) -> Levels:
    equation = equation_of(problem)
    if request.digits is not None:
        from eigensolver._digits.refine import check_digits

        check_digits(equation, request.digits)
    fit = fit_coefficients(equation, request.tol if request.digits is None else _DIGITS_TOL)
    fit, found, count, notes, warning = _search(fit, request, missing_ok)
    if request.digits is not None:
        from eigensolver._spectrum.polish import polished

        return Levels(fit, polished(fit, found, request.digits), count, notes, warning)
    warning = " ".join(filter(None, (_shortfall(found, request.tol), found.warning, warning))) or None
    return Levels(fit, found, count, [*notes, *found.notes], warning)


def _solve(problem: Problem, request: Request, missing_ok: bool) -> tuple[Spectrum, str | None]:
    fit, found, count, remarks, warning = find_levels(problem, request, missing_ok)
    left, right = fit.ends
    coupled = fit.equation.coupling is not None
    ends = (f"{left.kind}, coupled", f"{right.kind}, coupled") if coupled else (left.describe(), right.describe())
    origin = Origin(problem, request.method, request.tol, request.digits, found.cells, found.terms)
    notes = (*fit.setting.notes, *count.notes, *remarks)
    columns = found.indices, found.values, found.errors, found.methods
    kept = fit if len(fit.panels) <= _KEPT_PANELS else None
    return Spectrum(*columns, ends, count.continuum, count.total, notes, origin, kept), warning


def _search(fit: Fit, request: Request, missing_ok: bool) -> Levels:
    if not fit.is_self_adjoint:
        from eigensolver._search.nonreal import select_complex

        return Levels(fit, select_complex(fit, request), DISCRETE, [], None)
    search = real_search(fit, request.method, request.tol)
    count = count_bound_states(search)
    found, notes, reached_the_top = select(search, count, request, missing_ok)
    return Levels(search.fit, found, count, notes, count.shortfall if reached_the_top else None)


def _shortfall(found: Found, tol: float) -> str | None:
    sizes = abs(found.values) if found.values.dtype.kind == "c" else found.values
    if not (misses := count_misses(sizes, found.errors, found.spacings, tol)):
        return None
    if np.isnan(found.errors).any():
        raise SolverError("the solutions overflow, so their errors cannot be estimated; rescale p and w.")
    relative = found.errors / np.maximum(abs(sizes), found.spacings)
    worst = relative.argmax()
    return (
        f"{misses} of {len(relative)} eigenvalues may miss tol = {tol:g}; the worst is index {found.indices[worst]}, "
        f"with a relative error of up to {relative[worst]:.1e}. {found.cause or ROUNDING}"
    )
