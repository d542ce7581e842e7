"""Hand eigenvalues in doubles, and what the fit has learnt, to the multiple-precision solver."""

import math

import numpy as np

from eigensolver._digits.refine import Start, refine
from eigensolver._errors import ProblemError
from eigensolver._mesh.fit import Fit
from eigensolver._mesh.panel import centre
from eigensolver._mesh.plan import plan_for
from eigensolver._mesh.roughness import breaks
from eigensolver._mesh.wanted import Rules, Wanted
from eigensolver._search.choice import real_search
from eigensolver._search.found import Found
from eigensolver._search.rooms import Rooms


def polished(fits: list[Fit], found: Found, digits: int, tol: float) -> Found:
    """`fits` has one for each room, and `tol` is that of the doubles."""
    if len(found.indices) == 0:
        return found
    if len(fits) == 1:
        values, errors = _in_one_room(fits[0], found, digits)
    else:
        values, errors = _in_rooms(fits, found, digits, tol)
    return found._replace(values=values, errors=errors, methods=np.full(len(values), "laguerre", dtype=object))


def _in_rooms(fits: list[Fit], found: Found, digits: int, tol: float) -> tuple[np.ndarray, np.ndarray]:
    """Levels of different rooms that tie in doubles are all refined, since only that tells their order."""
    if not all(fit.is_self_adjoint for fit in fits):
        raise ProblemError(
            "digits takes complex eigenvalues from one room at a time; let the interval run from one wall or pole to "
            "the next, or drop digits."
        )
    tied, rooms, local = Rooms([real_search(fit, "auto", tol) for fit in fits]).with_ties(found.indices)
    values, errors = np.empty((2, len(rooms)), object)
    for room in np.unique(rooms):
        own = rooms == room
        values[own], errors[own] = _in_one_room(fits[room], tied.part(own)._replace(indices=local[own]), digits)
    chosen = values.argsort(kind="stable")[np.isin(tied.indices, found.indices)]
    return values[chosen], errors[chosen]


def _in_one_room(fit: Fit, found: Found, digits: int) -> tuple[np.ndarray, np.ndarray]:
    if fit.equation.joined and found.values.dtype.kind == "f":  # They are real, but no zeros count them.
        values, errors = _in_one_room(fit, found._replace(values=found.values.astype(complex)), digits)
        return np.array([value if value.imag else value.real for value in values], dtype=object), errors
    inner = [centre(fit.panels[i]) for i in breaks(fit.panels) if 0 < i < len(fit.panels) - 1]
    places = np.union1d(inner, fit.equation.breakpoints)
    kinds = fit.ends[0].kind, fit.ends[1].kind
    fit, extent = _extent(fit, found)
    edges = fit.panels["origin"] + fit.panels["lo"]
    start = Start(found.indices, found.values, found.errors, found.spacings, places, kinds, extent, edges)
    refined, estimates = refine(fit.equation, start, digits)
    return np.array(refined, dtype=object), np.array(estimates, dtype=object)


def _extent(fit: Fit, found: Found) -> tuple[Fit, tuple[float, float]]:
    """The range outside which the eigenfunctions have decayed, with the fit that shows it."""
    a, b = fit.equation.a, fit.equation.b
    if found.values.dtype.kind == "c" or fit.equation.joins_ends:
        return fit, (a, b)
    top = float(found.values[-1])
    plan = plan_for(fit, Wanted(top, top), Rules())
    first, last = plan.fit.panels[plan.kept][[0, -1]]
    return plan.fit, (
        a if plan.reaches(0) and math.isfinite(a) else float(first["origin"] + first["lo"]),
        b if plan.reaches(1) and math.isfinite(b) else float(last["origin"] + last["hi"]),
    )
