"""From an equation and a request to eigenvalues: the work of `solve` without its wrapping."""

from typing import NamedTuple

import numpy as np

from eigensolver._errors import SolverError, Unsuited
from eigensolver._mesh.fit import Fit
from eigensolver._mesh.rooms import fit_rooms
from eigensolver._problem.equation import Equation
from eigensolver._search.bound_states import DISCRETE, Count, count_bound_states
from eigensolver._search.choice import real_search
from eigensolver._search.found import ROUNDING, Found
from eigensolver._search.request import Request
from eigensolver._search.scans import count_misses
from eigensolver._search.selection import NO_ERRORS, select

_DIGITS_TOL = 1e-13  # of the values from which `digits` starts


class Levels(NamedTuple):
    """`fits` has one for each room, as the search has refined it. `as_pencil`: cells were built for each λ."""

    fits: list[Fit]
    found: Found
    counted: Count = DISCRETE
    notes: tuple[str, ...] = ()
    warning: str | None = None
    as_pencil: bool = False


def find_levels(equation: Equation, request: Request, missing_ok: bool) -> Levels:
    if equation.sign > 0:
        return _levels(equation, request, missing_ok)
    levels = _levels(equation, request.mirrored(), missing_ok)
    found, count, values = levels.found, levels.counted, _negated(levels.found.values)
    continuum = None if count.continuum is None else 0.0 - count.continuum
    return levels._replace(found=found._replace(values=values), counted=count._replace(continuum=continuum))


def _negated(values: np.ndarray) -> np.ndarray:
    """Exactly: the minus sign of mpmath rounds to the precision that happens to be set."""
    if values.dtype.kind != "O":
        return 0 - values
    from mpmath import fneg

    return np.array([fneg(value, exact=True) for value in values], dtype=object)


def _levels(equation: Equation, request: Request, missing_ok: bool) -> Levels:
    """In μ, the eigenvalue of the reduced form."""
    try:
        levels = None if equation.pencil else _on_stored_cells(equation, request, missing_ok)
    except Unsuited:
        levels = None
    if levels is None:
        from eigensolver._pencils.search import select_in_region

        levels = Levels(*select_in_region(equation, request, missing_ok), as_pencil=True)
        if equation.is_open and request.box is not None:
            from eigensolver._spectrum.widths import with_narrow_widths

            levels = levels._replace(found=with_narrow_widths(equation, levels.found, request.box))
    if request.digits is not None:
        return levels
    fits, found, count, notes, warning, as_pencil = levels
    warning = " ".join(filter(None, (_shortfall(found, request.tol), found.warning, warning))) or None
    return Levels(fits, found, count, notes + found.notes, warning, as_pencil)


def _on_stored_cells(equation: Equation, request: Request, missing_ok: bool) -> Levels:
    if request.digits is None:
        return _search(fit_rooms(equation, request.tol), request, missing_ok)
    from eigensolver._digits.refine import check_digits
    from eigensolver._spectrum.polish import polished

    check_digits(equation, request.digits)
    levels = _search(fit_rooms(equation, _DIGITS_TOL), request, missing_ok)
    return levels._replace(found=polished(levels.fits, levels.found, request.digits, _DIGITS_TOL))


def _search(fits: list[Fit], request: Request, missing_ok: bool) -> Levels:
    request.refuse_negative_indices()
    for fit in fits:
        if not fit.is_self_adjoint:
            from eigensolver._search.nonreal import select_complex

            return Levels(fits, select_complex(fits, request))
    searches = [real_search(fit, request.method, request.tol) for fit in fits]
    if len(searches) == 1:
        count = count_bound_states(searches[0])
        found, notes, reached_the_top = select(searches[0], count, request, missing_ok)
    else:
        from eigensolver._search.rooms import Rooms

        rooms = Rooms(searches)
        count = rooms.count
        found, notes, reached_the_top = select(rooms, count, request, missing_ok)
    return Levels(
        [search.fit for search in searches], found, count, notes, count.shortfall if reached_the_top else None
    )


def _shortfall(found: Found, tol: float) -> str | None:
    sizes = abs(found.values) if found.values.dtype.kind == "c" else found.values
    if not (misses := count_misses(sizes, found.errors, found.spacings, tol)):
        return None
    if np.isnan(found.errors).any():
        raise SolverError(NO_ERRORS)
    relative = found.errors / np.maximum(abs(sizes), found.spacings)
    worst = relative.argmax()
    return (
        f"{misses} of {len(relative)} eigenvalues may miss tol = {tol:g}; the worst is index {found.indices[worst]}, "
        f"with a relative error of up to {relative[worst]:.1e}. {found.cause or ROUNDING}"
    )
