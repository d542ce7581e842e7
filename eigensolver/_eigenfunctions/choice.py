"""The source of eigenfunctions that suits a problem."""

from eigensolver._arrays import Integers, Numbers
from eigensolver._eigenfunctions.levels import CHANGED, Asked
from eigensolver._eigenfunctions.source import Source
from eigensolver._eigenfunctions.states import TOL, States
from eigensolver._eigenfunctions.turning import TurningStates
from eigensolver._errors import ProblemError
from eigensolver._mesh.fit import Fit
from eigensolver._mesh.fitting import still_holds
from eigensolver._problem.equation import Equation
from eigensolver._progress import clocked
from eigensolver._search.choice import fits_of

_FINE_FIT = TOL / 50  # the accuracy to which `fits_of` fits the coefficients for that tolerance


@clocked("eigenfunctions")
def states_for(
    equation: Equation, fits: list[Fit] | None, indices: Integers, values: Numbers, errors: Numbers, total: float
) -> Source:
    """`fits` are those that gave the values, if they were kept; None if the problem was solved as a pencil."""
    values = values if equation.sign > 0 else -values
    if fits is None:
        from eigensolver._eigenfunctions.pencils import PencilStates

        return PencilStates(equation, values, errors)
    if not all(map(still_holds, fits)):
        raise ProblemError(CHANGED)
    if equation.system is not None:
        from eigensolver._eigenfunctions.channels import SystemStates

        return SystemStates(equation, fits, indices, values, errors)
    is_kept = bool(fits) and fits[0].setting.accuracy <= _FINE_FIT
    if not is_kept:
        fits = fits_of(equation, TOL)
    if any(end.is_turning for end in fits[0].ends):
        return TurningStates(lambda lam: fits[0], indices, values, errors)
    if len(fits) == 1 and fits[0].equation[:2] == equation[:2]:
        return States(fits[0], Asked(indices, values, errors, total, is_kept and values.dtype.kind == "f"))
    from eigensolver._eigenfunctions.rooms import RoomStates

    return RoomStates((equation.a, equation.b), fits, indices, values, errors)


def states_in_gaps(equation: Equation, indices: Integers, values: Numbers, errors: Numbers) -> Source:
    from eigensolver._bands.gaps import crystals_of

    crystals = crystals_of(equation, "auto", TOL)
    assert crystals is not None
    return TurningStates(crystals.fit_for_a_state, indices, equation.sign * values, errors)
