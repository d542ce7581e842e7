"""Where an expression reads the rows of the tables that it calls, whatever their arguments are."""

import math

import numpy as np

from eigensolver._arrays import Floats
from eigensolver._expression.algebra import Expr
from eigensolver._expression.calculus import parts_holding
from eigensolver._expression.functions import Call
from eigensolver._expression.linear import lines_of
from eigensolver._expression.scope import Scope
from eigensolver._expression.signs import places_inside
from eigensolver._expression.trees import evaluate, formula_of

_SAMPLES = 4001  # on a finite interval, of an argument that is not linear; it is taken to be monotone between them
_HALVINGS = 64  # which take such a stretch to rounding


class Application:
    """V(u(x)), or a derivative of V at u(x). `line` is (u(0), u') if u is linear and not constant."""

    def __init__(self, part: Expr, scope: Scope) -> None:
        self.call: Call = part.label
        self.argument, self.scope, self.function = part.operands[0], scope, scope.values[part.label.parameter]
        line = lines_of(formula_of(self.argument, f"the argument of {self.call.name}", scope))[-1]
        self.line = (line.value.real, line.slope.real) if line and line.slope.real else None

    def image(self, a: float, b: float) -> tuple[float, float]:
        """The least and the greatest argument on the interval; from samples, unless it is linear."""
        if self.line:
            ends = [self.line[0] + self.line[1] * end for end in (a, b)]
            return min(ends), max(ends)
        _, arguments = self._samples(a, b)
        return (float(arguments.min()), float(arguments.max())) if len(arguments) else (math.nan, math.nan)

    def places_on_line(self, arguments: Floats) -> Floats | None:
        """The x of each argument, ascending; None unless the argument is linear."""
        return None if self.line is None else np.sort((arguments - self.line[0]) / self.line[1])

    def knots(self, a: float, b: float) -> Floats:
        rows = self.function.knots(*self.image(a, b))
        places = self.places_on_line(rows) if self.line or not len(rows) else self._crossings(rows, a, b)
        return rows if places is None else places[(a < places) & (places < b)]

    def _at(self, x: Floats) -> Floats:
        return evaluate(self.argument, self.scope, x).real + np.zeros(len(x))

    def _samples(self, a: float, b: float) -> tuple[Floats, Floats]:
        x = places_inside(a, b)
        if math.isfinite(b - a):
            x = np.union1d(x, np.linspace(a, b, _SAMPLES))
        arguments = self._at(x)
        return x[np.isfinite(arguments)], arguments[np.isfinite(arguments)]

    def _crossings(self, rows: Floats, a: float, b: float) -> Floats:
        """By bisection, for each row in each stretch between samples that passes it."""
        x, arguments = self._samples(a, b)
        passed = np.searchsorted(rows, arguments)
        counts = abs(np.diff(passed)).astype(np.int64)
        stretch = np.repeat(np.arange(len(counts)), counts)
        within = np.arange(len(stretch)) - np.repeat(np.cumsum(counts) - counts, counts)
        targets = rows[np.minimum(passed[:-1], passed[1:])[stretch] + within]
        low, high, rising = x[stretch], x[stretch + 1], np.diff(passed)[stretch] > 0
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            is_past = (self._at(middle) >= targets) == rising
            low, high = np.where(is_past, low, middle), np.where(is_past, middle, high)
        return high


def applications(tree: Expr, scope: Scope) -> list[Application]:
    """The calls of parameters in a tree, but for those whose argument holds λ."""
    parts = (part for part in parts_holding(tree, "sampled") if isinstance(part.label, Call))
    return [Application(part, scope) for part in parts if "lambda" not in part.holds]


def knots_of(tree: Expr, scope: Scope, a: float, b: float) -> Floats:
    return np.unique(np.concatenate([[], *(each.knots(a, b) for each in applications(tree, scope))]))
