"""From eigenvalues in doubles to any number of digits.

Each eigenvalue climbs a ladder of precisions. Every rung shifts the series to the value from the rung below, lays
its own mesh and finds the eigenvalue again by its index. The last rung only confirms the one before it.
"""

import math
from collections.abc import Callable

import numpy as np
from flint import acb, arb

from eigensolver._arrays import MpNumber
from eigensolver._digits.agreement import check_conditions, rounding_shift
from eigensolver._digits.balls import Ball, is_complex, log2, to_mpmath, two_to, working
from eigensolver._digits.cell import cell_precision
from eigensolver._digits.course import Request
from eigensolver._digits.domain import body, skipped
from eigensolver._digits.medium import Medium
from eigensolver._digits.mesh import ORIGINS, build_mesh
from eigensolver._digits.roots import Root, by_index, in_disc
from eigensolver._digits.shooting import Shooter
from eigensolver._digits.start import Start
from eigensolver._errors import ProblemError, SolverError
from eigensolver._messages import quote
from eigensolver._problem.equation import Equation
from eigensolver._progress import progress

__all__ = ["MAX_DIGITS", "MAX_INDEX", "Start", "check_digits", "refine"]

MAX_DIGITS = 1000
MAX_INDEX = 10_000  # the cells, and so the time, grow with the index
NEAR_ZERO = 1e-6  # digits count from the value itself down to this part of the level spacing
SPARE_DIGITS = 4  # the error is this many digits below the last one asked for
SLACK = 24  # bits by which a rung may miss its precision without harm
FIRST_RUNG = (100, 280)  # bits, at least and at most
CLIMB = 4  # from one rung to the next; the series then has about twice as many terms
CONFIRMATIONS = 4  # that are tried before a value is called unsettled
MAX_ROUNDING = 1e-3  # of the spacing: how far a value is sought when the coefficients cancel in doubles
FINE_CELL = 1 / 64  # of the body, when a first search has failed
_BITS_PER_DIGIT = math.log2(10)
_RANGE_OF_DOUBLES = 2100  # bits
_DOUBLE_BITS, _LEAST_BITS = 53, 64  # the second is never worse than the doubles
_ROUNDING = 1e-15  # of the scale: the least radius of the first search
_FIRST_RADIUS = 4  # times the error in doubles, or the shift by their rounding
_LAST_GUARD = 8  # bits by which the last rung exceeds what is wanted
_SETTLED, _NOISE = 4, 16  # the error over each: the most that a confirmation may move a value, and a part that is 0
_WIDER = 16  # the radius of a second try
_SHIFT_BITS = 256  # at which the rounding of the coefficients is measured
_REGROWTH = 256  # on a radius that lost the root, besides halving its distance from the widest in bits
_OFF_CENTRE = ORIGINS[0]


def check_digits(equation: Equation, digits: int) -> None:
    """Refuse what can be refused before any solving."""
    if isinstance(digits, bool) or not isinstance(digits, int | np.integer) or digits < 1:
        raise ProblemError(f"digits must be a whole number from 1, not {quote(digits)}.")
    if digits > MAX_DIGITS:
        raise ProblemError(f"digits = {quote(digits)} is past the limit of {MAX_DIGITS:,}; ask for fewer.")
    if equation.system is not None:
        raise ProblemError("a system, with a matrix as q, cannot have `digits`; drop digits.")
    if equation.scope.has_functions:
        raise ProblemError(
            "a parameter that is a table or a function holds only doubles; drop digits, or write it out."
        )
    if equation.pencil:
        raise ProblemError(
            f"digits needs an equation in which {equation.names.eigenvalue} enters linearly; drop digits."
        )
    if equation.statement.conditions and not equation.p.is_expression:
        raise ProblemError("with digits, `conditions` need p as an expression; write it so, or use left and right.")
    for coefficient in (equation.p, equation.q, equation.w):
        if not coefficient.is_expression:
            with working(_DOUBLE_BITS):  # the turn at mpmath's precision, too
                coefficient.exact(_inner_point(equation))  # refuses a table, and a function that rounds


def _inner_point(equation: Equation) -> float:
    if math.isfinite(equation.b - equation.a):
        return equation.a + _OFF_CENTRE * (equation.b - equation.a)
    return min(max(_OFF_CENTRE, equation.a + _OFF_CENTRE), equation.b - _OFF_CENTRE)


def refine(equation: Equation, start: Start, digits: int) -> tuple[list[MpNumber], list[MpNumber]]:
    """The values and their absolute errors, as mpmath numbers."""
    if len(start.indices) and max(start.indices) > MAX_INDEX:
        raise ProblemError(f"with digits the index is limited to {MAX_INDEX:,}; ask for a lower one or drop digits.")
    digits = int(digits)
    with progress(len(start.indices), f"{digits} digits") as advance:
        medium = Medium(equation, start)
        bits = _wanted_bits(digits)
        with working(bits + _RANGE_OF_DOUBLES):
            check_conditions(equation, medium.constants, bits, counted=not np.iscomplexobj(start.values))
        results = []
        for position in range(len(start.indices)):
            with working(_LEAST_BITS):
                results.append(_Ladder(medium, start, position).climb(digits, advance))
    values, errors = [value for value, _ in results], [error for _, error in results]
    if not np.iscomplexobj(start.values):  # A cluster that these digits do not split may be out of order.
        values.sort()
    return values, errors


def _wanted_bits(digits: int) -> int:
    return max(math.ceil((digits + SPARE_DIGITS) * _BITS_PER_DIGIT), _LEAST_BITS)


class _Ladder:
    """One eigenvalue on its way up."""

    def __init__(self, medium: Medium, start: Start, position: int) -> None:
        self.medium, self.start, self.counted = medium, start, not np.iscomplexobj(start.values)
        self.index, self.double = int(start.indices[position]), start.values[position].item()
        spacing = float(start.spacings[position])
        self.spacing = spacing if 0 < spacing < math.inf else abs(self.double) or 1.0
        self.scale = max(abs(self.double), self.spacing)
        self.widest = arb(_FIRST_RADIUS * float(start.errors[position]) + _ROUNDING * self.scale)
        self.value = acb(self.double) if isinstance(self.double, complex) else arb(self.double)
        self.radius = self.widest
        self.body, self.longest = self._body(whole=False), 1.0
        self.rungs = 0

    def climb(self, digits: int, advance: Callable[[float], None]) -> tuple[MpNumber, MpNumber]:
        size = max(abs(self.double), NEAR_ZERO * self.spacing)
        wanted = _wanted_bits(digits)
        error = (size * two_to(-wanted)).mid()
        rungs = [max(wanted + math.ceil(math.log2(self.scale / size)) + _LAST_GUARD, FIRST_RUNG[0])]
        while rungs[0] > FIRST_RUNG[1]:
            rungs.insert(0, max(rungs[0] // CLIMB + SLACK, FIRST_RUNG[0]))
        self._first_rung(rungs[0])
        for bits in rungs[1:]:
            self._next_rung(bits)
        advance(0.5)  # The confirmation takes about as long as the climb.
        bits = rungs[-1]
        for _ in range(CONFIRMATIONS):
            bits += SLACK
            change = self._next_rung(bits)
            if change < error / _SETTLED:
                advance(0.5)
                value = _without_noise(self.value, error / _NOISE)
                return to_mpmath(value, wanted + SLACK), to_mpmath(error, _DOUBLE_BITS)
            bits += math.ceil(log2(change / error)) + 2
        raise SolverError(
            f"eigenvalue {self.index} did not settle to {digits} digits: on another mesh it still moved by "
            f"{change.str(2, radius=False)}. Check that the coefficients keep their digits, or ask for fewer."
        )

    def _body(self, *, whole: bool) -> tuple[float, float]:
        return body(self.medium.equation, self.start, self.double, self.spacing, whole=whole)

    def _skipped(self, bits: int) -> list[tuple[float, float]]:
        if self.longest == FINE_CELL:  # What the first search missed may lie in a barrier.
            return []
        return skipped(self.medium.equation, self.start, self.body, self.double.real + float(self.widest), bits)

    def _first_rung(self, bits: int) -> None:
        """A miss means a well or a spike that was overlooked; a cluster, that one could be without a miss."""
        root = self._search(bits)
        if root.shift is None and (moved := self._rounding_shift()) > self.widest:
            self.radius = self.widest = arb(moved)
            root = self._search(bits)
        if root.shift is None or root.among > 1:
            narrow, self.body = self.body, self._body(whole=True)
            if self.body != narrow:
                root = self._search(bits)
        if root.shift is None and root.among < 2:
            self.radius = self.widest = _WIDER * self.widest
            self.longest = FINE_CELL
            root = self._search(bits)
        self._move(root, bits)

    def _rounding_shift(self) -> float:
        with working(_SHIFT_BITS):
            shift = rounding_shift(self.medium.equation, self.medium.sources, self.body, self.scale)
        return min(_FIRST_RADIUS * shift, MAX_ROUNDING * self.spacing)

    def _next_rung(self, bits: int) -> Ball:
        """Improve the value, and return by how much it has changed."""
        while (root := self._search(bits)).shift is None and self.radius < self.widest:
            self.radius = min((self.radius * self.widest).sqrt().mid() * _REGROWTH, self.widest)
        return self._move(root, bits)

    def _search(self, bits: int) -> Root:
        middles = self._skipped(bits)
        request = Request(self.value, self.radius, bits, self.scale, self.body, middles, self.rungs, self.longest)
        mesh = build_mesh(self.medium, request)
        with working(cell_precision(bits)):
            shoot, tolerance = Shooter(self.medium, mesh, self.value), self.scale * two_to(-bits)
            if self.counted:
                return by_index(shoot, self.index, self.radius, tolerance, self.spacing)
            return in_disc(shoot, self.radius, tolerance)

    def _move(self, root: Root, bits: int) -> Ball:
        if root.shift is None:
            raise self._failure(root.among)
        with working(cell_precision(bits)):
            self.value = (self.value + root.shift).mid()
        self.radius = min((self.scale * two_to(SLACK - bits)).mid(), self.widest)
        self.rungs += 1
        return abs(root.shift).mid()

    def _failure(self, among: int) -> Exception:
        if not self.counted and among > 1:
            return ProblemError(
                f"{among} eigenvalues coincide at {self.double:.10g}, or lie closer than doubles can tell; digits "
                "splits them only in self-adjoint problems. Leave them out of the box, or solve without digits."
            )
        return SolverError(
            f"counting in multiple precision does not confirm eigenvalue {self.index} at {self.double!r}, where the "
            "doubles found it. Mark any narrow feature of a coefficient with breakpoints, and write the problem "
            "without terms that cancel."
        )


def _without_noise(value: Ball, noise: Ball) -> Ball:
    """0 for a part that is far below the error."""
    real, imag = (arb(0) if abs(part) < noise else part for part in (value.real, value.imag))
    return acb(real, imag) if is_complex(value) else real
