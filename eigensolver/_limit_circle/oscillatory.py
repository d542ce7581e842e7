"""An oscillatory limit-circle end. All solutions are of one size there, so one can start as f itself, deep in a
graded mesh; or, if the waves crowd too fast for a mesh to follow, from their phase (see phase.py).
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from mpmath import mp

from eigensolver._ends.endpoint import Edge, Endpoint, Grading, Tail
from eigensolver._ends.sampler import R, Sampler
from eigensolver._ends.samples import OCTAVE, Samples, growth
from eigensolver._ends.start import Start
from eigensolver._errors import ProblemError
from eigensolver._limit_circle.boundary_function import BoundaryFunction, up_to_the_end
from eigensolver._limit_circle.phase import Phase, first_fast_sample
from eigensolver._problem.conditions import Condition

_LIGHT = 1e-40  # of W, beside its largest value: where the mesh stops, so that λ plays no part beyond
_SOLVES = 1e-6  # the largest relative residual of f there
_FELT = 1e-3  # of the square of the frequency: the largest λ W there, for which first-order theory holds
_DEEPEST_PANEL = 9  # of the phase, to which the mesh can be carried; each takes e times the cells of the last
_SHORT_OF, _PAST = 0.9, 1.1  # of the last distance: an octave closer to it than this would leave a sliver of a panel
_LEAST_RATE = 1e-3  # of the fall of W, by which the part of it past the mesh is summed
_DIGITS = 30  # besides those that the distance takes from x
_RESIDUAL_MARGIN, _WEIGHT_MARGIN = 16, 4  # on the two parts of the error of a start; they are empirical
_LEAST_WEIGHT = 1e-300  # keeps a division finite


@dataclass(frozen=True)
class Oscillatory(Endpoint):
    kind = "singular"
    is_turning = True

    @property
    def is_limit_point(self) -> bool:
        return False

    def describe(self) -> str:
        assert self.condition is not None
        return f"singular, {self.condition.text} (limit-circle, oscillatory)"

    def check_condition(self) -> None:
        """It was made from its condition."""

    def tail(self) -> Tail:
        return Tail(math.nan)


@dataclass(frozen=True)
class Slow(Oscillatory):
    """The phase grows like log d."""

    mesh: Grading
    solution: Start
    reach: float  # the largest |λ| that plays no part past the mesh

    def at(self, lam: float) -> "Slow":
        if abs(lam) > self.reach:
            raise _too_far(lam)
        return self

    @property
    def grading(self) -> Grading:
        return self.mesh

    def start(self, edge: Edge) -> Start:
        return self.solution


@dataclass(frozen=True)
class Fast(Oscillatory):
    """The mesh stops at the first edge of that panel of the phase."""

    samples: Samples
    waves: Phase
    panel: int = 0
    lam: float = 0.0

    @property
    def grading(self) -> Grading:
        last, d = self.waves.distances[self.panel], self.samples.d[::OCTAVE]
        before = d[d < _SHORT_OF * last] if self.samples.zone.infinite else d[d > _PAST * last]
        return Grading(self.samples.zone, np.append(before if len(before) else d[0], last), 0.0)

    def at(self, lam: float) -> "Fast":
        return replace(self, lam=lam)

    def start(self, edge: Edge) -> Start:
        return self.waves.start(self.panel, self.lam)[0]

    @property
    def zeros(self) -> int:
        return self.waves.start(self.panel, self.lam)[1]

    def deeper(self) -> "Fast | None":
        if self.waves.serves(self.panel, self.lam):
            return None
        if self.panel == _DEEPEST_PANEL:
            raise _too_far(self.lam)
        return replace(self, panel=self.panel + 1)


def _too_far(lam: float) -> ProblemError:
    return ProblemError(
        f"an oscillatory end cannot be followed far enough for |λ| = {abs(lam):g}; ask for eigenvalues closer to 0."
    )


def oscillatory_end(
    f: BoundaryFunction, sampler: Sampler, samples: Samples, x: float, condition: Condition
) -> Endpoint:
    if (first := first_fast_sample(samples)) is not None:
        return Fast(f.side, x, condition, samples, Phase(f, sampler, samples, first))
    weights = samples.speed**2
    light = up_to_the_end(weights < _LIGHT * weights.max())
    depth = max(int(light.argmax()) if light.any() else len(light) - 1, OCTAVE)
    d, rate = float(samples.d[depth]), max(-float(growth(weights)[depth]), _LEAST_RATE)
    with mp.workdps(_DIGITS + int(abs(math.log10(d)))):
        value, slope, u, w, bend = f(mp.mpf(d))
        frequency = mp.sqrt(-u)
        size = mp.hypot(value, slope / frequency)
        residual = float(abs(u * value + bend) / (size * frequency**2)) if size else math.inf
        value, slope, frequency, w = map(float, (value / size, slope / size, frequency, w))
    if not residual < _SOLVES:
        raise f.no_condition()
    flux = 1 / samples.density(R)[depth]
    error = flux * frequency**2 * _RESIDUAL_MARGIN * residual
    slope_error = error / (flux * frequency) ** 2
    on_lambda = _WEIGHT_MARGIN * flux * w / rate
    start = Start(value, 0.0, -flux * slope, 0.0, error0=error, error1=on_lambda, slope_error=slope_error)
    mesh = Grading(samples.zone, samples.octaves(depth), 0.0)
    return Slow(f.side, x, condition, mesh, start, reach=_FELT * frequency**2 / max(w, _LEAST_WEIGHT))
