"""The source of eigenfunctions that suits a problem."""

from typing import Protocol

from eigensolver._arrays import Integers, Numbers
from eigensolver._eigenfunctions.eigenfunction import Eigenfunction
from eigensolver._eigenfunctions.states import CHANGED, TOL, States
from eigensolver._errors import ProblemError
from eigensolver._mesh.fit import Fit, still_holds
from eigensolver._mesh.rooms import fit_rooms
from eigensolver._problem.equation import Equation


class Source(Protocol):
    def at(self, position: int) -> Eigenfunction: ...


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
    if not fits or fits[0].setting.accuracy > TOL / 50:
        fits = fit_rooms(equation, TOL)
    if len(fits) == 1 and fits[0].equation[:2] == equation[:2]:
        return States(fits[0], indices, values, errors, total)
    from eigensolver._eigenfunctions.rooms import RoomStates

    return RoomStates((equation.a, equation.b), fits, indices, values, errors)
