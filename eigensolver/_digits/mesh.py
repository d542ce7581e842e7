"""The steps across the interval, for one shift and one precision.

Cells are laid from a point in the body outwards, each as long as its series allow. A tail ends where the solution
has grown enough, and its cells need fewer digits the deeper they lie. Three things are crossed without cells: a
cusp, by Frobenius's series from it to each side; a delta or a point mass, by its jump; and the middle of a thick
barrier, which is left out.
"""

import math
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

from flint import arb

from eigensolver._digits.agreement import real_terms
from eigensolver._digits.balls import Ball, is_complex, log2, midpoints, norm, series, two_to, working
from eigensolver._digits.cell import Local, Step, cell_precision, series_length, solve_cell
from eigensolver._digits.coefficients import Sampled, source_of
from eigensolver._digits.cusps import Cusp, cusp_near
from eigensolver._digits.domain import is_dirichlet, likely_joints
from eigensolver._digits.frobenius import Corner, end_step
from eigensolver._digits.misfit import MisfitError
from eigensolver._digits.points import Constants
from eigensolver._digits.room import end_of
from eigensolver._digits.start import Start
from eigensolver._digits.taylor import VAST
from eigensolver._errors import ProblemError
from eigensolver._problem.equation import Equation

MAX_CELLS = 20_000  # to either side
PATIENCE = 300  # cells in which a tail without an end must fade by 8 bits
MIN_BITS = 80
STALL_BITS = 44  # a cell this much shorter than the local scale has met a point that no series passes
SAME_PLACE = 1e-9  # of the local scale: a stall this near a known point is due to that point
CORNER_PART = 16  # a step of Frobenius's series is tried so many times shorter than the room that it has
MAX_GROWTH = 4.0  # from one cell to the next
LEAP = 8  # cells between tries of the full growth
MARGIN = 0.92  # of the length that the last terms of a series promise
# Where the cells start, as a part of the body. Successive meshes differ, and avoid any centre of symmetry.
ORIGINS = (0.381966, 0.563104, 0.447214, 0.659281)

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
_SLOW_TAIL = (
    "beyond x = {:.6g} the eigenfunction fades too slowly for digits to cut it off; give a regular end, or solve "
    "without digits."
)
_TOO_LONG = (
    f"digits would need more than {MAX_CELLS:,} cells, which is the limit, to pass x = {{:.6g}}; ask for a lower index "
    "or a shorter interval, or solve without digits."
)


class Request(NamedTuple):
    """A mesh for |λ - centre| <= radius, with λ good to about 2^-bits of `scale`.

    `variant` picks one of several meshes. No cell in the body is longer than its part `longest`. The
    `buried` stretches of the body are left out.
    """

    centre: Ball
    radius: Ball
    bits: int
    scale: float
    body: tuple[float, float]
    buried: list[tuple[float, float]]
    variant: int = 0
    longest: float = 1.0


class Mesh(NamedTuple):
    """Steps from left to right. On a side that is `cut`, y = 0 takes the place of the condition."""

    steps: list[Step]
    cut: tuple[bool, bool]


class _Crossing(NamedTuple):
    """The cells stop at `start` and go on from `stop`. These steps lie between."""

    start: Ball
    stop: Ball
    steps: list[Step]


def _jump(centre: Ball, place: Ball, strength: Ball, mass: Ball) -> _Crossing:
    step = Step(lambda shift: (arb(1), arb(0), (strength - (centre + shift) * mass).mid(), arb(1)), 0)
    return _Crossing(place.real.mid(), place.real.mid(), [step])


class _StallError(Exception):
    def __init__(self, place: Ball) -> None:
        self.place = place


class Medium:
    """The equation in multiple precision, and what has been learnt about its joints and ends."""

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

    def jumps(self, centre: Ball) -> list[_Crossing]:
        """The deltas and point masses, for λ = centre + shift."""
        return [_jump(centre, *map(self.constants, point.given)) for point in self.equation.points]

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
            gap = min(width, *(abs(other - hint) for other in others if abs(other - hint) > 1e-13 * width))
            found = (function.joint_near(arb(hint), arb(gap) / 4096, bits) for function in self.functions)
            self._located[hint] = bits, [place for place in found if place is not None]
        return self._located[hint][1]


def build_mesh(medium: Medium, request: Request) -> Mesh:
    low, high = request.body
    place = low + ORIGINS[request.variant % len(ORIGINS)] * (high - low)
    origin = arb(next((first for first, last in request.buried if first < place <= last), place))
    with working(cell_precision(request.bits) + 64):
        (left, left_cut), (right, right_cut) = (_side(medium, request, origin, side) for side in (0, 1))
    return Mesh([step.backwards() for step in reversed(left)] + right, (left_cut, right_cut))


def _side(medium: Medium, request: Request, origin: Ball, side: int) -> tuple[list[Step], bool]:
    """The steps from the origin towards one end, and whether they stop short of it."""
    while True:
        march = _March(medium, request, origin, side)
        try:
            return march.steps, march.run()
        except _StallError as stall:
            end, scale = medium.end(side), march.scale(stall.place)
            if end is None and abs(stall.place) > VAST:
                raise ProblemError(_SLOW_TAIL.format(float(stall.place))) from None
            if end is None or abs(stall.place - end) > 1e-6 * scale:
                if medium.learn_cusp(stall.place, scale):
                    continue
                place = float(stall.place) if abs(stall.place) > 1e-11 * scale else 0
                raise ProblemError(_NOT_ANALYTIC.format(place)) from None
            if not medium.analytic[side]:
                raise ProblemError(_BAD_END.format(float(end))) from None
            medium.analytic[side] = False


class _March:
    """One side of a mesh in the making. Flux counts in the direction of travel."""

    def __init__(self, medium: Medium, request: Request, origin: Ball, side: int) -> None:
        self.medium, self.request, self.side, self.x = medium, request, side, origin
        self.direction = 2 * side - 1
        self.width = request.body[1] - request.body[0]
        self.steps: list[Step] = []
        self.stops = [joint for hint in medium.hints for joint in medium.joints(hint, self.width, request.bits)]
        self.probe: tuple[Ball, Ball] | None = None  # the solution from (0, 1) at the start of the tail
        self.depth, self.start_depth = 0.0, 0.0  # bits by which a cut here would move the eigenvalue less
        self.last, self.growth = arb(0), MAX_GROWTH  # the half-length of the last cell, and how much more to try
        self.milestone: tuple[int, float] | None = None  # the steps and the depth when it last rose by 8 bits

    def run(self) -> bool:
        crossings = self._crossings()
        self.stops += [place for crossing in crossings for place in (crossing.start, crossing.stop)]
        target, last = self._target()
        self.stops += [] if target is None else [target]
        length = arb(self.width * 0.7)
        while target is None or self._ahead(target):
            if self.depth > self.request.bits:
                return True
            if crossings and not self._ahead(crossings[0].start):
                self._cross(crossings.pop(0))
                continue
            self._check_progress(endless=target is None or not (last or self.medium.analytic[self.side]))
            length = self._advance(length)
        self.steps += last
        return False

    def scale(self, place: Ball) -> float:
        """The length against which a cell at this place counts as short."""
        return min(self.width, abs(float(place)) + self.medium.unit)

    def _check_progress(self, *, endless: bool) -> None:
        if len(self.steps) > 2 * MAX_CELLS:
            raise ProblemError(_TOO_LONG.format(float(self.x)))
        if endless and self.probe is not None:
            steps, depth = self.milestone or (0, -math.inf)
            if self.depth > depth + 8:
                self.milestone = len(self.steps), self.depth
            elif len(self.steps) > steps + 2 * PATIENCE:
                raise ProblemError(_SLOW_TAIL.format(float(self.x)))

    def _target(self) -> tuple[Ball | None, list[Step]]:
        """Where the cells end, and the step from there to an end that is not analytic."""
        medium, request, side = self.medium, self.request, self.side
        end = medium.end(side)
        if end is None or medium.analytic[side]:
            return (None if end is None else end.mid()), []
        condition = (medium.equation.left, medium.equation.right)[side]
        weak = medium.kinds[side] in ("regular", "weakly regular")
        principal = not (weak and (medium.equation.joins_ends or not is_dirichlet(condition)))
        corner = medium.corner(lambda: medium.end(side), -self.direction)
        longest = min(abs(place - end).mid() for place in (self.x, *self.stops)) * request.longest / CORNER_PART
        found = end_step(corner, longest, request.centre, request.radius, request.bits, principal=principal)
        if found is None:
            return end.mid(), []
        return (end - self.direction * found[1]).mid(), [found[0].backwards()]

    def _crossings(self) -> list[_Crossing]:
        """Those that lie ahead, the nearest first."""
        edges = [sorted(map(arb, stretch), reverse=self.direction < 0) for stretch in self.request.buried]
        crossings = [_Crossing(start, stop, []) for start, stop in edges if self._ahead(stop)]
        jumps = [jump for jump in self.medium.jumps(self.request.centre) if (jump.start >= self.x) == bool(self.side)]
        for cusp in self.medium.cusps:
            if self._ahead(cusp.near):
                try:
                    crossings.append(self._over(cusp, jumps))
                except MisfitError:
                    raise _StallError(cusp.near) from None
                jumps = [jump for jump in jumps if self._apart(jump.start, cusp.near)]
        crossings += jumps
        return sorted(crossings, key=lambda crossing: (self.direction * crossing.start).mid())

    def _over(self, cusp: Cusp, jumps: list[_Crossing]) -> _Crossing:
        """Raises MisfitError unless the equation is weakly regular on both sides of the cusp."""
        medium, request, place = self.medium, self.request, cusp.place()
        others = [self.x, medium.end(self.side), *(other.near for other in medium.cusps if other is not cusp)]
        others += [jump.start for jump in jumps if self._apart(jump.start, place)]
        longest = min(abs(other - place).mid() for other in others if other is not None) * request.longest / CORNER_PART
        corners = medium.corner(cusp.place, -self.direction), medium.corner(cusp.place, self.direction)
        before, after = (
            end_step(corner, longest, request.centre, request.radius, request.bits, principal=False)
            for corner in corners
        )
        if before is None or after is None:
            raise MisfitError
        start, stop = place - self.direction * before[1], place + self.direction * after[1]
        upon = [step for jump in jumps if not self._apart(jump.start, place) for step in jump.steps]
        return _Crossing(start.mid(), stop.mid(), [before[0].backwards(), *upon, after[0]])

    def _cross(self, crossing: _Crossing) -> None:
        if crossing.start == crossing.stop or self._ahead(crossing.stop):  # A cusp may itself be buried.
            self.steps += crossing.steps
            self.x = crossing.stop

    def _ahead(self, place: Ball) -> bool:
        """Whether a place lies ahead by more than rounding."""
        return bool((place - self.x) * self.direction > self._rounding(place))

    def _apart(self, place: Ball, other: Ball) -> bool:
        return bool(abs(place - other) > self._rounding(place))

    def _rounding(self, place: Ball) -> Ball:
        return (self.scale(place) + abs(place)) * two_to(-self.request.bits - 16)

    def _advance(self, length: Ball) -> Ball:
        """Add the longest cell that will do, up to `length`, and return a length for the next."""
        if self.probe is None:
            length = min(length, arb(self.width * self.request.longest))
        failed = False
        while True:
            reach = (self.x + self.direction * length).mid()
            self.stops = list(filter(self._ahead, self.stops))
            edge = min([reach, *self.stops], key=lambda place: (self.direction * place).mid())
            centre, half = ((edge + self.x) / 2).mid(), ((edge - self.x) / 2).mid()
            try:
                factor = self._add_cell(centre, half)
            except MisfitError as error:
                breaks = [(centre + half * t).mid() for t in error.misfit.breaks]
                if breaks := [place for place in breaks if self._ahead(place) and abs(place - edge) > 0]:
                    self.stops += breaks
                    continue
                failed = True
                length = (2 * abs(half) * min(max(error.misfit.factor * MARGIN, 1e-3), 0.85)).mid()
                if length < self.scale(self.x) * two_to(-STALL_BITS):
                    self._pass_stall()
                    length = arb(self.width) / 64
            else:
                self.x = edge
                break
        # In a tail the cells grow at a steady rate, which the series of a negligible coefficient does not show.
        rate = float(abs(half) / self.last) if failed and self.last > 0 else 1.05 * self.growth
        self.last, self.growth = abs(half), min(max(rate, 1.25), MAX_GROWTH) if self.probe else MAX_GROWTH
        # A leap now and then passes the lengths at which 1/cosh(x) has neither a series nor a bound.
        growth = MAX_GROWTH if len(self.steps) % (2 * LEAP) == 0 else self.growth
        grown = (2 * abs(half) * min(factor * MARGIN, growth)).mid()
        return grown if edge is reach else max(grown, length)

    def _pass_stall(self) -> None:
        """Look for a joint of a function that the doubles did not report."""
        medium, hint = self.medium, float(self.x)
        known = (medium.equation.a, medium.equation.b, *medium.hints)
        if not medium.functions or min(abs(hint - other) for other in known) < SAME_PLACE * self.scale(self.x):
            raise _StallError(self.x)
        medium.hints.append(hint)
        self.stops += medium.joints(hint, self.width, self.request.bits)

    def _add_cell(self, centre: Ball, half: Ball) -> float:
        request = self.request
        bits = max(MIN_BITS, request.bits - 16 * int(max(0.9 * self.depth, 0) / 16))
        with working(cell_precision(bits), series_length(bits)):
            local, factor = self._local(centre, half, bits)
            before, after, spare = solve_cell(local, request.radius, bits)
            for step, start in ((before.backwards(), self.x), (after, centre)):
                self.steps.append(step)
                if (start - request.body[self.side]) * self.direction >= 0:
                    self._descend(step, local.flux)
        return min(factor, spare)

    def _local(self, centre: Ball, half: Ball, bits: int) -> tuple[Local, float]:
        """The equation on a cell, and by what factor the coefficients would let it grow."""
        p_source, q_source, w_source = self.medium.sources
        p, p_room = p_source.expand(centre, half, bits, arb(0))
        p = real_terms(p, "p", arb(0), bits)
        if not (p and p[0] > 0):
            raise MisfitError
        floor = p[0] / max(arb(self.width), abs(half)) ** 2  # what q or λ w must be to bend a solution
        w, w_room = w_source.expand(centre, half, bits, floor / self.request.scale)
        w = real_terms(w, "w", floor / self.request.scale, bits)
        floor += self.request.scale * norm(w)
        q, q_room = q_source.expand(centre, half, bits, floor)
        if not is_complex(self.request.centre):
            q = real_terms(q, "q", floor, bits)
        stretch = half * half / p[0]
        parts = series(p) / p[0], (series(q) - self.request.centre * series(w)) * stretch, series(w) * stretch
        p_terms, q_terms, w_terms = map(midpoints, parts)
        return Local(p_terms, q_terms, w_terms, (p[0] / abs(half)).mid()), min(p_room, q_room, w_room)

    def _descend(self, step: Step, flux: Ball) -> None:
        """A cut moves the eigenvalue by about 1 / (y p y'), for the solution y that grows along the tail."""
        if self.probe is None:
            self.probe, self.start_depth = (arb(0), arb(1)), -log2(flux)
        (a, b, c, d), (y, slope) = step.matrix(arb(0)), self.probe
        self.probe = (a * y + b * slope).mid(), (c * y + d * slope).mid()
        self.depth = log2(self.probe[0] * self.probe[1]) - self.start_depth
