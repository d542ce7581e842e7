"""The equation in multiple precision, and what has been learnt about its joints and ends."""

import math
from collections.abc import Callable
from itertools import pairwise

from flint import arb

from eigensolver._digits.balls import Ball
from eigensolver._digits.coefficients import Sampled, source_of
from eigensolver._digits.cusps import Cusp, cusp_near
from eigensolver._digits.domain import likely_joints
from eigensolver._digits.frobenius import Corner
from eigensolver._digits.points import Constants
from eigensolver._digits.room import end_of
from eigensolver._digits.start import Start
from eigensolver._problem.equation import Equation

SAME_PLACE = 1e-9  # of the local scale: a stall this near a known point is due to that point
_SAME_HINT = 1e-13  # of the body: places that only rounding parts
_JOINT_PART = 4096  # a joint is sought within this part of the way to the next known place


class Medium:
    """It lasts for all the meshes of a solve."""

    def __init__(self, equation: Equation, start: Start) -> None:
        self.equation = equation
        self.constants = Constants(equation.scope)
        p, q, w = (source_of(coefficient, self.constants) for coefficient in (equation.p, equation.q, equation.w))
        self.sources = p, q, w
        self.kinds = start.kinds
        self.ends = [
            end_of(equation, side, self.sources, self.constants) if math.isfinite(x) else None
            for side, x in enumerate((equation.a, equation.b))
        ]
        self.analytic = [kind == "regular" for kind in start.kinds]
        self.functions = [source for source in self.sources if isinstance(source, Sampled)]
        self.hints = likely_joints(equation, start)
        # An interval may span many decades. A length is then judged against |x|, down to this.
        self.unit = min(abs(length) for length in (1.0, equation.a, equation.b) if length)
        self.cusps: list[Cusp] = []
        self._located: dict[float, tuple[int, list[Ball]]] = {}

    def end(self, side: int) -> Ball | None:
        """The left end for 0 and the right one for 1; None if it is infinite."""
        place = self.ends[side]
        return None if place is None else place()

    def corner(self, place: Callable[[], Ball], inward: int) -> Corner:
        """An end or a cusp, seen from one side."""
        marks = [abs((a + b) / 2 - float(place())) for a, b in pairwise(sorted(self.hints))]
        return Corner(place, inward, self.sources, marks)

    def learn_cusp(self, place: Ball, scale: float) -> bool:
        """Look for a cusp where the cells have stalled, and say whether a new one was found."""
        known = any(abs(cusp.near - place) < SAME_PLACE * scale for cusp in self.cusps)
        if known or (cusp := cusp_near(self.sources, place, scale)) is None:
            return False
        self.cusps.append(cusp)
        return True

    def joints(self, hint: float, width: float, bits: int) -> list[Ball]:
        """The joints of functions near a place. Expressions show theirs as they are expanded."""
        if not self.functions:
            return []
        if hint not in self._located or (self._located[hint][1] and self._located[hint][0] < bits):
            others = (self.equation.a, self.equation.b, *self.hints)
            gap = min(width, *(abs(other - hint) for other in others if abs(other - hint) > _SAME_HINT * width))
            found = (function.joint_near(arb(hint), arb(gap) / _JOINT_PART, bits) for function in self.functions)
            self._located[hint] = bits, [place for place in found if place is not None]
        return self._located[hint][1]
