"""From an equation and a request to eigenvalues: the work of `solve` without its wrapping."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from eigensolver._ends.threshold import Unsettled
from eigensolver._errors import ProblemError, SolverError, Unsuited
from eigensolver._express.solver import solve_express
from eigensolver._mesh.drift import without_drift
from eigensolver._mesh.fit import Fit
from eigensolver._mesh.rooms import fit_rooms
from eigensolver._problem.equation import Equation
from eigensolver._search.bound_states import DISCRETE, Count, count_bound_states
from eigensolver._search.choice import fits_of, real_search
from eigensolver._search.found import ROUNDING, Found
from eigensolver._search.request import Request
from eigensolver._search.scans import count_misses
from eigensolver._search.selection import NO_ERRORS, select

_DIGITS_TOL = 1e-13  # of the values from which `digits` starts


class Levels(NamedTuple):
    """`fits` has one for each room, as the search has refined it. `as_pencil`: cells were built for each λ."""

    fits: Sequence[Fit]
    found: Found
    counted: Count = DISCRETE
    notes: tuple[str, ...] = ()
    warning: str | None = None
    as_pencil: bool = False
    bands: tuple[tuple[float, float], ...] = ()


def find_levels(equation: Equation, request: Request, missing_ok: bool) -> Levels:
    if equation.sign > 0:
        return _levels(equation, request, missing_ok)
    levels = _levels(equation, request.mirrored(), missing_ok)
    found, count, values = levels.found, levels.counted, _negated(levels.found.values)
    continuum = None if count.continuum is None else 0.0 - count.continuum
    bands = tuple((-hi, -lo) for lo, hi in levels.bands)
    return levels._replace(
        found=found._replace(values=values), counted=count._replace(continuum=continuum), bands=bands
    )


def _negated(values: np.ndarray) -> np.ndarray:
    """Exactly: the minus sign of mpmath rounds to the precision that happens to be set."""
    if values.dtype.kind != "O":
        return 0 - values
    from mpmath import fneg

    return np.array([fneg(value, exact=True) for value in values], dtype=object)


def _levels(equation: Equation, request: Request, missing_ok: bool) -> Levels:
    """In μ, the eigenvalue of the reduced form."""
    if solved := solve_express(equation, request):
        return Levels(*solved)
    is_pencil = equation.pencil or (equation.is_open and equation.has_boundary_function)
    try:
        levels = (_as_pencil if is_pencil else _on_stored_cells)(equation, request, missing_ok)
    except Unsuited:
        levels = _as_pencil(equation, request, missing_ok)
    except Unsettled as refusal:
        levels = _in_gaps(equation, request, missing_ok, refusal)
    if request.digits is not None:
        return levels
    found = levels.found
    shortfall = _shortfall(found, request.tol)
    if not (shortfall or found.warning or found.notes):
        return levels
    warning = " ".join(filter(None, (shortfall, found.warning, levels.warning))) or None
    return levels._replace(notes=levels.notes + found.notes, warning=warning)


def _on_stored_cells(equation: Equation, request: Request, missing_ok: bool) -> Levels:
    if equation.system is not None:
        from eigensolver._systems.levels import select_in_system

        return Levels(*select_in_system(equation, request, missing_ok))
    if request.digits is None:
        if _is_a_layered_medium(equation):
            return _in_gaps(equation, request, missing_ok)
        return _search(fits_of(equation, request.tol), request, missing_ok)
    from eigensolver._digits.refine import check_digits
    from eigensolver._spectrum.polish import polished

    if equation.has_boundary_function:
        raise ProblemError("digits are not available with a `like` condition; leave them out.")
    check_digits(equation, request.digits)
    levels = _search(fit_rooms(equation, _DIGITS_TOL), request, missing_ok)
    return levels._replace(found=polished(list(levels.fits), levels.found, request.digits, _DIGITS_TOL))


def _search(fits: list[Fit], request: Request, missing_ok: bool) -> Levels:
    if fits[0].ends[0].is_turning or fits[-1].ends[1].is_turning:
        from eigensolver._search.two_sided import select_two_sided

        return Levels(fits, *select_two_sided(fits, request, missing_ok))
    request.refuse_negative_indices()
    for fit in fits:
        if not fit.is_self_adjoint:
            from eigensolver._search.nonreal import select_complex

            return Levels(fits, select_complex(fits, request))
    if len(fits) == 1:
        easier = without_drift(fits[0], request.tol)
        search = real_search(easier, request.method, request.tol)
        count = count_bound_states(search)
        found, notes, reached_the_top = select(search, count, request, missing_ok)
        fits = [search.fit] if easier is fits[0] else fits  # the states are those of the problem as it was stated
        return Levels(fits, found, count, notes, count.shortfall if reached_the_top else None)
    from eigensolver._search.rooms import Rooms

    rooms = Rooms([real_search(fit, request.method, request.tol) for fit in fits])
    found, notes, reached_the_top = select(rooms, rooms.count, request, missing_ok)
    fits = [search.fit for search in rooms.searches]
    return Levels(fits, found, rooms.count, notes, rooms.count.shortfall if reached_the_top else None)


def _as_pencil(equation: Equation, request: Request, missing_ok: bool) -> Levels:
    from eigensolver._pencils.search import select_in_region
    from eigensolver._spectrum.widths import with_narrow_widths

    fits, found = select_in_region(equation, request, missing_ok)
    if equation.is_open and request.box is not None:
        found = with_narrow_widths(equation, found, request.box)
    return Levels(fits, found, as_pencil=True)


def _is_a_layered_medium(equation: Equation) -> bool:
    if math.isfinite(equation.b - equation.a) or (equation.p.constant and equation.w.constant) or equation.is_open:
        return False
    from eigensolver._bands.crystal import has_periodic_medium

    return has_periodic_medium(equation)


def _in_gaps(equation: Equation, request: Request, missing_ok: bool, refusal: Unsettled | None = None) -> Levels:
    from eigensolver._bands.gaps import crystals_of, select_in_gaps

    crystals = crystals_of(equation, request.method, request.tol)
    if crystals is None:
        assert refusal is not None
        raise refusal from None
    if request.digits is not None:
        raise ProblemError("digits are not available where the coefficients are periodic at infinity; leave them out.")
    request.refuse_negative_indices()
    fit, found, count, notes, bands = select_in_gaps(crystals, request, missing_ok)
    return Levels([fit], found, count, notes, bands=tuple(bands))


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
