"""Parameters that are functions, as the V of V(x) and V'(x). What they are made of is the business of `_problem`."""

from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np

from eigensolver._arrays import Floats, Numbers
from eigensolver._errors import ProblemError

MAX_ORDER = 2  # of a derivative


class Call(NamedTuple):
    """The label of a "sampled" term that calls a parameter. The function itself is looked up when it is evaluated."""

    parameter: str
    order: int = 0

    @property
    def name(self) -> str:
        return self.parameter + "'" * self.order

    def derivative(self) -> "Call":
        return Call(self.parameter, self.order + 1)


def as_called(name: str) -> str:
    """What stands among the names of a scope, beside the name itself, to say that a parameter is a function."""
    return name + "()"


class Function(ABC):
    """A function with its derivatives, in doubles."""

    @abstractmethod
    def values(self, x: Floats, order: int) -> Numbers:
        """At a 1-D array, with NaN where there is no value."""

    def knots(self, low: float, high: float) -> Floats:
        """The places between these at which it is known not to be smooth, ascending."""
        return np.empty(0)

    def applied(self, call: Call, argument: Any) -> Any:
        """At a NumPy scalar or an array of any shape."""
        if call.order > MAX_ORDER:
            raise ProblemError(f"{call.name} is past the limit of {MAX_ORDER} derivatives of a table or a function.")
        x = np.asarray(argument)
        if x.dtype.kind == "c" and (abs(x.imag) > 0).any():
            raise ProblemError(f"{call.name} takes real numbers, but got a complex one.")
        return self.values(x.real.astype(float).ravel(), call.order).reshape(x.shape)[()]
