"""From a request to the eigenvalues of a pencil, or of a problem that the stored cells do not suit."""

import math

import numpy as np

from eigensolver._errors import ProblemError, SolverError
from eigensolver._expression.algebra import ONE
from eigensolver._expression.signs import is_real, sampled
from eigensolver._mesh.fit import Fit
from eigensolver._mesh.rooms import fit_rooms
from eigensolver._pencils.operator import operator_of
from eigensolver._pencils.ordered import by_signed_index, from_the_left
from eigensolver._pencils.regions import Room, in_region, on_the_axis, rooms_for
from eigensolver._problem.coefficient import coefficient_of
from eigensolver._problem.equation import Equation
from eigensolver._search.choice import real_search
from eigensolver._search.found import Found
from eigensolver._search.request import Request

_SIGN_TOL = 1e-10  # of the search that only asks whether any eigenvalue is negative


def select_in_region(equation: Equation, request: Request, missing_ok: bool) -> tuple[list[Fit], Found]:
    """With the outline of each room."""
    if request.digits is not None:
        raise ProblemError("digits are not available for this kind of problem; leave them out.")
    between = request.between if request.between and math.isfinite(request.between[1] - request.between[0]) else None
    if request.box is None and (refusal := _without_a_box(equation, between is not None)):
        raise ProblemError(refusal)
    region = request.box or (*(between or (0.0, 1.0)), 0.0, 0.0)
    rooms = rooms_for(operator_of(equation), region, request.method)
    if request.box is not None:
        found = in_region(rooms, request.box)
    elif equation.pencil is not None and between is not None:
        found = on_the_axis(rooms, *between)
    elif _is_real(equation) and not any(room.fit.is_complex for room in rooms):
        found = _of_an_indefinite_weight(equation, rooms, request, between, missing_ok)
    else:
        found = _of_least_real_part(equation, rooms, request)
    return [room.fit for room in rooms], found


def _without_a_box(equation: Equation, has_range: bool) -> str:
    if equation.is_open:
        return "resonances have no order; ask for all in a rectangle, with box=(re_min, re_max, im_min, im_max)."
    if equation.pencil is not None and not has_range:
        return (
            f"{equation.names.eigenvalue} does not enter linearly times a real weight, so the eigenvalues have no "
            "known order; ask for the real ones in a finite range with `between`, or for all in a rectangle with `box`."
        )
    return ""


def _is_real(equation: Equation, *names: str) -> bool:
    trees = (getattr(equation, name).tree() for name in names or "pqw")
    return all(is_real(sampled(tree, equation.scope, equation.a, equation.b)) for tree in trees)


def _of_an_indefinite_weight(
    equation: Equation, rooms: list[Room], request: Request, between: tuple[float, ...] | None, missing_ok: bool
) -> Found:
    if between is not None:
        found = on_the_axis(rooms, *between)
    elif request.between is not None:
        raise ProblemError("w changes sign, so the eigenvalues go on without end both ways; give a finite range.")
    else:
        indices = np.arange(request.lowest or 0) if request.indices is None else request.indices
        found = by_signed_index(rooms, indices)
        missing = np.setdiff1d(indices, found.indices)
        if len(missing) and request.indices is not None and not missing_ok:
            raise ProblemError(f"there is no eigenvalue of index {missing[0]}. {' '.join(found.notes)}".strip())
    if _is_left_definite(equation):
        return found
    remark = (
        "w changes sign and -(p y')' + q y is not positive, so there may be non-real eigenvalues; `box` finds them."
    )
    return found._replace(notes=(*found.notes, remark))


def _is_left_definite(equation: Equation) -> bool:
    """Whether the left side has no negative eigenvalue of its own. If so, all eigenvalues are real."""
    try:
        for fit in fit_rooms(equation._replace(w=coefficient_of("w", ONE, equation.scope)), _SIGN_TOL):
            search = real_search(fit, "auto", _SIGN_TOL)
            if not fit.is_self_adjoint or search.threshold.value < 0 or search.count_below(min(search.top, 0.0))[0]:
                return False
    except (ProblemError, SolverError):
        return False
    return True


def _of_least_real_part(equation: Equation, rooms: list[Room], request: Request) -> Found:
    conditions = [end.is_self_adjoint and end.is_linear for room in rooms for end in room.fit.ends]
    if request.between or equation.points or not (_is_real(equation, "p", "w") and all(conditions)):
        raise ProblemError(
            "these complex eigenvalues have no known order; ask for all in a rectangle, with "
            "box=(re_min, re_max, im_min, im_max)."
        )
    request.refuse_negative_indices()
    indices = np.arange(request.lowest or 0) if request.indices is None else request.indices
    return from_the_left(rooms, int(indices[-1]) + 1).part(indices)
