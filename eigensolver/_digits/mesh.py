"""The steps across the interval, for one shift and one precision. They are laid from a point in the body outwards."""

from typing import NamedTuple

from flint import arb

from eigensolver._digits.balls import Ball, working
from eigensolver._digits.cell import Step, cell_precision
from eigensolver._digits.course import Request, StallError
from eigensolver._digits.march import March
from eigensolver._digits.medium import Medium
from eigensolver._digits.tail import slow_tail
from eigensolver._digits.taylor import VAST
from eigensolver._errors import ProblemError

# Where the cells start, as a part of the body. Successive meshes differ, and avoid any centre of symmetry.
ORIGINS = (0.381966, 0.563104, 0.447214, 0.659281)
_AT_THE_END = 1e-6  # of the local scale: a stall this near an end is due to that end
_AT_ZERO = 1e-11  # likewise, for the place that a message names
_GUARD_BITS = 64  # for the places of the cells

_NOT_ANALYTIC = (
    "digits needs p, q and w to be analytic on each piece, or expressions that go like simple powers at its edges, but "
    "near x = {:.10g} one of them has another cusp, a pole, a feature too narrow to follow, noise from rounding to "
    "doubles, or no value; solve without digits."
)
_BAD_END = (
    "digits cannot start from the end x = {:.10g}: p, q and w must go there like powers of the distance times analytic "
    "functions, as at a Bessel or a Coulomb end, or the eigenfunction must die out before it. If the end is a "
    'rounded number, write it exactly, as "pi" or "1/3"; otherwise solve without digits.'
)


class Mesh(NamedTuple):
    """Steps from left to right. On a side that is `cut`, y = 0 takes the place of the condition."""

    steps: list[Step]
    cut: tuple[bool, bool]


def build_mesh(medium: Medium, request: Request) -> Mesh:
    low, high = request.body
    place = low + ORIGINS[request.variant % len(ORIGINS)] * (high - low)
    origin = arb(next((first for first, last in request.skipped if first < place <= last), place))
    with working(cell_precision(request.bits) + _GUARD_BITS):
        (left, left_cut), (right, right_cut) = (_side(medium, request, origin, side) for side in (0, 1))
    return Mesh([step.backwards() for step in reversed(left)] + right, (left_cut, right_cut))


def _side(medium: Medium, request: Request, origin: Ball, side: int) -> tuple[list[Step], bool]:
    """The steps from the origin towards one end, and whether they stop short of it."""
    while True:
        march = March(medium, request, origin, side)
        try:
            return march.steps, march.run()
        except StallError as stall:
            end, scale = medium.end(side), march.scale(stall.place)
            if end is None and abs(stall.place) > VAST:
                raise slow_tail(stall.place) from None
            if end is None or abs(stall.place - end) > _AT_THE_END * scale:
                if medium.learn_cusp(stall.place, scale):
                    continue
                place = float(stall.place) if abs(stall.place) > _AT_ZERO * scale else 0
                raise ProblemError(_NOT_ANALYTIC.format(place)) from None
            if not medium.analytic[side]:
                raise ProblemError(_BAD_END.format(float(end))) from None
            medium.analytic[side] = False
