"""The function by which states are multiplied under an integral, whatever it was made from."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from eigensolver._arrays import Floats, Numbers
from eigensolver._errors import ProblemError
from eigensolver._expression.algebra import Expr
from eigensolver._expression.from_sympy import is_sympy, sympy_text
from eigensolver._expression.knots import knots_of
from eigensolver._expression.linear import named_places
from eigensolver._expression.near import near
from eigensolver._expression.scope import Formula, Scope, is_number
from eigensolver._expression.trees import formula_of, tree_of
from eigensolver._expression.wide import rounded, wide, widened
from eigensolver._mesh.sampling import shifted
from eigensolver._messages import quote
from eigensolver._problem.callables import CallableCoefficient
from eigensolver._problem.table import Table

_NO_PLACES = np.empty(0)


class Factor(NamedTuple):
    """`places` are those at which it may not be smooth. With a `formula`, small offsets keep their digits."""

    name: str
    function: Callable[[Floats], Numbers]
    places: Floats = _NO_PLACES
    formula: Formula | None = None
    varies: bool = True

    @property
    def is_exact(self) -> bool:
        return self.formula is not None or not self.varies

    def at(self, origin: float, offsets: Floats, bits: Floats | None = None) -> Numbers:
        """The values at origin + offsets, times 2^bits."""
        with np.errstate(all="ignore"):
            if self.formula is not None and bits is not None:
                return _beyond_doubles(self.formula, origin, offsets, bits)
            if self.formula is not None and origin:
                values = near(self.formula, origin, offsets)
            else:
                x = origin + offsets
                values = self.function(np.where(x == origin, np.nextafter(x, np.copysign(np.inf, offsets)), x))
        return values if bits is None else shifted(values, bits)


def _beyond_doubles(formula: Formula, origin: float, offsets: Floats, bits: Floats) -> Numbers:
    """With the digits of the offsets where long doubles hold the value, and else with an exponent of its own."""
    far = wide(formula, origin + offsets).shifted(bits)
    if not origin:
        return rounded(far)
    close = widened(near(formula, origin, offsets.astype(np.longdouble))).shifted(bits)
    return rounded(np.where(np.isfinite(close) & (close != 0), close, far))


def constant(value: complex, name: str = "f") -> Factor:
    return Factor(name, lambda x: np.full(len(x), value), varies=False)


def factor_of(tree: Expr, name: str, scope: Scope, a: float, b: float) -> Factor:
    return _from_formula(formula_of(tree, name, scope), name, a, b)


def read_factor(given: object, scope: Scope, a: float, b: float) -> Factor:
    """A number, an expression, a function or a table, as the user gave it."""
    if is_sympy(given):
        given = sympy_text(given, scope.spelling.variable)
    if isinstance(given, str):
        return _from_formula(Formula(given, "f", "x", scope), quote(given), a, b)
    if is_number(given):
        return constant(scope.number(given, "f"))
    if isinstance(given, Table):
        curve = given._curve("f", scope)
        return Factor("the table for f", curve.__call__, curve.knots(a, b))
    if not callable(given):
        raise ProblemError(
            f"f must be a number, an expression, a function or, for sampled values, a Table; not {quote(given)}."
        )
    return Factor("f", CallableCoefficient("f", given, a, b))


def _from_formula(formula: Formula, name: str, a: float, b: float) -> Factor:
    if not formula.terms[-1].varies:
        return constant(formula.doubles(None).item() + 0.0, name)
    function, places = formula.doubles, np.array(named_places(formula))
    if not any(term.operation == "sampled" for term in formula.terms):
        return Factor(name, function, places, formula)
    return Factor(name, function, np.append(places, knots_of(tree_of(formula.terms), formula.scope, a, b)))
