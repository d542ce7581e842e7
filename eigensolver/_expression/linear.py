"""The parts of an expression that are linear in its variable."""

import math
from typing import NamedTuple

from eigensolver._expression.doubles import ORDERINGS
from eigensolver._expression.scope import Formula, Number

_STEPS = ("abs", "sign", "heaviside")


class Line(NamedTuple):
    """value + slope · variable."""

    value: Number
    slope: Number


def lines_of(formula: Formula) -> list[Line | None]:
    """The line of each term, or None where it is not one. The last is that of the whole expression."""
    lines: list[Line | None] = []
    for term, value in zip(formula.terms, formula.doubles.fixed, strict=True):
        if not term.varies:
            lines.append(Line(value.item(), 0.0))
        elif term.operation == "variable":
            lines.append(Line(0.0, 1.0))
        else:
            lines.append(_combined(term.operation, [lines[at] for at in term.operands]))
    return lines


def named_places(formula: Formula, steps_only: bool = False) -> list[float]:
    """Where a linear sum or comparison changes sign, as x - 5000 does: a narrow feature may sit there.

    With `steps_only`, only where the expression may jump or have a kink.
    """
    lines, places = lines_of(formula), []
    for term, line in zip(formula.terms, lines, strict=True):
        if term.operation in ORDERINGS:
            places += _crossings(formula, lines, *term.operands)
        elif term.operation in _STEPS and (inner := lines[term.operands[0]]):
            places += _zero_of(inner)
        elif line and not steps_only and (line.value or term.operation == "-"):
            places += _zero_of(line)
    return places


def places_move_with(formula: Formula, parameters: set[str]) -> bool:
    """Whether one of these parameters may move a named place, as `a` does in x - a."""
    lines, moves = lines_of(formula), list[bool]()
    for term in formula.terms:
        own = term.operation == "parameter" and term.text in parameters
        moves.append(own or any(moves[at] for at in term.operands))
    return any(
        moved and term.varies and (term.operation in (*ORDERINGS, *_STEPS) or (line and term.operation in ("+", "-")))
        for term, line, moved in zip(formula.terms, lines, moves, strict=True)
    )


def _zero_of(line: Line | None) -> list[float]:
    return [0.0 - line.value.real / line.slope.real] if line and line.slope.real else []


def _crossings(formula: Formula, lines: list[Line | None], a: int, b: int) -> list[float]:
    """Where two terms are equal, if each is a line or one is the size of a line, as in abs(x - 1) < 2."""
    for outer, other in ((a, b), (b, a)):
        if formula.terms[outer].operation == "abs":
            inner = lines[formula.terms[outer].operands[0]]
            return [x for sign in "+-" for x in _zero_of(_combined(sign, [inner, lines[other]]))]
    return _zero_of(_combined("-", [lines[a], lines[b]]))


def _combined(operation: str, operands: list[Line | None]) -> Line | None:
    a, b = operands[0], operands[-1]
    if operation == "where":
        return operands[1 if a.value else 2] if a and not a.slope else None
    if a is None or b is None:
        return None
    if operation == "+":
        return Line(a.value + b.value, a.slope + b.slope)
    if operation == "-":
        return Line(a.value - b.value, a.slope - b.slope)
    if operation == "negate":
        return Line(-a.value, -a.slope)
    if operation == "*" and not (a.slope and b.slope):
        return Line(a.value * b.value, a.slope * b.value + a.value * b.slope)
    if operation == "/" and not b.slope:
        return Line(a.value / b.value, a.slope / b.value) if b.value else Line(math.nan, math.nan)
    return a if operation == "^" and b == (1, 0) else None
