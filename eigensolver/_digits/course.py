"""What a mesh is asked for, and the place that one side of it has reached."""

from typing import NamedTuple

from eigensolver._digits.balls import Ball, two_to
from eigensolver._digits.medium import Medium

_SPARE_BITS = 16  # beyond those of the request, to which places are told apart


class Request(NamedTuple):
    """A mesh for |λ - centre| <= radius, with λ good to about 2^-bits of `scale`.

    `variant` picks one of several meshes. No cell in the body is longer than its part `longest`. The
    `skipped` stretches of the body are left out.
    """

    centre: Ball
    radius: Ball
    bits: int
    scale: float
    body: tuple[float, float]
    skipped: list[tuple[float, float]]
    variant: int = 0
    longest: float = 1.0


class StallError(Exception):
    """No series passes this place."""

    def __init__(self, place: Ball) -> None:
        self.place = place


class Course:
    """The way from the origin of a mesh towards one end. `x` is how far it has come."""

    def __init__(self, medium: Medium, request: Request, origin: Ball, side: int) -> None:
        self.medium, self.request, self.side, self.x = medium, request, side, origin
        self.direction = 2 * side - 1
        self.width = request.body[1] - request.body[0]

    def scale(self, place: Ball) -> float:
        """The length against which a cell at this place counts as short."""
        return min(self.width, abs(float(place)) + self.medium.unit)

    def ahead(self, place: Ball) -> bool:
        """Whether a place lies ahead by more than rounding."""
        return bool((place - self.x) * self.direction > self._rounding(place))

    def apart(self, place: Ball, other: Ball) -> bool:
        return bool(abs(place - other) > self._rounding(place))

    def _rounding(self, place: Ball) -> Ball:
        return (self.scale(place) + abs(place)) * two_to(-self.request.bits - _SPARE_BITS)
