"""Tables and Python functions as parameters."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from eigensolver._arrays import Floats, Numbers
from eigensolver._errors import ProblemError
from eigensolver._expression.functions import Function
from eigensolver._expression.scope import FunctionParameter, Scope, is_number
from eigensolver._problem.callables import CallableCoefficient
from eigensolver._problem.curve import HOLD, Curve
from eigensolver._problem.differences import differentiated, sharpened
from eigensolver._problem.table import Table

_REACH = 1 / 16  # of the range of the argument, or of 1 if that is infinite


def with_functions(parameters: Any) -> Any:
    """The parameters as a scope takes them."""
    if not isinstance(parameters, Mapping) or not any(map(callable, parameters.values())):
        return parameters
    return {name: _parameter(name, value) for name, value in parameters.items()}


def _parameter(name: str, value: Any) -> Any:
    if isinstance(value, Table):
        return _TableParameter(name, value)
    return CallableFunction(name, value) if callable(value) and not is_number(value) else value


@dataclass(frozen=True)
class _TableParameter(FunctionParameter):
    name: str
    table: Table

    @property
    def text(self) -> str | None:  # type: ignore[override]
        return None if self.table.outside == HOLD else self.table.outside

    def bound(self, scope: Scope) -> Function:
        return TableFunction(self.table, self.table._curve(self.name, scope))


class TableFunction(Function):
    def __init__(self, table: Table, curve: Curve) -> None:
        self.table, self._curves = table, {0: curve}

    def curve(self, order: int = 0) -> Curve:
        if order not in self._curves:
            self._curves[order] = self.curve(order - 1).derivative()
        return self._curves[order]

    def values(self, x: Floats, order: int) -> Numbers:
        return self.curve(order)(x)

    def knots(self, low: float, high: float) -> Floats:
        return self.curve().knots(low, high)


class CallableFunction(FunctionParameter, Function):
    """It is equal to no other, since the same function may give other values when it is given again.

    `reach` is a distance over which it may be expected to change, which the interval sets once that is known.
    """

    def __init__(self, name: str, function: Callable[[Any], Any]) -> None:
        self.function, self.reach = function, _REACH
        self.checked = CallableCoefficient(name, function, -math.inf, math.inf)

    def bound(self, scope: Scope) -> Function:
        return self

    def serve(self, low: float, high: float) -> None:
        self.reach = _REACH * (high - low if 0 < high - low < math.inf else 1.0)

    def values(self, x: Floats, order: int) -> Numbers:
        if order == 0:
            return self.checked(x)
        if self._is_scipy("derivative"):
            return np.asarray(self.function.derivative(order)(x))  # type: ignore[attr-defined]
        with np.errstate(all="ignore"):
            slopes, errors = differentiated(self._where_defined, x, order, self.reach)
            return sharpened(self.function, x, slopes, errors) if order == 1 else slopes

    def knots(self, low: float, high: float) -> Floats:
        rows = np.unique(self.function.x) if self._is_scipy("x") else np.empty(0)  # type: ignore[attr-defined]
        return rows[(low < rows) & (rows < high)]

    def _is_scipy(self, attribute: str) -> bool:
        """Whether it is one of SciPy's interpolants, and has this."""
        return type(self.function).__module__.startswith("scipy.interpolate") and hasattr(self.function, attribute)

    def _where_defined(self, x: Floats) -> Numbers:
        """Differences reach past the interval, where the function is free to fail."""
        try:
            return self.checked(x)
        except ProblemError:
            if len(x) == 1:
                return np.full(1, np.nan)
            return np.concatenate([self._where_defined(half) for half in np.array_split(x, 2)])
