"""The ends of a room at the working precision: as the user stated them, or where a term of an expression vanishes."""

import math
from collections.abc import Callable

import numpy as np
from flint import arb, ctx

from eigensolver._digits.balls import Ball, two_to
from eigensolver._digits.coefficients import Source
from eigensolver._digits.cusps import cusp_near
from eigensolver._digits.misfit import MisfitError
from eigensolver._digits.points import Constants
from eigensolver._errors import ProblemError
from eigensolver._problem.equation import Equation

_BEHIND = 1e-13  # of the scale: a place this far behind the face of a wall lies in the wall, however it was rounded
_BEYOND_DOUBLES = 1024  # bits


def end_of(equation: Equation, side: int, sources: tuple[Source, ...], constants: Constants) -> Callable[[], Ball]:
    """A finite end, the left one for side 0, as a function that gives it."""
    given, x = equation.statement.interval[side], (equation.a, equation.b)[side]
    if equation.scope.real(given, "an end", infinite=True) == x:
        return lambda: constants(given).real
    scale, outward = max(abs(x), min(equation.b - equation.a, 1.0)), 2 * side - 1
    _, q, _ = sources
    is_wall = equation.q(np.array([x + outward * _BEHIND * scale]))[0].real == math.inf
    if (cusp := cusp_near((q,) if is_wall else sources, arb(x), scale)) is None:
        if is_wall:
            raise _not_located(equation, x)
        return lambda: arb(x)  # States die out before a steep pole. Before any other, the cells will stall.

    def place() -> Ball:
        try:
            face = cusp.place()
        except MisfitError:
            raise _not_located(equation, x) from None
        if is_wall and not _is_vast(q.values([face + outward * scale * two_to(-ctx.prec * 7 // 8)])[0]):
            raise _not_located(equation, x)  # What was found is a jump that lies closer to the wall than doubles tell.
        return face

    return place


def _is_vast(value: Ball) -> bool:
    """Infinite, or beyond doubles, as it is beside a steep pole."""
    return not value.is_finite() or value.abs_lower() > two_to(_BEYOND_DOUBLES)


def _not_located(equation: Equation, x: float) -> ProblemError:
    name = equation.names.variable
    return ProblemError(
        f"digits cannot place the wall or the pole near {name} = {x:.10g} exactly; write it in an expression, as "
        f"where({name} < 1/3, inf, 0), or let the interval end there."
    )
