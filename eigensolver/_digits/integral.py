"""The integral of a drift that has no closed form, in multiple precision: its Taylor series, cell by cell."""

from bisect import bisect_left
from collections.abc import Callable
from typing import NamedTuple

from flint import arb, ctx

from eigensolver._digits.balls import Ball, Polynomial, polynomial, two_to, working
from eigensolver._digits.misfit import MisfitError
from eigensolver._errors import ProblemError

GUARD = 24  # bits, for the sum over the cells
MAX_TRIES = 2000  # for one value; cells shrink without end towards a pole of the drift
MAX_BITS = 4096  # of the working precision, past which the integral is refused

Expansion = Callable[[Ball, Ball, int, Ball], tuple[list[Ball], float]]  # as Source.expand

_BITS_AT_ONCE = 128  # so that few precisions need cells of their own
_MARGIN = 0.9  # of the length that a series promises
_LEAST_FACTOR, _MOST_FACTOR = 0.05, 64  # from one try to the next


class _Cell(NamedTuple):
    """The integral is `function` of t at x = centre + half t. `reach` is how far from the anchor the cell ends."""

    reach: Ball
    centre: Ball
    half: Ball
    function: Polynomial


class Integral:
    """x -> the integral from the anchor to x, at the working precision. The cells are kept for later calls."""

    def __init__(self, expand: Expansion, anchor: float) -> None:
        self.expand, self.anchor = expand, arb(anchor)
        self.cells: dict[tuple[int, int], list[_Cell]] = {}

    def __call__(self, x: Ball) -> Ball:
        bits = _BITS_AT_ONCE * ((ctx.prec + GUARD) // _BITS_AT_ONCE + 1)
        with working(bits + 2 * GUARD, bits // 3):
            offset = (x.real - self.anchor).mid()
            if offset == 0:
                return arb(0)
            direction = 1 if offset > 0 else -1
            cells = self.cells.setdefault((bits, direction), [])
            self._extend(cells, direction, abs(offset), bits)
            cell = cells[bisect_left(cells, abs(offset), key=lambda cell: cell.reach)]
            value = cell.function(((x.real - cell.centre) / cell.half).mid()).mid()
            return value + arb(0, (1 + abs(value)) * two_to(GUARD - bits))

    def _extend(self, cells: list[_Cell], direction: int, distance: Ball, bits: int) -> None:
        """Add cells up to that distance and no further, since the drift may not exist beyond it."""
        reach = cells[-1].reach if cells else arb(0)
        value = cells[-1].function(direction).mid() if cells else arb(0)
        end = distance
        for _ in range(MAX_TRIES if bits <= MAX_BITS else 0):
            if reach >= distance:
                return
            half = ((end - reach) / 2).mid()
            centre = (self.anchor + direction * (reach + half)).mid()
            try:
                terms, room = self.expand(centre, half, bits, 1 / half)
            except MisfitError as error:
                breaks = [(direction * t).mid() for t in error.misfit.breaks]
                halves = 1 + min(breaks) if breaks else 2 * _MARGIN * max(error.misfit.factor, _LEAST_FACTOR)
                end = (reach + half * halves).mid()
                continue
            function = polynomial([half * term for term in terms] or [arb(0)]).integral()
            function += value - function(-direction)
            cells.append(_Cell(end, centre, half, function))
            reach, value = end, function(direction).mid()
            end = min(distance, (reach + 2 * _MARGIN * half * min(room, _MOST_FACTOR)).mid())
        raise ProblemError(
            "`digits` cannot integrate the drift, which has no closed form and is singular or too rough; write the "
            "equation with (p*y')', or solve without `digits`."
        )
