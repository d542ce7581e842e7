"""The parameters of a problem, and the numbers and expressions that are read with them."""

import cmath
import graphlib
import math
import numbers
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import Any

import numpy as np

from eigensolver._arrays import MpNumber
from eigensolver._errors import ProblemError
from eigensolver._expression import doubles
from eigensolver._expression.from_sympy import PLAIN_TYPES, is_sympy, sympy_text
from eigensolver._expression.functions import Function, as_called
from eigensolver._expression.syntax import NAME
from eigensolver._expression.terms import EIGENVALUE, USUAL_NAMES, Evaluator, Expression, Names, resolve
from eigensolver._expression.text_form import text_of
from eigensolver._messages import quote

MAX_PARAMETERS = 1000

Number = float | complex
Given = tuple[tuple[str, Any], ...]  # the names of some parameters, each with its value as given


def is_number(value: object) -> bool:
    return (isinstance(value, numbers.Complex | Decimal) and not isinstance(value, bool)) or hasattr(value, "_mpf_")


def frozen(value: Any, depth: int = 3) -> Any:
    """A copy of nested lists, arrays and dicts that later changes to the original do not reach."""
    if type(value) in PLAIN_TYPES:
        return value
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if depth and isinstance(value, (tuple, list)):
        return tuple([item if type(item) in PLAIN_TYPES else frozen(item, depth - 1) for item in value])
    if depth and isinstance(value, Mapping):
        return {key: frozen(item, depth - 1) for key, item in value.items()}
    return value


class FunctionParameter(ABC):
    """A function as it was given. It may hold an expression, `text`, in x and the other parameters."""

    text: str | None = None

    @abstractmethod
    def bound(self, scope: "Scope") -> Function: ...


class Scope:
    """Named functions, and constants that are numbers or expressions in the others. `spelling` names x, y and λ."""

    __slots__ = ("_exact", "given", "has_functions", "names", "spelling", "values")

    def __init__(self, given: Mapping[str, Any], spelling: Names = USUAL_NAMES) -> None:
        _check_names(given, spelling)
        self.spelling = spelling
        self.given = {name: frozen(value, 0) for name, value in given.items()}
        functions = [name for name, value in given.items() if isinstance(value, FunctionParameter)]
        self.names, self.has_functions = frozenset([*given, *map(as_called, functions)]), bool(functions)
        self.values: dict[str, Any] = {}  # NumPy scalars and Functions, each after those that it depends on
        self._exact: tuple[int, dict[str, MpNumber]] = (0, {})
        for name in self._order():
            if name in functions:
                self.values[name] = self.given[name].bound(self)
                continue
            value = self.number(self.given[name], f"parameter {name}", infinite=True)
            self.values[name] = np.complex128(value) if isinstance(value, complex) else np.float64(value)

    def _order(self) -> list[str]:
        if not any(isinstance(value, str | FunctionParameter) for value in self.given.values()):
            return list(self.given)
        needs = {name: self.mentioned(value, f"parameter {name}") for name, value in self.given.items()}
        try:
            return list(graphlib.TopologicalSorter(needs).static_order())
        except graphlib.CycleError as error:
            circle = " -> ".join(error.args[1][:10])
            raise ProblemError(f"parameters are defined in a circle, {circle}; give one of them a number.") from None

    def mentioned(self, given: Any, what: str) -> list[str]:
        """The parameters that a constant or a function depends on directly."""
        text, role = (given.text, "x") if isinstance(given, FunctionParameter) else (given, "")
        terms = self.terms(text, what, role) if isinstance(text, str) else ()
        called = [term.text.parameter for term in terms if term.operation == "sampled"]
        return called + [term.text for term in terms if term.operation == "parameter"]

    def needed(self, names: Iterable[str]) -> "Given":
        """Some parameters and all that they depend on, as given: the key to what was worked out from them."""
        found: dict[str, Any] = {}
        waiting = list(names)
        while waiting:
            name = waiting.pop()
            if name not in found:
                found[name] = self.given[name]
                waiting += self.mentioned(found[name], name)
        return tuple(sorted(found.items()))

    def with_eigenvalue(self, value: Number) -> "Scope":
        """The scope in which λ, where it stands in a coefficient, is one more parameter."""
        scope = Scope.__new__(Scope)
        scope.spelling, scope.names, scope._exact = self.spelling, self.names, (0, {})
        scope.has_functions = self.has_functions
        scope.given = self.given | {EIGENVALUE: value}
        scope.values = self.values | {EIGENVALUE: np.array(value + 0.0)[()]}
        return scope

    def terms(self, text: str, what: str, role: str) -> Expression:
        try:
            return resolve(text, role, self.names, self.spelling)
        except ProblemError as error:
            raise ProblemError(f"{what} = {quote(text)}: {error}") from None

    def number(self, given: Any, what: str, *, infinite: bool = False) -> Number:
        """The value of a number or a constant expression; a float unless it has an imaginary part."""
        if type(given) is float and math.isfinite(given):
            return given
        if type(given) is int and -1e308 < given < 1e308:
            return float(given)
        if infinite and type(given) is str and given in ("inf", "-inf"):
            return float(given)
        if isinstance(given, str | Formula):
            formula = Formula(given, what, "", self) if isinstance(given, str) else given
            value, meant_infinite = complex(formula.doubles(None)), formula.mentions_infinity()
        elif is_number(given):
            value, meant_infinite = _rounded(given)
        elif is_sympy(given):
            return self.number(sympy_text(given, ""), what, infinite=infinite)
        else:
            raise ProblemError(f"{what} must be a number or an expression in quotes, not {quote(given)}.")
        if cmath.isnan(value):
            raise ProblemError(f"{what} = {quote(given)} is not a number (NaN); check its value and its domain.")
        if cmath.isinf(value) and not (infinite and meant_infinite):
            raise ProblemError(f"{what} = {quote(given)} is infinite or overflows; it must be finite, below 1e308.")
        return value if value.imag else value.real

    def real(self, given: Any, what: str, *, infinite: bool = False) -> float:
        value = self.number(given, what, infinite=infinite)
        if isinstance(value, complex):
            raise ProblemError(f"{what} = {quote(given)} is complex, but it must be real.")
        return value

    def exact(self, given: Any) -> MpNumber:
        """What `number` has accepted, as an mpmath number at the current precision."""
        return self._exact_with(given, self.exact_values())

    def exact_values(self) -> dict[str, MpNumber]:
        """The parameters as mpmath numbers at the current precision."""
        from mpmath import mp

        precision, values = self._exact
        if precision != mp.prec:
            values = {}
            for name in self.values:
                values[name] = self._exact_with(self.given[name], values)
            self._exact = (mp.prec, values)
        return values

    def _exact_with(self, given: Any, values: dict[str, MpNumber]) -> MpNumber:
        from eigensolver._expression.multiprecision import OPERATIONS, to_mpmath

        if isinstance(given, str | Formula):
            terms = resolve(given, "", self.names, self.spelling) if isinstance(given, str) else given.terms
            given = Evaluator(terms, OPERATIONS, values)(None)
        return to_mpmath(given)


class Formula:
    """An expression in one variable, with the values of the parameters filled in.

    It is made from text, or from terms. `doubles` is the function on NumPy arrays.
    Another arithmetic is `Evaluator(terms, operations, parameters)`.
    """

    __slots__ = ("_exact", "doubles", "scope", "terms")

    def __init__(self, text: str | Expression, what: str, role: str, scope: Scope) -> None:
        self.terms = scope.terms(text, what, role) if isinstance(text, str) else text
        self.scope = scope
        self._exact: tuple[int, Any] = (0, None)
        try:
            with np.errstate(all="ignore"):
                self.doubles = Evaluator(self.terms, doubles.OPERATIONS, scope.values)
            self._refuse_overflow()
        except ProblemError as error:
            shown = text if isinstance(text, str) else text_of(text, scope.spelling, scope.names, role)
            raise ProblemError(f"{what} = {quote(shown)}: {error}") from None

    def __repr__(self) -> str:
        return text_of(self.terms, self.scope.spelling, self.scope.names)

    def _refuse_overflow(self) -> None:
        fixed = self.doubles.fixed
        for term, value in zip(self.terms, fixed, strict=True):
            if term.operation == "^" and not term.varies and cmath.isinf(value):
                base, exponent = (fixed[at] for at in term.operands)
                if base and cmath.isfinite(base) and cmath.isfinite(exponent):
                    raise ProblemError(f"{base:g}^{exponent:g} overflows; numbers must stay below 1e308.")

    def mentions_infinity(self) -> bool:
        pairs = zip(self.terms, self.doubles.fixed, strict=True)
        return any(term.operation in ("inf", "parameter") and cmath.isinf(value) for term, value in pairs)

    def exact(self, variable: MpNumber) -> MpNumber:
        """The value at one mpmath number, at the current precision."""
        from mpmath import mp

        precision, evaluator = self._exact
        if precision != mp.prec:
            from eigensolver._expression.multiprecision import OPERATIONS

            evaluator = Evaluator(self.terms, OPERATIONS, self.scope.exact_values())
            self._exact = (mp.prec, evaluator)
        return evaluator(mp.convert(variable))


def _rounded(number: Any) -> tuple[complex, bool]:
    """A number in doubles, and whether it was infinite before it was rounded."""
    try:
        value = complex(number)
    except OverflowError:
        return math.inf, False
    except ValueError:
        return math.nan, False
    return value, math.isinf(value.real) and number == value.real


def _check_names(given: Mapping[str, Any], spelling: Names) -> None:
    if not isinstance(given, Mapping):
        raise ProblemError(f"parameters must map names to values, as in {{'g': 0.1}}, not {quote(given)}.")
    if len(given) > MAX_PARAMETERS:
        raise ProblemError(f"there are {len(given):,} parameters and the limit is {MAX_PARAMETERS:,}.")
    for name in given:
        if name in (spelling.variable, spelling.eigenvalue):
            raise ProblemError(f"a parameter cannot be called {name}, which is a variable; rename it.")
        if not (isinstance(name, str) and NAME.fullmatch(name) and name.isidentifier()):
            raise ProblemError(f"{quote(name)} cannot name a parameter; use a letter, then letters, digits or _.")


NO_PARAMETERS = Scope({})
