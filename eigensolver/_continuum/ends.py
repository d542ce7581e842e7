"""Open ends: those at an infinite Liouville distance through which a wave can leave, at least for large λ."""

import math
from dataclasses import dataclass, replace

import numpy as np

from eigensolver._ends.classify import classify
from eigensolver._ends.decaying import Decaying
from eigensolver._ends.endpoint import Edge, Endpoint, Grading
from eigensolver._ends.liouville import MARGIN, liouville_potential
from eigensolver._ends.regular import Regular
from eigensolver._ends.samples import OCTAVE, Samples
from eigensolver._ends.smooth import is_smooth
from eigensolver._ends.start import DIRICHLET, Start
from eigensolver._ends.weakly_regular import is_integrable
from eigensolver._errors import ProblemError, Unsuited
from eigensolver._mesh.fit import Fit
from eigensolver._mesh.rooms import fit_rooms
from eigensolver._problem.conditions import Condition
from eigensolver._problem.equation import Equation

_FARTHEST_FALL = 1e30  # of t² |V|: past it a smooth potential reflects nothing that doubles could show


@dataclass(frozen=True)
class Open(Endpoint):
    """The mesh runs out for so many `octaves`. `settled` is None if the potential falls without bound."""

    samples: Samples
    octaves: int
    settled: Decaying | None

    kind = "infinite"
    takes_condition = True  # so that no plan cuts it off: the wave is its condition

    @property
    def grading(self) -> Grading:
        return Grading(self.samples.zone, self.samples.d[: self.octaves * OCTAVE + 1 : OCTAVE], 0.0)

    def start(self, edge: Edge) -> Start:
        """Never used: the tail gives a start for each λ."""
        return DIRICHLET

    def describe(self) -> str:
        return "open"

    def check_condition(self) -> None:
        if not self.is_outgoing:
            self._accept_only("Dirichlet", "waves come and go there")

    def beyond(self, fit: Fit, octave: int = 0) -> slice:
        """The panels of this end's zone from that octave on."""
        zone, panels = self.samples.zone, fit.panels
        edge = zone.direction * self.samples.d[octave * OCTAVE]
        centres = (panels["origin"] - zone.pole) + (panels["lo"] + panels["hi"]) / 2
        before = int(np.count_nonzero(centres < edge))
        return slice(before, len(panels)) if self.side else slice(0, before)


def open_fit(equation: Equation, tol: float, purpose: str) -> Fit:
    """The fit of the room that has the open ends, or a refusal that names the `purpose`."""
    if equation.pencil is not None:
        raise ProblemError(
            f"{purpose} needs the eigenvalue to stand only in λ w, with a real w of one sign and a real p. Give it a "
            "value as a parameter, and let another name multiply y."
        )
    for condition in (equation.left, equation.right):
        if condition is not None and (condition.like or condition.period):
            raise ProblemError(f"{purpose} does not take the condition {condition.text}; only `solve` does.")
    fits = [] if equation.joins_ends else fit_rooms(equation, tol, _open_or_closed)
    rooms = [fit for fit in fits if any(isinstance(end, Open) or end.is_outgoing for end in fit.ends)]
    if not rooms:
        raise ProblemError(
            f"{purpose} needs an open end, but no wave can leave this problem and its spectrum is discrete; use "
            '`solve`. An open end is infinite, with a potential that does not rise for ever, or is given as "outgoing".'
        )
    if len(rooms) > 1:
        raise ProblemError(
            f"no wave passes {equation.names.variable} = {rooms[0].equation.b:.10g}; pose each side as a problem of "
            "its own."
        )
    if rooms[0].is_complex:
        raise ProblemError(f"{purpose} needs a real q; absorbing potentials are not supported.")
    if not rooms[0].is_self_adjoint:
        raise ProblemError(
            f"{purpose} needs a self-adjoint condition: a real one that, if it holds λ, is linear in it and adds a "
            "positive mass."
        )
    return rooms[0]


def cut_short(fit: Fit, octaves: list[int]) -> Fit:
    """The fit with so many octaves at each open end."""
    ends, edges = list(fit.ends), [0, len(fit.panels)]
    for side, end in enumerate(fit.ends):
        if isinstance(end, Open):
            ends[side], beyond = replace(end, octaves=octaves[side]), end.beyond(fit, octaves[side])
            edges[side] = beyond.start if side else beyond.stop
    kept, setting = slice(*edges), fit.setting._replace(ends=(ends[0], ends[1]))
    return fit._replace(setting=setting, panels=fit.panels[kept], forms=fit.forms[kept])


def _open_or_closed(samples: Samples, side: int, x: float, condition: Condition | None, unbounded: bool) -> Endpoint:
    if is_smooth(samples):
        return Regular(side, x, condition)
    try:
        end = classify(samples, side, x, condition, unbounded)
    except ProblemError as refusal:
        if isinstance(refusal, Unsuited) or is_integrable(samples, samples.speed, 0):
            raise
        return Open(side, x, condition, samples, _octaves_of_fall(samples, refusal), None)
    if isinstance(end, Decaying) and end.essential.value < math.inf:
        return Open(side, x, condition, samples, end.depth // OCTAVE, end)
    return end


def _octaves_of_fall(samples: Samples, refusal: ProblemError) -> int:
    potential = liouville_potential(samples)
    last = potential.values[-MARGIN - 2 * OCTAVE : -MARGIN]
    if not (last[-1] < 0 and (np.diff(last) < 0).all()):
        raise ProblemError(
            f"the potential neither has a limit towards {samples.zone.place} nor falls steadily, so no outgoing wave "
            "can be told there. For a lattice, give it a finite number of periods with `where`."
        ) from refusal
    within = (-potential.values * potential.t**2 < _FARTHEST_FALL) & (samples.exponents == 0)
    return max(int(np.flatnonzero(within).max(initial=0)) // OCTAVE, 2)
