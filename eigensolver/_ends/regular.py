"""A regular end: y and p y' have limits there, and the user's condition a y + b p y' = 0 sets their ratio."""

import math
from dataclasses import dataclass

from eigensolver._arrays import EPS, Complexes
from eigensolver._compiled.jit import inline
from eigensolver._ends.endpoint import SIDES, Edge, Endpoint, condition_name, is_symmetry
from eigensolver._ends.start import Start
from eigensolver._errors import ProblemError
from eigensolver._problem.conditions import Condition

_EXACT_GRID = 1024  # an end that is a multiple of its inverse has not been rounded
_VANISHING = Start(0.0, 0.0, -1.0, 0.0), Start(0.0, 0.0, 1.0, 0.0)


@dataclass(frozen=True)
class Regular(Endpoint):
    kind = "regular"
    takes_condition = True

    def start(self, edge: Edge) -> Start:
        start = stated_start(self.condition, self.side).rescaled(self._bits(edge))
        if self.kind == "regular" and (slack := slack_of(self.x)):
            start = Start(*start[:4], slack * abs(edge.q), slack * edge.w, 0.0, slack * edge.r)
        if self.condition is not None and self.condition.holds_p and start.y0:
            rounding = 2 * EPS * abs(math.log2(edge.r) - edge.exponent)  # of an exponential, there and in the panel
            start = start._replace(error0=start.error0 + rounding * abs(start.v0 / start.y0))
        return start

    def starts_at(self, edge: Edge, lams: Complexes) -> Complexes:
        starts = self.start(edge).at(lams)
        if self.condition is not None and not self.is_linear:
            a, b = self.condition.at(lams)
            unit = Start(1.0, 0.0, 2.0 * self.side - 1, 0.0).rescaled(self._bits(edge))
            starts[0], starts[1] = b, unit.v0 * a
        return starts

    def describe(self) -> str:
        return regular_in_words(self.condition, self.kind)

    def check_condition(self) -> None:
        """Any will do, but y' itself may have no limit where p has none."""
        condition = self.condition
        if condition is None:
            return
        if condition.period or (condition.like and not condition.is_substituted):
            scope = "an infinite end" if condition.period else "`solve`, with λ linear and real coefficients"
            raise ProblemError(f"the condition {condition.text} is only for {scope}; state a y + b p y' = 0 instead.")
        if condition.on_slope and condition.flux_parts is None:
            self._check_slope(condition)

    def _check_slope(self, condition: Condition) -> None:
        if not (is_symmetry(condition) and self._p_vanishes()):
            raise ProblemError(
                f"y' has no limit that {condition.text} could set at x = {self.x:g}, since p is 0 or infinite there; "
                f"state a y + b p y' = 0 as `{SIDES[self.side]}`, with the p that `show` prints."
            )

    def _p_vanishes(self) -> bool:
        return False

    def _bits(self, edge: Edge) -> float:
        """The power of two by which the derivative in the condition exceeds p y' as the panel there has it."""
        if self.condition is not None and self.condition.on_slope and self.condition.flux_parts is not None:
            return math.log2(edge.r)
        return edge.exponent

    @property
    def phase(self) -> float:
        start = stated_start(self.condition, self.side)
        return phase_of(abs(start.y0) + abs(start.y1))

    @property
    def is_linear(self) -> bool:
        return self.condition is None or self.condition.linear is not None

    @property
    def is_self_adjoint(self) -> bool:
        """The condition must be real and, if it holds λ, turn the way that adds to the norm."""
        if self.condition is None:
            return True
        start = stated_start(self.condition, self.side)
        return self.is_linear and not isinstance(start.y0, complex) and start.mass_beyond(0.0) >= 0


@inline
def slack_of(x: float) -> float:
    """By how much an end may have been rounded."""
    return EPS * abs(x) / 2 if x * _EXACT_GRID % 1 else 0.0


@inline
def phase_of(y: float) -> float:
    """What an end with this y adds to the WKB phase of an eigenvalue, in units of π."""
    return 0.0 if y else 0.5


def regular_in_words(condition: Condition | None, kind: str = "regular") -> str:
    return f"{kind}, {condition_name(condition)}"


def stated_start(condition: Condition | None, side: int) -> Start:
    """y = b and p y' = -a, so that the characteristic function is a y + b p y' at the other end."""
    if condition is None or condition.linear is None:
        return _VANISHING[side]
    a0, a1, b0, b1 = _real(condition.linear)
    size, outwards = max(abs(a0), abs(a1), abs(b0), abs(b1)), 2.0 * side - 1
    return Start(b0 / size, b1 / size, outwards * a0 / size, outwards * a1 / size)


def _real(linear: tuple[complex, ...]) -> tuple[complex, ...]:
    """The condition without a complex factor common to all its terms, if that makes it real."""
    if not isinstance(linear[0], complex):
        return linear
    scaled = [term / max(linear, key=abs) for term in linear]
    return linear if any(term.imag for term in scaled) else tuple(term.real for term in scaled)
