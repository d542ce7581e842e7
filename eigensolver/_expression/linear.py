"""The parts of an expression that are linear in its variable."""

import math
from typing import NamedTuple

from eigensolver._expression.doubles import ORDERINGS
from eigensolver._expression.scope import Formula, Number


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


def named_places(formula: Formula) -> list[float]:
    """Where a linear sum or comparison changes sign, as x - 5000 does: a narrow feature may sit there."""
    lines, places = lines_of(formula), []
    for term, line in zip(formula.terms, lines, strict=True):
        compares = term.operation in ORDERINGS
        if compares:
            line = _combined("-", [lines[at] for at in term.operands])
        if line and line.slope.real and (line.value or term.operation == "-"):
            places.append(-line.value.real / line.slope.real)
    return places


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
