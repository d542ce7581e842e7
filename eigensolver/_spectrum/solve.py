"""The one way from a problem to its spectrum."""

import math
import warnings
from collections.abc import Iterable, Sequence
from typing import Any

from eigensolver._errors import AccuracyWarning
from eigensolver._express.solver import KeptFit
from eigensolver._problem.problem import Problem, equation_of
from eigensolver._progress import clocked
from eigensolver._search.request import Request, check_request
from eigensolver._spectrum.levels import find_levels
from eigensolver._spectrum.result import Origin, Spectrum
from eigensolver._spectrum.table_remarks import with_table_remarks
from eigensolver._spectrum.words import ends_in_words, notes_on_fits, regular_ends_in_words

_KEPT_PANELS = 5000  # a result keeps a fit of up to so many, some 7 MB; a larger one is made again for the states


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
        AccuracyWarning: Some errors exceed `tol`, or a table has a fault that moves the values.
    """
    request = check_request(count=count, index=index, between=between, box=box, method=method, tol=tol, digits=digits)
    spectrum, warning = _solve(problem, request, False)
    if warning:
        warnings.warn(warning, AccuracyWarning, stacklevel=2)
    return spectrum


def solve_quietly(problem: Problem, *, missing_ok: bool = False, **arguments: Any) -> tuple[Spectrum, str | None]:
    """`solve`, returning its warning. With `missing_ok`, an index that does not exist is left out."""
    return _solve(problem, check_request(**arguments), missing_ok)


@clocked("solving")
def _solve(problem: Problem, request: Request, missing_ok: bool) -> tuple[Spectrum, str | None]:
    equation = equation_of(problem)
    levels = find_levels(equation, request, missing_ok)
    fits, found, count, remarks, warning, as_pencil, bands = with_table_remarks(problem, request, levels)
    settings = request.method, request.tol, request.digits
    origin = Origin(problem, *settings, found.cells, found.terms, request.between, request.box, as_pencil)
    columns = found.indices, found.values, found.errors, found.methods
    if type(fits) is KeptFit:
        return Spectrum(*columns, regular_ends_in_words(equation), None, math.inf, (), origin, fits), None
    ends, notes = ends_in_words(equation, fits), notes_on_fits(fits) + count.notes + remarks
    kept = fits if len(fits[0].panels) * len(fits) <= _KEPT_PANELS else []
    return Spectrum(*columns, ends, count.continuum, count.total, notes, origin, kept, bands=bands), warning
