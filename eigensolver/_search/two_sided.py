"""A spectrum with no lowest eigenvalue. Index 0 is the least that is not negative, as in SLEIGN2."""

import math

import numpy as np

from eigensolver._errors import ProblemError
from eigensolver._mesh.fit import Fit
from eigensolver._search.bound_states import Count, count_bound_states
from eigensolver._search.found import Found, nothing
from eigensolver._search.request import Request
from eigensolver._search.selection import beside_the_continuum, select
from eigensolver._search.turning import Turning

_NOTE = "The eigenvalues have no lowest one. Index 0 is the least that is not negative."


def select_two_sided(fits: list[Fit], request: Request, missing_ok: bool) -> tuple[Found, Count, tuple[str, ...]]:
    if len(fits) > 1 or not fits[0].is_self_adjoint:
        raise ProblemError("an oscillatory end is not supported beside walls between rooms, or with complex terms.")
    search = Turning(fits[0], request.method, request.tol)
    has_origin = bool(search.top > 0)
    if has_origin:
        search.origin = search.count_below(0.0)[0]
    count = count_bound_states(search)
    if request.between is None and request.box is None:
        if not has_origin:
            raise ProblemError(
                "the eigenvalues have no lowest one, and all lie below a continuous spectrum that holds 0, so they "
                "have no indices; ask for a range with `between`."
            )
        found, notes, _ = select(search, count, request, missing_ok)
        return found, count._replace(total=math.inf), (_NOTE, *notes)
    lo, hi, *imaginary = request.between or request.box or ()
    notes = beside_the_continuum(search, count, lo, hi)
    if lo == -math.inf:
        raise ProblemError("the eigenvalues have no lowest one, so that range holds infinitely many; give it a start.")
    found = nothing()
    if lo < search.top and not (imaginary and not imaginary[0] <= 0 <= imaginary[1]):
        found = in_range(search, lo, hi, int(count.total) if hi >= search.top else None)
    if not has_origin:
        found = found._replace(indices=np.arange(len(found.indices)))
    return found, count._replace(total=math.inf), (_NOTE,) * has_origin + notes


def in_range(search: Turning, lo: float, hi: float, stop: int | None = None) -> Found:
    """`stop` is the index of the first eigenvalue above the range, if it is known."""
    found = search.find(np.arange(search.count_below(lo)[0], search.count_below(hi)[1] if stop is None else stop))
    return found.within(np.minimum(found.values - lo, hi - found.values))
