"""Eigenfunctions where the start at an end must be worked out for each λ."""

from collections.abc import Callable

from eigensolver._arrays import Integers, Numbers
from eigensolver._eigenfunctions.eigenfunction import Eigenfunction
from eigensolver._eigenfunctions.levels import Asked
from eigensolver._eigenfunctions.source import OneByOne
from eigensolver._eigenfunctions.states import States
from eigensolver._mesh.fit import Fit
from eigensolver._mesh.fitting import with_starts_at


class TurningStates(OneByOne):
    """`fit_for` gives a fit that serves an eigenvalue."""

    def __init__(self, fit_for: Callable[[float], Fit], indices: Integers, values: Numbers, errors: Numbers) -> None:
        super().__init__(values, errors)
        self.fit_for, self.indices = fit_for, indices

    def _made(self, position: int) -> Eigenfunction:
        lam = float(self.values[position])
        states = States(with_starts_at(self.fit_for(lam), lam), Asked(self.indices, self.values, self.errors))
        return states.at_its_value(position)
