"""The cells of one side of a mesh, each as long as its series allow."""

from flint import arb

from eigensolver._digits.agreement import real_terms
from eigensolver._digits.balls import Ball, is_complex, midpoints, norm, series, two_to, working
from eigensolver._digits.cell import Local, Step, cell_precision, series_length, solve_cell
from eigensolver._digits.course import Course, Request, StallError
from eigensolver._digits.crossings import Crossing, crossings_ahead, finish_of
from eigensolver._digits.medium import SAME_PLACE, Medium
from eigensolver._digits.misfit import MisfitError
from eigensolver._digits.tail import Descent, slow_tail
from eigensolver._errors import ProblemError

MAX_CELLS = 20_000  # to either side
STALL_BITS = 44  # a cell this much shorter than the local scale has met a point that no series passes
MIN_GROWTH, MAX_GROWTH = 1.25, 4.0  # that are tried from one cell to the next
LEAP = 8  # cells between tries of the full growth
MARGIN = 0.92  # of the length that the last terms of a series promise
_FIRST_TRY, _AFTER_A_STALL = 0.7, 1 / 64  # lengths, as parts of the body
_SHRINKING = 1e-3, 0.85  # the range of the factor on a cell that was too long
_QUICKENING = 1.05  # of the growth in a tail, after a cell that fitted at once

_TOO_LONG = (
    f"digits would need more than {MAX_CELLS:,} cells, which is the limit, to pass x = {{:.6g}}; ask for a lower index "
    "or a shorter interval, or solve without digits."
)


class March(Course):
    """Flux counts in the direction of travel. No cell passes one of the `stops`."""

    def __init__(self, medium: Medium, request: Request, origin: Ball, side: int) -> None:
        super().__init__(medium, request, origin, side)
        self.steps: list[Step] = []
        self.stops = [joint for hint in medium.hints for joint in medium.joints(hint, self.width, request.bits)]
        self.descent = Descent()
        self.last, self.growth = arb(0), MAX_GROWTH  # the half-length of the last cell, and how much more to try

    def run(self) -> bool:
        """Whether the steps stop short of the end."""
        crossings = crossings_ahead(self)
        self.stops += [place for crossing in crossings for place in (crossing.start, crossing.stop)]
        target, last = finish_of(self, self.stops)
        self.stops += [] if target is None else [target]
        length = arb(self.width * _FIRST_TRY)
        while target is None or self.ahead(target):
            if self.descent.depth > self.request.bits:
                return True
            if crossings and not self.ahead(crossings[0].start):
                self._cross(crossings.pop(0))
                continue
            self._check_progress(endless=target is None or not (last or self.medium.analytic[self.side]))
            length = self._advance(length)
        self.steps += last
        return False

    def _check_progress(self, *, endless: bool) -> None:
        if len(self.steps) > 2 * MAX_CELLS:
            raise ProblemError(_TOO_LONG.format(float(self.x)))
        if endless and self.descent.is_too_slow(len(self.steps)):
            raise slow_tail(self.x)

    def _cross(self, crossing: Crossing) -> None:
        if crossing.start == crossing.stop or self.ahead(crossing.stop):  # A cusp may itself be skipped.
            self.steps += crossing.steps
            self.x = crossing.stop

    def _advance(self, length: Ball) -> Ball:
        """Add the longest cell that will do, up to `length`, and return a length for the next."""
        if not self.descent.has_begun:
            length = min(length, arb(self.width * self.request.longest))
        failed = False
        while True:
            reach = (self.x + self.direction * length).mid()
            self.stops = list(filter(self.ahead, self.stops))
            edge = min([reach, *self.stops], key=lambda place: (self.direction * place).mid())
            centre, half = ((edge + self.x) / 2).mid(), ((edge - self.x) / 2).mid()
            try:
                factor = self._add_cell(centre, half)
            except MisfitError as error:
                breaks = [(centre + half * t).mid() for t in error.misfit.breaks]
                if breaks := [place for place in breaks if self.ahead(place) and abs(place - edge) > 0]:
                    self.stops += breaks
                    continue
                failed = True
                length = (2 * abs(half) * min(max(error.misfit.factor * MARGIN, _SHRINKING[0]), _SHRINKING[1])).mid()
                if length < self.scale(self.x) * two_to(-STALL_BITS):
                    self._pass_stall()
                    length = arb(self.width * _AFTER_A_STALL)
            else:
                self.x = edge
                break
        growth = self._growth_after(abs(half), failed)
        grown = (2 * abs(half) * min(factor * MARGIN, growth)).mid()
        return grown if edge is reach else max(grown, length)

    def _growth_after(self, half: Ball, failed: bool) -> float:
        # In a tail the cells grow at a steady rate, which the series of a negligible coefficient does not show.
        rate = float(half / self.last) if failed and self.last > 0 else _QUICKENING * self.growth
        self.growth = min(max(rate, MIN_GROWTH), MAX_GROWTH) if self.descent.has_begun else MAX_GROWTH
        self.last = half
        # A leap now and then passes the lengths at which 1/cosh(x) has neither a series nor a bound.
        return MAX_GROWTH if len(self.steps) % (2 * LEAP) == 0 else self.growth

    def _pass_stall(self) -> None:
        """Look for a joint of a function that the doubles did not report."""
        medium, hint = self.medium, float(self.x)
        known = (medium.equation.a, medium.equation.b, *medium.hints)
        if not medium.functions or min(abs(hint - other) for other in known) < SAME_PLACE * self.scale(self.x):
            raise StallError(self.x)
        medium.hints.append(hint)
        self.stops += medium.joints(hint, self.width, self.request.bits)

    def _add_cell(self, centre: Ball, half: Ball) -> float:
        request = self.request
        bits = self.descent.needed_of(request.bits)
        with working(cell_precision(bits), series_length(bits)):
            local, factor = self._local(centre, half, bits)
            before, after, spare = solve_cell(local, request.radius, bits)
            for step, start in ((before.backwards(), self.x), (after, centre)):
                self.steps.append(step)
                if (start - request.body[self.side]) * self.direction >= 0:
                    self.descent.follow(step, local.flux)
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
