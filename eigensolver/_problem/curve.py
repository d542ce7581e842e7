"""A table as a function on the whole line: its pieces between the rows, and what it has been told about the rest."""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyval

from eigensolver._arrays import EPS, Floats, Numbers
from eigensolver._errors import ProblemError
from eigensolver._expression.algebra import ZERO, X
from eigensolver._expression.calculus import NoDerivativeError, derivative
from eigensolver._expression.scope import NO_PARAMETERS, Formula
from eigensolver._expression.trees import formula_of, tree_of
from eigensolver._problem.splines import Pieces
from eigensolver._problem.table_blocks import Blocks, condensed
from eigensolver._reading.options import MAX_ROWS

# An end may miss a table or a breakpoint by this much, relative to its size: what printing 15 digits loses.
END_ROUNDING = 8e-15

_CONTINUOUS = 1e-10  # of the largest value: what rounding may leave between two pieces that meet
_JOINED = 1e-3  # of the range of the values: how well an expression for the outside is expected to meet the rows

_BLOCK, _FEWEST_BLOCKS = 64, 50  # rows that may share a panel; a table with fewer such blocks is cheap as it is
_SMOOTH = 256 * EPS  # a spline whose neighbouring pieces part by this much ripples by a 64th of it

HOLD, REPEAT = "hold", "repeat"


class Curve(NamedTuple):
    """`outside` is HOLD, REPEAT, a formula, or None if there is no value beyond the `rows`.

    Where there are `blocks`, they give the values in place of the `pieces`.
    """

    name: str
    rows: Floats
    pieces: Pieces
    outside: str | Formula | None
    blocks: Blocks | None = None

    @property
    def span(self) -> tuple[float, float]:
        return self.rows.item(0), self.rows.item(-1)

    def __call__(self, x: Floats) -> Numbers:
        """The values, with NaN where there are none."""
        values = self._interpolated(x)
        return values if self.blocks is None else self.blocks.laid_over(x, values)

    def _interpolated(self, x: Floats) -> Numbers:
        first, last = self.span
        with np.errstate(all="ignore"):
            if self.outside == REPEAT:
                return self.pieces(np.where((x < first) | (x > last), first + (x - first) % (last - first), x))
            nearest = np.clip(x, first, last)
            values = self.pieces(nearest)
            if self.outside == HOLD:
                return values
            if isinstance(self.outside, Formula):
                return np.where(x == nearest, values, self.outside.doubles(x))
            return np.where(abs(x - nearest) <= self._slack(first, last), values, np.nan)

    def check_cover(self, a: float, b: float, what: str = "the interval") -> None:
        first, last = self.span
        if self.outside == REPEAT and (b - a) / (last - first) * len(self.rows) > MAX_ROWS + len(self.rows):
            raise ProblemError(
                f"the periodic table for {self.name} would repeat to more than {MAX_ROWS:,} rows from {a!r} to {b!r}, "
                "which is the limit; solve one period with coupled ends."
            )
        slack = self._slack(a, b)
        if self.outside is None and (a < first - slack or b > last + slack):
            raise ProblemError(
                f"the table for {self.name} runs from x = {first!r} to {last!r} and does not cover {what}, {a!r} to "
                f"{b!r}. Tables are not extrapolated: shorten the interval, or say what lies beyond the rows, as "
                'outside = "hold" or an expression (on the command line, FILE,outside=hold).'
            )

    def knots(self, a: float, b: float) -> Floats:
        """The rows between a and b, but for any that rounding alone parts from those."""
        rows, (first, last) = self.rows, self.span
        slack = self._slack(a, b)
        if self.outside == REPEAT:
            turns = np.arange(math.floor((a - first) / (last - first)), math.ceil((b - first) / (last - first)))
            rows = np.add.outer(turns * (last - first), rows[rows < last]).ravel()
            slack = END_ROUNDING * max(abs(a), abs(b))
        return rows[(rows > a + slack) & (rows < b - slack)]

    def needless_knots(self) -> Floats:
        """Rows so dense that the pieces on both sides agree to rounding. The mesh need not stop at most of those."""
        starts, widths, coefficients = self.pieces
        blocks = (len(starts) - 1) // _BLOCK
        if blocks < _FEWEST_BLOCKS:
            return np.empty(0)
        before, after = slice(blocks * _BLOCK), slice(1, blocks * _BLOCK + 1)
        gaps, sizes = np.zeros(blocks * _BLOCK), abs(coefficients[0, before])
        with np.errstate(all="ignore"):
            for t in (0.5, 1.0):
                carried_on = polyval(1 + t * widths[after] / widths[before], coefficients[:, before], tensor=False)
                gaps = np.maximum(gaps, abs(carried_on - polyval(t, coefficients[:, after])))
        scales = np.maximum(sizes.reshape(blocks, -1).max(axis=1), np.median(sizes))
        smooth = gaps.reshape(blocks, -1).max(axis=1) <= _SMOOTH * scales
        return starts[after].reshape(blocks, -1)[smooth, :-1].ravel()

    def as_potential(self, knots: Floats, p: float) -> tuple["Curve", Floats]:
        """A curve that serves as well for q beside this constant p, and those of the knots that it still needs."""
        blocks, knots = condensed(self.pieces, knots, p)
        return self._replace(blocks=blocks), knots

    def derivative(self) -> "Curve":
        outside = self.outside
        if isinstance(outside, Formula) or outside == HOLD:
            outside = self._outer_slope()
        return Curve(self.name + "'", self.rows, self.pieces.derivative(), outside)

    def _outer_slope(self) -> Formula:
        if not isinstance(self.outside, Formula):
            return formula_of(ZERO, "outside", NO_PARAMETERS)
        try:
            return formula_of(derivative(tree_of(self.outside.terms), X, True), "outside", self.outside.scope)
        except NoDerivativeError:
            raise ProblemError(
                f"{self.name}' is needed, but outside = {self.outside} has no known derivative."
            ) from None

    def jumps(self) -> Floats:
        """Where the values on the two sides of a row differ, the first and the last row included."""
        starts, ends = self.pieces.sampled(np.array([0.0, 1.0]))
        size = max(abs(starts).max(), abs(ends).max())
        places = self.pieces.starts[1:][abs(starts[1:] - ends[:-1]) > _CONTINUOUS * size]
        if not isinstance(self.outside, Formula):
            return places
        span, spread = np.array(self.span), abs(starts - ends[-1]).max()
        with np.errstate(all="ignore"):
            misfits = abs(self.outside.doubles(span) - np.array([starts[0], ends[-1]]))
        return np.union1d(places, span[misfits > _JOINED * spread])

    def _slack(self, a: float, b: float) -> float:
        first, last = self.span
        return END_ROUNDING * max(abs(min(max(end, first), last)) for end in (a, b))
