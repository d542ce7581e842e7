"""Boundary conditions: a y + b p y' = 0 at one end, or a coupling of the two ends."""

import cmath
import math
import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from eigensolver._errors import ProblemError
from eigensolver._expression.algebra import LAMBDA, Expr, substitute
from eigensolver._expression.linear import lines_of
from eigensolver._expression.scope import NO_PARAMETERS, Formula, Number, Scope
from eigensolver._expression.trees import formula_of, given_tree
from eigensolver._messages import check_keys, choose, quote, suggest

# Two products that agree to this, relative to their size, are equal but for rounding.
ROUNDING = 1e-14
_ODD_LAMBDAS = (-0.7310585, 0.0123457, 31.830989)
_PREFIXED = re.compile(r"(like|period)\s*[:=](.+)", re.DOTALL)
_NO_CONDITION = "says 0 = 0, which is no condition; a and b must not both be zero."

Matrix = tuple[tuple[Any, Any], tuple[Any, Any]]


class Condition(NamedTuple):
    """a y + b p y' = 0 or, if `on_slope`, a y + b y' = 0.

    `linear` is (a0, a1, b0, b1) with a = a0 + λ a1 and b = b0 + λ b1, or None for any other dependence on λ. Its
    entries are all floats, or all complex. `parts` are a and b: a Formula in λ, or a constant as it was given.
    A condition is left on the slope only where p is 0, infinite or beyond doubles, or the end is infinite. If p is only
    beyond doubles, `flux_parts` are the parts for p y'.

    The rest are not of this form, and have Dirichlet's parts as stand-ins: an outgoing wave, a function that
    solutions are `like`, and the decaying solution where the coefficients have a `period`.
    """

    linear: tuple[Any, Any, Any, Any] | None
    text: str
    parts: tuple[Any, Any]
    scope: Scope
    on_slope: bool = False
    flux_parts: tuple[Formula, ...] | None = None
    like: Formula | None = None
    period: float | None = None
    holds_p: bool = False  # it was stated for y', so that the rounding of p at the end has gone into it

    @property
    def outgoing(self) -> bool:
        return self.text == "outgoing"

    @property
    def is_plain(self) -> bool:
        """Whether it is a y + b p y' = 0 with real numbers a and b."""
        if self.linear is None or self.on_slope or self.holds_p or self.like or self.period or self.outgoing:
            return False
        return not (isinstance(self.linear[0], complex) or self.linear[1] or self.linear[3])

    @property
    def is_substituted(self) -> bool:
        """Whether the unknown has been divided by the function that it is `like`, so that this is Neumann's."""
        return self.like is not None and self.parts == (0, 1)

    @property
    def exact_parts(self) -> tuple[Any, ...]:
        """The parts for an arithmetic that does not overflow: for p y', wherever p is finite and not 0."""
        return self.flux_parts or self.parts

    def at(self, lam: Any) -> tuple[np.ndarray, np.ndarray]:
        """a and b as complex arrays with the shape of λ."""
        lam = np.asarray(lam, dtype=complex)
        a, b = np.empty_like(lam), np.empty_like(lam)
        with np.errstate(all="ignore"):
            for values, part in zip((a, b), self.parts, strict=True):
                values[...] = part.doubles(lam) if isinstance(part, Formula) else complex(part)
        return a, b

    def exact(self, lam: Any) -> tuple[Any, Any]:
        """a and b as mpmath numbers at the current precision."""
        parts = self.exact_parts
        a, b = (part.exact(lam) if isinstance(part, Formula) else self.scope.exact(part) for part in parts)
        return a, b

    def trees(self) -> tuple[Expr, Expr]:
        return given_tree(self.parts[0], self.scope, LAMBDA), given_tree(self.parts[1], self.scope, LAMBDA)

    def oriented(self, sign: int, flip: int) -> "Condition":
        """The condition for sign · λ in place of λ, and flip · p in place of p."""
        if self.text in NAMED or self.like or self.period:
            return self
        a, b = (substitute(tree, LAMBDA, LAMBDA * sign) for tree in self.trees())
        return condition_of(a, b * flip, self.text, self.scope)

    def frozen(self, lam: Number, flip: int) -> "Condition":
        """The condition at one λ, for flip · p in place of p."""
        if self.text in NAMED or self.like or self.period:
            return self
        a, b = (value.item() for value in self.at(lam))
        b = b if self.on_slope else flip * b
        linear = _checked((a, 0, b, 0), f"{self.text} at {self.scope.spelling.eigenvalue} = {lam:g}")
        return Condition(linear, self.text, linear[::2], self.scope, self.on_slope)


class Coupling(NamedTuple):
    """(y, p y')(b) = exp(i phase) · matrix · (y, p y')(a)."""

    phase: float
    matrix: tuple[tuple[float, float], tuple[float, float]]
    given: tuple[Any, Matrix]
    scope: Scope

    def exact(self) -> tuple[Any, Matrix]:
        """The phase and the rows of the matrix as mpmath numbers at the current precision."""
        phase, ((k11, k12), (k21, k22)) = self.given
        phase, k11, k12, k21, k22 = (self.scope.exact(entry).real for entry in (phase, k11, k12, k21, k22))
        return phase, ((k11, k12), (k21, k22))

    def oriented(self, flip: int) -> "Coupling":
        """The coupling for flip · p in place of p."""
        if flip > 0:
            return self
        (k11, k12), (k21, k22) = self.matrix
        phase, ((e11, e12), (e21, e22)) = self.given
        e12, e21 = (formula_of(-given_tree(entry, self.scope), "coupled", self.scope) for entry in (e12, e21))
        return Coupling(self.phase, ((k11, -k12), (-k21, k22)), (phase, ((e11, e12), (e21, e22))), self.scope)


NAMED = {
    "dirichlet": Condition((1.0, 0.0, 0.0, 0.0), "dirichlet", (1, 0), NO_PARAMETERS),
    "neumann": Condition((0.0, 0.0, 1.0, 0.0), "neumann", (0, 1), NO_PARAMETERS),
    "outgoing": Condition((1.0, 0.0, 0.0, 0.0), "outgoing", (1, 0), NO_PARAMETERS),
}
_NAMED_MATRICES = {"periodic": ((1, 0), (0, 1)), "antiperiodic": ((-1, 0), (0, -1))}


def read_condition(given: Any, side: str, scope: Scope) -> Condition:
    """The condition `left` or `right`: a name, a pair (a, b) or the text "a,b"."""
    if isinstance(given, str) and (name := given.strip().lower()) in NAMED:
        return NAMED[name]
    if isinstance(given, str) and (prefixed := _PREFIXED.fullmatch(given.strip())):
        given = {prefixed[1]: prefixed[2]}
    if isinstance(given, Mapping):
        return _described(given, side, scope)
    pair = _split(given) if isinstance(given, str) else given
    if not (isinstance(pair, tuple) and len(pair) == 2):
        raise ProblemError(f"{side} = {quote(given)} is not a condition; {_condition_advice(given, pair)}")
    a, a_line = _part(pair[0], f"a in {side}", scope)
    b, b_line = _part(pair[1], f"b in {side}", scope)
    text = f"[{str(pair[0]).strip()[:60]}, {str(pair[1]).strip()[:60]}]"
    linear = None if a_line is None or b_line is None else _checked((*a_line, *b_line), f"{side} = {text}")
    condition = Condition(linear, text, (a, b), scope)
    if linear is None and not np.any(condition.at(_ODD_LAMBDAS)):
        raise ProblemError(f"{side} = {text} {_NO_CONDITION}")
    return condition


def _described(given: Mapping[str, Any], side: str, scope: Scope) -> Condition:
    check_keys(given, ("like", "period"), side)
    if len(given) != 1:
        raise ProblemError(f'{side} must give one of like and period, as in {{ like = "x^(1/4)" }}.')
    ((key, value),) = given.items()
    condition = NAMED["dirichlet"]._replace(text=f"{key} {str(value).strip()[:120]}")
    if key == "like":
        text = value if isinstance(value, str) else repr(scope.real(value, f"like in {side}"))
        return condition._replace(like=Formula(text, f"like in {side}", "x", scope))
    period = scope.real(value, f"the period in {side}")
    if period <= 0:
        raise ProblemError(f"the period in {side} is {period:g}, but must be positive.")
    return condition._replace(period=period)


def condition_of(a: Expr, b: Expr, text: str, scope: Scope) -> Condition:
    """The condition with these trees in λ as its parts."""
    parts = formula_of(a, "a condition", scope, LAMBDA), formula_of(b, "a condition", scope, LAMBDA)
    a_line, b_line = (lines_of(part)[-1] for part in parts)
    linear = None if a_line is None or b_line is None else _checked((*a_line, *b_line), f"the condition {quote(text)}")
    return Condition(linear, text, parts, scope)


def _condition_advice(given: Any, pair: Any) -> str:
    forms = "use dirichlet, neumann, outgoing, or two values a, b for a y + b p y' = 0"
    if isinstance(pair, tuple) and len(pair) > 2:
        return f"{forms}, with decimals written as 0.5."
    if isinstance(given, str) and "periodic" in given.lower():
        return "that joins both ends, so give it as coupled, without left and right."
    return suggest(given, NAMED, forms + ".") if isinstance(given, str) else forms + "."


def _split(text: str) -> tuple[str, ...]:
    """The pieces between the commas outside brackets, of "a,b", "(a, b)" or "[a, b]"."""
    text = text.strip()
    pieces = _outer_pieces(text)
    return _outer_pieces(text[1:-1]) if len(pieces) == 1 and text[:1] + text[-1:] in ("()", "[]") else pieces


def _outer_pieces(text: str) -> tuple[str, ...]:
    pieces, start, depth = [], 0, 0
    for at, character in enumerate(text):
        depth += (character in "([") - (character in ")]")
        if character == "," and depth == 0:
            pieces.append(text[start:at])
            start = at + 1
    return (*pieces, text[start:])


def _part(given: Any, what: str, scope: Scope) -> tuple[Any, tuple[Number, Number] | None]:
    """One of a and b, and its value and slope at λ = 0 if it is linear."""
    if not isinstance(given, str):
        return given, (scope.number(given, what), 0.0)
    formula = Formula(given, what, "lambda", scope)
    if not formula.terms[-1].varies:
        return formula, (scope.number(given, what), 0.0)
    return formula, lines_of(formula)[-1]


def _checked(linear: tuple[Number, ...], place: str) -> tuple[Any, Any, Any, Any]:
    values = [complex(value) for value in without_false_sines(linear)]
    if not all(map(cmath.isfinite, values)):
        raise ProblemError(f"{place} is not finite; check its values.")
    a0, a1, b0, b1 = values if any(value.imag for value in values) else [value.real for value in values]
    if not any(values):
        raise ProblemError(f"{place} {_NO_CONDITION}")
    if (a1 or b1) and _proportional((a0, a1), (b0, b1)):
        root = -a0 / a1 if a1 else -b0 / b1
        raise ProblemError(f"{place} says 0 = 0 at lambda = {root + 0:g}; divide a and b by their common factor.")
    return a0, a1, b0, b1


def without_false_sines(values: Sequence[Any]) -> list[Any]:
    """Zero for what rounding leaves of cos(π/2) or sin(π) beside a 1: with the wrong sign it would bind a state."""
    unit = math.cos(math.pi / 2) * max(map(abs, values))
    multiples = [abs(value) / unit if 0 < abs(value) < 16.5 * unit else 0.5 for value in values]
    return [0.0 if n > 0.5 and abs(n - round(n)) < 1e-9 else value for value, n in zip(values, multiples, strict=True)]


def _proportional(a: tuple[Number, Number], b: tuple[Number, Number]) -> bool:
    a_size, b_size = (max(map(abs, line)) or 1 for line in (a, b))  # so that the products cannot underflow
    return cmath.isclose(a[0] / a_size * (b[1] / b_size), a[1] / a_size * (b[0] / b_size), rel_tol=ROUNDING)


def read_coupling(given: Any, scope: Scope) -> Coupling:
    """`coupled`: a name, or a mapping with a phase, a matrix or both."""
    if isinstance(given, str):
        given = {"matrix": _NAMED_MATRICES[choose(given, _NAMED_MATRICES, "coupled condition")]}
    if not (isinstance(given, Mapping) and given):
        raise ProblemError(f"coupled must be periodic, antiperiodic, or give a phase or a matrix, not {quote(given)}.")
    check_keys(given, ("phase", "matrix"), "coupled")
    phase, rows = given.get("phase", 0), given.get("matrix", _NAMED_MATRICES["periodic"])
    if not (isinstance(rows, tuple) and [isinstance(row, tuple) and len(row) for row in rows] == [2, 2]):
        raise ProblemError(f"the coupling matrix must have two rows of two, as [[1, 0], [2, 1]], not {quote(rows)}.")
    entries = [scope.real(entry, "an entry of the coupling matrix") for row in rows for entry in row]
    k11, k12, k21, k22 = without_false_sines(entries)
    determinant = k11 * k22 - k12 * k21
    if not abs(determinant - 1) <= min(ROUNDING * (abs(k11 * k22) + abs(k12 * k21)), 0.5):
        raise ProblemError(
            f"the coupling matrix has determinant {determinant:.16g}, but it must be 1; "
            'write entries exactly, as "1/3" or "cos(1)".'
        )
    return Coupling(scope.real(phase, "the phase"), ((k11, k12), (k21, k22)), (phase, rows), scope)
