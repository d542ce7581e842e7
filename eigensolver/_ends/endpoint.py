"""What the rest of the solver may ask of an end.

    kind            in Zettl's words                               solution taken            file
    regular         regular, with bounded 1/p, q and w             any condition             regular.py
    weakly regular  regular: they are only integrable              any condition             weakly_regular.py
    singular        limit-circle or limit-point, non-oscillatory,  the principal one         principal.py
                    at a finite Liouville distance ∫√(w/p)
    singular        limit-circle, oscillatory                      one like a function       _limit_circle/
    infinite        limit-point, at an infinite such distance      the square-integrable one decaying.py, wall.py
    infinite        limit-point, with periodic coefficients        the decaying Floquet one  _bands/floquet.py

A new kind of end is a subclass of `Endpoint` in a file of its own, and one branch in classify.py.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

from eigensolver._arrays import Complexes, Floats, Numbers
from eigensolver._ends.samples import Zone
from eigensolver._ends.start import Start
from eigensolver._errors import ProblemError
from eigensolver._problem.conditions import Condition

SIDES = ("left", "right")


class Edge(NamedTuple):
    """The coefficients at the outer edge of the mesh, where they have been divided by 2^exponent."""

    r: float
    q: float
    w: float
    exponent: float


class Remainder(NamedTuple):
    """∫r, ∫q and ∫w from the last distance of a grading to the end, with their errors, over 2^exponent."""

    integrals: Numbers
    errors: Floats
    exponent: float


class Grading(NamedTuple):
    """How the mesh runs out to an end: a panel from each of the `distances` to the next, an octave apart.

    Where the principal solution is taken, the mesh may be cut short of the end once solutions have decayed. `hardy`
    is then the constant c of the term c p/distance² that WKB estimates must add to q (Langer's correction); else None.
    """

    zone: Zone
    distances: Floats
    hardy: float | None = None
    remainder: Remainder | None = None


class Threshold(NamedTuple):
    """Where the essential spectrum of an end starts: inf if it has none.

    Levels closer to it than `margin` cannot be told from it. `accumulating` says that infinitely many eigenvalues
    lie below it; `open_count`, that some may lie beyond what the mesh shows.
    """

    value: float
    error: float = 0.0
    margin: float = 0.0
    accumulating: bool = False
    open_count: bool = False
    note: str = ""


class Tail(NamedTuple):
    """A state past the mesh: y - base falls like d^exponent, at the distance d from `pole`.

    The exponent itself goes like d^steepening, which is 1 for an exponential. If `pole` is NaN, y is `value` times
    its value at the edge.
    """

    value: float
    pole: float = math.nan
    exponent: float = math.nan
    base: complex = 0.0
    steepening: float = 0.0


@dataclass(frozen=True)
class Endpoint(ABC):
    """The left (side 0) or the right end, at `x`, with the condition that the user gave there."""

    side: int
    x: float
    condition: Condition | None

    kind: ClassVar[str]
    takes_condition: ClassVar[bool] = False
    is_turning: ClassVar[bool] = False  # `start` holds only at the λ that `at` was given

    @abstractmethod
    def start(self, edge: Edge) -> Start:
        """The solution that belongs to this end, at the edge of the mesh."""

    @abstractmethod
    def describe(self) -> str:
        """How the end is treated, in words."""

    @abstractmethod
    def check_condition(self) -> None:
        """Refuse a condition that this end cannot take."""

    @property
    def grading(self) -> Grading | None:
        """Where the mesh stops; None if it runs to `x` with no grading."""
        return None

    @property
    def threshold(self) -> Threshold | None:
        """None at a finite Liouville distance, where an end brings no essential spectrum."""
        return None

    @property
    def phase(self) -> float:
        """What the end adds to the WKB phase of an eigenvalue, in units of π. It only serves first guesses."""
        return 0.25

    @property
    def is_outgoing(self) -> bool:
        return self.condition is not None and self.condition.outgoing

    @property
    def is_limit_point(self) -> bool:
        """Whether some solution has an infinite ∫ w |y|² there, so that the end needs no condition and admits none."""
        return not self.takes_condition

    @property
    def is_self_adjoint(self) -> bool:
        return True

    @property
    def is_linear(self) -> bool:
        """Whether `start` holds the whole dependence on λ. If not, only `starts_at` does."""
        return True

    def starts_at(self, edge: Edge, lams: Complexes) -> Complexes:
        """As `Start.at`, for any real or complex λ."""
        return self.start(edge).at(lams)

    def at(self, lam: float) -> "Endpoint":
        """The same end, with its start worked out for this λ."""
        return self

    @property
    def zeros(self) -> int:
        """Those of its solution beyond the mesh, less any number that does not depend on λ."""
        return 0

    def start_at_threshold(self, edge: Edge) -> Start:
        """The principal solution at the start of the essential spectrum, whose zeros count the levels below it."""
        return self.start(edge)

    def deeper(self) -> "Endpoint | None":
        """The same end with a longer mesh, if that could serve states that have not decayed where this one stops."""
        return None

    def refuse_beyond_mesh(self, lam: float) -> None:
        """Refuse a λ whose solutions still oscillate where the mesh must stop."""
        return

    def tail(self) -> Tail:
        """How a state goes on past the mesh."""
        return Tail(1.0)

    def _accept_only(self, name: str | None, fact: str, level: bool = True) -> None:
        """An end that chooses its own solution accepts a stated condition only if that describes it.

        `level` says that y' = 0 describes it too.
        """
        if self.condition is not None and self.condition.like is not None:
            if name == "Neumann" and self.condition.is_substituted:
                return
            fact = (
                "it does not solve the equation closely enough there, or this is not `solve`; add terms of its series"
            )
            raise ProblemError(f"the condition like {self.condition.like} cannot be set at x = {self.x:g}: {fact}.")
        if self.condition is not None and level and is_symmetry(self.condition):
            return
        if self.condition is not None and (stated := condition_name(self.condition)) != name:
            stated = self.condition.text if self.condition.on_slope else stated
            raise ProblemError(
                f"the {SIDES[self.side]} end, x = {self.x:g}, is singular and cannot take the condition {stated}: "
                f"{fact}. Leave `{SIDES[self.side]}` out to get the principal solution."
            )


def is_symmetry(condition: Condition) -> bool:
    """Whether it is y' = 0 at a place where that is not p y' = 0."""
    return condition.on_slope and condition_name(condition) == "Neumann"


def condition_name(condition: Condition | None) -> str:
    if condition is not None and (condition.outgoing or condition.like or condition.period):
        return condition.text
    if condition is None or (condition.linear and not any(condition.linear[1:])):
        return "Dirichlet"
    neumann = condition.linear and not any((*condition.linear[:2], condition.linear[3]))
    return "Neumann" if neumann else condition.text
