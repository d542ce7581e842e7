"""The only place where the solver calls the coefficients."""

from collections.abc import Callable
from typing import Any

import numpy as np

from eigensolver._compiled.nodes import EPS, Array
from eigensolver._errors import ProblemError
from eigensolver._expression.scope import Formula
from eigensolver._mesh.panel import Q, R, W
from eigensolver._problem.coefficient import ExpressionCoefficient, TableCoefficient
from eigensolver._problem.equation import Equation

NAMES = {R: "p", Q: "q", W: "w"}
_BLOCK = 1 << 20  # points in one call, to bound the memory of the user's temporaries


class Sampler:
    """Values of r = 1/p, q and w at origin + offsets.

    `exact` says that every coefficient is an expression, and so can be read at any distance from an end.
    `is_complex` turns true once q has shown an imaginary part.
    """

    __slots__ = ("coefficients", "continuations", "exact", "is_complex", "varying")

    def __init__(self, equation: Equation) -> None:
        p, q, w = self.coefficients = equation.p, equation.q, equation.w
        self.varying = [row for row in (R, W, Q) if self.coefficients[row].constant is None]  # q is judged by r
        self.exact = p.is_expression and q.is_expression and w.is_expression
        self.is_complex = isinstance(q.constant, complex)
        self.continuations: list[Callable[[Array, Array], None]] = []  # mend q where its formula overflows

    def __call__(self, row: int, offsets: Array, origin: float | None = None) -> Array:
        """An `origin` asks for the careful arithmetic close to an end; it needs `exact`."""
        coefficient: Any = self.coefficients[row]
        if origin is not None and coefficient.constant is None:
            from eigensolver._expression.near import near

            values = near(coefficient.formula, origin, offsets)
        elif len(offsets) > _BLOCK:
            values = np.concatenate([coefficient(offsets[at : at + _BLOCK]) for at in range(0, len(offsets), _BLOCK)])
        else:
            values = coefficient(offsets)
        if row != Q:
            return self._checked(row, values.real, offsets, origin or 0.0)
        for continuation in self.continuations:
            continuation(offsets + (origin or 0.0), values)
        if values.dtype.kind == "c":
            if not (abs(values.imag) > 0).any():
                return values.real.copy()
            self.is_complex = True
        return values

    def formulas(self) -> list[Formula]:
        return [c.formula for c in self.coefficients if isinstance(c, ExpressionCoefficient)]

    def _checked(self, row: int, values: Array, offsets: Array, origin: float) -> Array:
        negative = values < 0
        if negative.any():
            rounding = 4 * EPS * np.max(abs(values), where=np.isfinite(values), initial=0.0)
            wrong = np.flatnonzero(values < -rounding)
            if len(wrong):
                at, rule = wrong[len(wrong) // 2], "must be positive" if row == R else "must not be negative"
                name, advice = NAMES[row], "check its sign"
                if isinstance(self.coefficients[row], TableCoefficient):
                    advice = 'the cubic spline overshoots its rows there, so use interpolation "pchip"'
                raise ProblemError(
                    f"{name}({origin + offsets[at]:.6g}) = {values[at]:.6g}, but {name} {rule} inside the interval; "
                    f"{advice}."
                )
            values = np.where(negative, 0.0, values)
        if row == W:
            return np.ascontiguousarray(values)
        with np.errstate(all="ignore"):
            return 1 / abs(values)

    def overflows(self, row: int, x: float) -> bool:
        """Whether a value that is not finite at x comes from the range of doubles, and not from a wrong formula."""
        coefficient: Any = self.coefficients[row]
        function = coefficient.formula.doubles if coefficient.is_expression else getattr(coefficient, "function", None)
        try:
            with np.errstate(over="raise", under="raise", divide="ignore", invalid="ignore"):
                function(x if getattr(coefficient, "pointwise", False) else np.array([x, x]))  # type: ignore[misc]
        except ArithmeticError:
            return True
        except Exception:
            return False
        return False
