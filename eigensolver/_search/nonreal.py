"""From `count`, `index`, `between` or `box` to the eigenvalues of a problem that is not self-adjoint."""

import math
from functools import reduce

import numpy as np

from eigensolver._ends.endpoint import SIDES
from eigensolver._errors import ProblemError, Unsuited
from eigensolver._mesh.fit import Fit
from eigensolver._search.boxes import MAX_COMPLEX, in_box, ordered
from eigensolver._search.found import Found
from eigensolver._search.leftmost import leftmost
from eigensolver._search.request import Request


def select_complex(fits: list[Fit], request: Request) -> Found:
    """`fits` has one for each room."""
    last = (request.lowest or 0) - 1 if request.indices is None else int(request.indices[-1])
    found = reduce(Found.joined, (_in_one_room(fit, request, last) for fit in fits))
    found = ordered(found) if len(fits) > 1 else found
    if last < 0:
        return found
    if last >= len(found.values):
        raise ProblemError(f"only {len(found.values)} eigenvalues were found, and that may be all; ask for a box.")
    return found.part(np.arange(last + 1) if request.indices is None else request.indices)


def _in_one_room(fit: Fit, request: Request, last: int) -> Found:
    """With `count` or `index`, at least all up to the position `last`."""
    if any(end.threshold is not None for end in fit.ends):
        raise Unsuited("the problem is not self-adjoint and has an infinite end, which only `solve` takes.")
    if request.box is not None:
        return in_box(fit, request.box, request.method)
    for end in fit.ends:
        if end.condition is not None and not end.is_linear:
            raise ProblemError(
                f"the condition {SIDES[end.side]} = {end.condition.text} is not linear in lambda, so the eigenvalues "
                "have no known order; ask for all in a rectangle, with box=(re_min, re_max, im_min, im_max)."
            )
    if request.between is not None:
        lo, hi = request.between
        if math.isinf(hi):
            raise ProblemError("that range holds infinitely many eigenvalues; lower its end.")
        found = leftmost(fit, 0, hi, request.method)
        return found.within(np.minimum(found.values.real - lo, hi - found.values.real))
    if last >= MAX_COMPLEX:
        raise ProblemError(f"complex eigenvalues are counted only up to {MAX_COMPLEX:,}; find higher ones with box.")
    return leftmost(fit, last + 1, -math.inf, request.method)
