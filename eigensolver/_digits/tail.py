"""How deep into a tail the cells have come. It ends where the solution has grown enough."""

import math

from flint import arb

from eigensolver._digits.balls import Ball, log2
from eigensolver._digits.cell import Step
from eigensolver._errors import ProblemError

_PATIENCE, _GAIN = 300, 8  # in so many cells, a tail without an end must fade by so many bits
_MIN_BITS = 80  # however deep a cell lies
_SPARED = 0.9  # of the depth: the bits that a cell there can do without
_BITS_AT_ONCE = 16  # so that few different precisions occur


class Descent:
    """`depth` is the bits by which a cut here would move the eigenvalue less than one at the start of the tail."""

    def __init__(self) -> None:
        self.probe: tuple[Ball, Ball] | None = None  # the solution from (0, 1) at the start of the tail
        self.depth, self.start_depth = 0.0, 0.0
        self.milestone = 0, -math.inf  # the steps and the depth at the last gain

    @property
    def has_begun(self) -> bool:
        return self.probe is not None

    def follow(self, step: Step, flux: Ball) -> None:
        """A cut moves the eigenvalue by about 1 / (y p y'), for the solution y that grows along the tail."""
        if self.probe is None:
            self.probe, self.start_depth = (arb(0), arb(1)), -log2(flux)
        (a, b, c, d), (y, slope) = step.matrix(arb(0)), self.probe
        self.probe = (a * y + b * slope).mid(), (c * y + d * slope).mid()
        self.depth = log2(self.probe[0] * self.probe[1]) - self.start_depth

    def needed_of(self, bits: int) -> int:
        """The precision of a cell at this depth."""
        return max(_MIN_BITS, bits - _BITS_AT_ONCE * int(max(_SPARED * self.depth, 0) / _BITS_AT_ONCE))

    def is_too_slow(self, steps: int) -> bool:
        """To be asked before each cell, of which each makes two steps."""
        if self.has_begun and self.depth > self.milestone[1] + _GAIN:
            self.milestone = steps, self.depth
        return self.has_begun and steps > self.milestone[0] + 2 * _PATIENCE


def slow_tail(place: Ball) -> ProblemError:
    return ProblemError(
        f"beyond x = {float(place):.6g} the eigenfunction fades too slowly for digits to cut it off; give a regular "
        "end, or solve without digits."
    )
