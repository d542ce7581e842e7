"""The coefficients p, q and w behind one interface: numbers, expressions and tables. Callables are next door."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar

import numpy as np

from eigensolver._errors import ProblemError
from eigensolver._expression.algebra import Expr, X
from eigensolver._expression.scope import Formula, Number, Scope
from eigensolver._expression.trees import formula_of, given_tree, tree_of
from eigensolver._problem.table import Table

# An expression keeps one array for each of its terms; in blocks they stay below this many values in all.
WORKSPACE = 1 << 21


class Coefficient(ABC):
    """One of p, q and w.

    A call takes a 1-D float64 array and returns a new, contiguous array of its length, with NaN or an infinity
    where there is no finite value, and with no warning. The result is float64 or complex128.
    `constant` is the value if it does not depend on x.
    """

    __slots__ = ("constant", "name")
    is_expression: ClassVar[bool] = False
    name: str
    constant: Number | None

    @abstractmethod
    def __call__(self, x: np.ndarray) -> np.ndarray: ...

    @abstractmethod
    def exact(self, x: Any) -> Any:
        """The value at one mpmath number, at the current precision."""

    def tree(self) -> Expr:
        """The coefficient in a form that can be rearranged; `coefficient_of` is the way back."""
        return Expr("sampled", (X,), self)


def real_if_possible(values: np.ndarray) -> np.ndarray:
    if values.dtype.kind != "c" or (np.abs(values.imag) > 0).any():
        return values
    return np.where(np.isnan(values.imag), np.nan, values.real)


class ConstantCoefficient(Coefficient):
    __slots__ = ("given", "scope")
    is_expression = True

    def __init__(self, name: str, given: Any, scope: Scope) -> None:
        value = scope.number(given, name)
        if name == "p" and value == 0:
            raise ProblemError(f"{name} = {value:g} on the whole interval, but {name} must be positive; check it.")
        self.name, self.constant, self.given, self.scope = name, value, given, scope

    def __call__(self, x: np.ndarray) -> np.ndarray:
        values = np.empty(len(x), type(self.constant))
        values.fill(self.constant)
        return values

    def exact(self, x: Any) -> Any:
        return self.scope.exact(self.given)

    def tree(self) -> Expr:
        return given_tree(self.given, self.scope)


class ExpressionCoefficient(Coefficient):
    __slots__ = ("formula",)
    is_expression = True

    def __init__(self, name: str, formula: Formula) -> None:
        self.name, self.constant, self.formula = name, None, formula

    def __call__(self, x: np.ndarray) -> np.ndarray:
        function = self.formula.doubles
        block = WORKSPACE // len(function.fixed)
        with np.errstate(all="ignore"):
            if len(x) <= block:
                values = function(x)
            else:
                values = np.concatenate([function(x[at : at + block]) for at in range(0, len(x), block)])
        if values.base is not None or values is x:
            values = values.copy()
        return real_if_possible(values)

    def exact(self, x: Any) -> Any:
        return self.formula.exact(x)

    def tree(self) -> Expr:
        return tree_of(self.formula.terms)


class CompositeCoefficient(Coefficient):
    """An expression in functions or tables, which only doubles and mpmath can evaluate."""

    __slots__ = ("inner",)

    def __init__(self, inner: ExpressionCoefficient) -> None:
        self.name, self.constant, self.inner = inner.name, None, inner

    def __call__(self, x: np.ndarray) -> np.ndarray:
        return self.inner(x)

    def exact(self, x: Any) -> Any:
        return self.inner.exact(x)

    def tree(self) -> Expr:
        return self.inner.tree()


class Placeholder(Coefficient):
    """Stands for p, q or w of a pencil or a system, so that whatever does not know of those refuses them."""

    __slots__ = ("refusal",)

    def __init__(self, name: str, refusal: str) -> None:
        self.name, self.constant, self.refusal = name, None, refusal

    def __call__(self, x: np.ndarray) -> np.ndarray:
        return self.exact(x)

    def exact(self, x: Any) -> Any:
        raise ProblemError(self.refusal)


def coefficient_of(name: str, tree: Expr, scope: Scope) -> Coefficient:
    if isinstance(tree.label, Coefficient):
        return tree.label
    formula = formula_of(tree, name, scope)
    if not tree.varies:
        return ConstantCoefficient(name, formula, scope)
    coefficient = ExpressionCoefficient(name, formula)
    return CompositeCoefficient(coefficient) if "sampled" in tree.holds else coefficient


class TableCoefficient(Coefficient):
    """`knots` are the table's rows inside the interval at which the mesh must stop.

    It has no `__slots__`, since a pickle of release 1.0 gives it other attributes.
    """

    def __init__(self, name: str, table: Table, a: float, b: float, scope: Scope) -> None:
        self.name, self.constant, self.curve = name, None, table._curve(name, scope)
        self.curve.check_cover(a, b)
        rows = self.curve.knots(a, b)
        self.knots = np.setdiff1d(rows, self.curve.needless_knots())
        if name != "q":
            y = real_if_possible(table.y)
            self._check_sign(table.x, y, np.isin(table.x, rows))

    def _check_sign(self, x: np.ndarray, y: np.ndarray, inside: np.ndarray) -> None:
        y = -y if (y <= 0).all() and y.any() else y  # A table that is negative throughout is turned round later.
        wrong = inside & (y <= 0 if self.name == "p" else y < 0)
        if wrong.any():
            at, rule = wrong.argmax(), "must be positive" if self.name == "p" else "must not be negative"
            raise ProblemError(
                f"{self.name}({x[at]:.10g}) = {y[at]:g} in its table, but {self.name} {rule} inside the interval; "
                f"check that row, or if it marks a gap drop it with missing = [{y[at]:g}]."
            )

    def __call__(self, x: np.ndarray) -> np.ndarray:
        values = self.curve(x)
        return real_if_possible(values)

    def exact(self, x: Any) -> Any:
        raise ProblemError(f"{self.name} is a table, which holds only doubles; for more digits give an expression.")
