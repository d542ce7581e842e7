"""What is passed without cells.

A cusp, and an end that is not analytic, by Frobenius's series from it; a delta or a point mass, by its jump; and the
middle of a thick barrier, which is left out.
"""

from typing import NamedTuple

from flint import arb

from eigensolver._digits.balls import Ball
from eigensolver._digits.cell import Step
from eigensolver._digits.course import Course, Request, StallError
from eigensolver._digits.cusps import Cusp
from eigensolver._digits.domain import is_dirichlet
from eigensolver._digits.frobenius import Corner, end_step
from eigensolver._digits.misfit import MisfitError

_CORNER_PART = 16  # a step of Frobenius's series is tried so many times shorter than the room that it has


class Crossing(NamedTuple):
    """The cells stop at `start` and go on from `stop`. These steps lie between."""

    start: Ball
    stop: Ball
    steps: list[Step]


def crossings_ahead(course: Course) -> list[Crossing]:
    """The nearest first."""
    medium, request = course.medium, course.request
    edges = [sorted(map(arb, stretch), reverse=course.direction < 0) for stretch in request.skipped]
    crossings = [Crossing(start, stop, []) for start, stop in edges if course.ahead(stop)]
    jumps = [_jump(request.centre, *map(medium.constants, point.given)) for point in medium.equation.points]
    jumps = [jump for jump in jumps if (jump.start >= course.x) == bool(course.side)]
    for cusp in medium.cusps:
        if course.ahead(cusp.near):
            try:
                crossings.append(_over(course, cusp, jumps))
            except MisfitError:
                raise StallError(cusp.near) from None
            jumps = [jump for jump in jumps if course.apart(jump.start, cusp.near)]
    return sorted(crossings + jumps, key=lambda crossing: (course.direction * crossing.start).mid())


def finish_of(course: Course, stops: list[Ball]) -> tuple[Ball | None, list[Step]]:
    """Where the cells end, and the step from there to an end that is not analytic."""
    medium, side = course.medium, course.side
    end = medium.end(side)
    if end is None or medium.analytic[side]:
        return (None if end is None else end.mid()), []
    condition = (medium.equation.left, medium.equation.right)[side]
    weak = medium.kinds[side] in ("regular", "weakly regular")
    principal = not (weak and (medium.equation.joins_ends or not is_dirichlet(condition)))
    corner = medium.corner(lambda: medium.end(side), -course.direction)
    room = min(abs(place - end).mid() for place in (course.x, *stops))
    if (found := _step_from(corner, room, course.request, principal=principal)) is None:
        return end.mid(), []
    return (end - course.direction * found[1]).mid(), [found[0].backwards()]


def _jump(centre: Ball, place: Ball, strength: Ball, mass: Ball) -> Crossing:
    step = Step(lambda shift: (arb(1), arb(0), (strength - (centre + shift) * mass).mid(), arb(1)), 0)
    return Crossing(place.real.mid(), place.real.mid(), [step])


def _over(course: Course, cusp: Cusp, jumps: list[Crossing]) -> Crossing:
    """Raises MisfitError unless the equation is weakly regular on both sides of the cusp."""
    medium, direction, place = course.medium, course.direction, cusp.place()
    others = [course.x, medium.end(course.side), *(other.near for other in medium.cusps if other is not cusp)]
    others += [jump.start for jump in jumps if course.apart(jump.start, place)]
    room = min(abs(other - place).mid() for other in others if other is not None)
    corners = medium.corner(cusp.place, -direction), medium.corner(cusp.place, direction)
    before, after = (_step_from(corner, room, course.request, principal=False) for corner in corners)
    if before is None or after is None:
        raise MisfitError
    start, stop = place - direction * before[1], place + direction * after[1]
    upon = [step for jump in jumps if not course.apart(jump.start, place) for step in jump.steps]
    return Crossing(start.mid(), stop.mid(), [before[0].backwards(), *upon, after[0]])


def _step_from(corner: Corner, room: Ball, request: Request, *, principal: bool) -> tuple[Step, Ball] | None:
    longest = room * request.longest / _CORNER_PART
    return end_step(corner, longest, request.centre, request.radius, request.bits, principal=principal)
