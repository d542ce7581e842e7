"""Eigenfunctions where the start at an end must be worked out for each λ."""

from collections.abc import Callable
from threading import Lock

from eigensolver._arrays import Integers, Numbers
from eigensolver._eigenfunctions.eigenfunction import Eigenfunction
from eigensolver._eigenfunctions.levels import Asked
from eigensolver._eigenfunctions.source import Source
from eigensolver._eigenfunctions.states import States
from eigensolver._mesh.fit import Fit, with_starts_at
from eigensolver._progress import clocked


class TurningStates(Source):
    """`fit_for` gives a fit that serves an eigenvalue."""

    def __init__(self, fit_for: Callable[[float], Fit], indices: Integers, values: Numbers, errors: Numbers) -> None:
        self.fit_for, self.indices, self.values, self.errors = fit_for, indices, values, errors
        self.functions: dict[int, Eigenfunction] = {}
        self.lock = Lock()

    @clocked("eigenfunctions")
    def at(self, position: int) -> Eigenfunction:
        with self.lock:
            if position not in self.functions:
                lam = float(self.values[position])
                states = States(with_starts_at(self.fit_for(lam), lam), Asked(self.indices, self.values, self.errors))
                self.functions[position] = states.at_its_value(position)
            return self.functions[position]
