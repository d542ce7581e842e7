"""A limit-point end at an infinite Liouville distance: below its essential spectrum, one solution decays there.

The mesh is graded far out, and for a range of λ it is cut where the solutions have died away. One that has not by the
end of the mesh starts as exp(-κ t), with κ² = V - λ for the least V beyond. See liouville.py for t, m and V.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from eigensolver._arrays import EPS, Floats
from eigensolver._ends.endpoint import Edge, Endpoint, Grading, Tail, Threshold
from eigensolver._ends.liouville import MARGIN, Potential, liouville_potential
from eigensolver._ends.samples import OCTAVE, Samples
from eigensolver._ends.start import Start
from eigensolver._ends.threshold import KNESER, Trend, dies_at_last, is_cut_short, limit_of, tail_noise, trend_of
from eigensolver._errors import ProblemError
from eigensolver._problem.conditions import Condition

_LONGEST, _FASTEST = 1e120, 1e60  # the speed dt/dξ, and its growth, beyond which the scale of a cell overflows
_MOST_BITS = 2**16  # of the common factor of p, q and w: about 10,000 panels
_PROBED = 40 * OCTAVE  # the sample as far as which the mesh always goes, since the probes do
_EVERY_PHASE = 1e15  # a hundred times that of the highest index
_SHARP = 2e-9  # a threshold that is known less well than this gets a note


@dataclass(frozen=True)
class Decaying(Endpoint):
    """The mesh stops at the sample `depth`, and could go on to `deepest`. `noise` is that of V - Λ."""

    samples: Samples
    potential: Potential
    noise: Floats
    essential: Threshold
    depth: int
    deepest: int

    kind = "infinite"

    @cached_property
    def grading(self) -> Grading:
        return Grading(self.samples.zone, self.samples.octaves(self.depth), self.samples.hardy(self.depth))

    @property
    def threshold(self) -> Threshold:
        return self.essential

    def start(self, edge: Edge) -> Start:
        level, spread = self._beyond
        return self._with_slope(0.0, edge, level, spread)

    def start_at_threshold(self, edge: Edge) -> Start:
        """u = t^(1/2 - ν), with ν² = 1/4 + the least strength beyond the mesh."""
        if self.essential.value == math.inf:
            return self.start(edge)
        rest = slice(self.depth, max(self.depth + 1, len(self.noise) - MARGIN))
        t, excess = self.potential.t[rest], self.potential.values[rest] - self.essential.value
        with np.errstate(over="ignore"):
            strength = np.where(abs(excess) > 4 * self.noise[rest], t * excess * t, 0.0).min()
        nu = math.sqrt(max(strength - KNESER, 0.0))
        return self._with_slope((nu - 0.5) / t[0], edge, -math.inf, 0.0)._replace(flux=0.0, level=0.0)

    def deeper(self) -> "Decaying | None":
        settled = self._beyond[1] <= 16 * self.noise[self.depth : -MARGIN].max(initial=0.0)
        if settled or self.depth == self.deepest:
            return None
        return replace(self, depth=min(self.depth + OCTAVE, self.deepest))

    def refuse_beyond_mesh(self, lam: float) -> None:
        if self.essential.value == math.inf and lam > self._beyond[0]:
            x = self.samples.zone.x_at(self.samples.d[self.depth])
            raise ProblemError(
                f"the eigenfunctions for λ near {lam:.6g} reach past x = {x:.6g}, where the coefficients leave the "
                "range of doubles. Ask for lower indices, or pose the problem with p = w = 1."
            )

    def tail(self) -> Tail:
        return Tail(0.0)

    def describe(self) -> str:
        return f"{'infinite' if self.samples.zone.infinite else 'singular'}, decaying solution (limit-point)"

    def check_condition(self) -> None:
        self._accept_only("Dirichlet", "only one solution is square-integrable there")

    @cached_property
    def _beyond(self) -> tuple[float, float]:
        """The least V past the mesh, and by how much it may be higher there. A stiffer start would hide its error."""
        at, limit = self.depth, self.essential.value
        if limit == math.inf:  # what counts is the rise that a decaying solution still sees
            values = self.potential.values
            return values[at:].min(), abs(values[at] - values[max(at - OCTAVE, 0)])
        values = np.append(self.potential.values[at:-MARGIN], limit)
        noise = self.potential.noise[at] + self.essential.error
        return values.min() - noise, np.ptp(values) + 2 * noise

    def _with_slope(self, slope: float, edge: Edge, level: float, spread: float) -> Start:
        """The start with -u'/u = slope + √(level - λ), where p y'/y = m² (u'/u - m'/m)."""
        samples, at = self.samples, self.depth
        flux = math.sqrt(samples.w[at]) / math.sqrt(samples.r[at])
        v0, error = flux * (self.potential.drift[at] + slope), flux * self.potential.drift_noise[at]
        start = Start(1.0, 0.0, v0, 0.0, error, flux=flux, level=level, spread=spread)
        return start.rescaled(edge.exponent - samples.exponents[at])


def decaying_end(side: int, x: float, condition: Condition | None, samples: Samples) -> Decaying:
    potential, speed = liouville_potential(samples), samples.speed
    limit, error = limit_of(samples, potential)
    stops = (speed > min(_FASTEST * speed[0], _LONGEST)) | (abs(samples.exponents) > _MOST_BITS)
    stops[-MARGIN:] |= limit < math.inf  # a state may reach that far, and would feel the noise
    deepest = _last_before(stops)
    depth = min(deepest, _last_before(samples.exponents != 0))  # steep panels are dear, so the rest must wait
    if limit == math.inf:
        depth = _PROBED if depth > _PROBED and _is_past_every_level(potential, _PROBED) else depth
        return Decaying(side, x, condition, samples, potential, potential.noise, Threshold(limit), depth, deepest)
    noise = tail_noise(potential, limit, error)
    threshold = threshold_of(samples, potential, noise, limit, error, deepest)
    return Decaying(side, x, condition, samples, potential, noise, threshold, depth, deepest)


def _is_past_every_level(potential: Potential, at: int) -> bool:
    """Whether V only rises from that sample on, and the octaves before it hold more levels than can be asked for."""
    t, values, before = potential.t, potential.values, slice(at - 2 * OCTAVE, at - OCTAVE)
    rise, length = values[at] - values[before].max(), t[before.stop - 1] - t[before.start]
    return bool(rise > (_EVERY_PHASE / length) ** 2 and (values[at + 1 :] >= values[at:-1]).all())


def _last_before(stops: np.ndarray) -> int:
    """The sample before the first stop, but at least an octave and a half in."""
    return min(max(int(stops.argmax()) - 1, OCTAVE + MARGIN), len(stops) - 1) if stops.any() else len(stops) - 1


def threshold_of(
    samples: Samples, potential: Potential, noise: Floats, limit: float, error: float, at: int
) -> Threshold:
    """Levels must lie below all of the potential that the mesh, which ends at potential[at], leaves out."""
    beyond = slice(at, max(at + 1, len(noise) - MARGIN))
    t, excess = potential.t[beyond], potential.values[beyond] - limit
    deficit = max(-excess.min(), 0.0)
    margin = 4 * error + 128 * EPS * abs(limit) + 2 * deficit + 1e-24 / t[0] / t[0]
    trend = trend_of(potential.central(), limit, noise[MARGIN:-MARGIN])
    if trend.accumulating and samples.truncated and dies_at_last(potential, limit, error):
        trend = Trend(undecided=True)
    binds_beyond = (t * (excess + 4 * noise[beyond]) * t < KNESER * (1 + 1e-9)).any()
    notes = []
    if error > _SHARP * abs(limit):
        notes.append(f"The start of the continuous spectrum is known only to within {4 * error:.1g}.")
    if trend.lost is not None:
        x = samples.zone.x_at(samples.d[trend.lost + MARGIN])
        notes.append(
            f"The tail of the potential is lost in rounding past x = {x:.3g}. It is taken to go on as the same "
            "power, which binds infinitely many levels."
        )
    open_count = trend.undecided or bool(binds_beyond) or is_cut_short(samples, potential, limit, noise)
    return Threshold(limit, error, margin, trend.accumulating, open_count, " ".join(notes))
