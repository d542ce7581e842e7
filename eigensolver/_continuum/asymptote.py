"""The wave far out, against which phases are counted: exp i(k x - η log 2k|x|), with x pointing outwards.

Here k² = λ - Λ and η = coulomb / 2k, lengths are Liouville's, speed · x, and V - Λ = coulomb/x + l(l + 1)/x² + ...
"""

import math
from typing import NamedTuple

import numpy as np

from eigensolver._arrays import EPS, Floats
from eigensolver._compiled.nodes import WEIGHTS
from eigensolver._continuum.ends import Open
from eigensolver._continuum.limits import Limit, extrapolated
from eigensolver._continuum.outskirts import Outskirts
from eigensolver._ends.decaying import Decaying
from eigensolver._ends.samples import OCTAVE
from eigensolver._errors import ProblemError

_SETTLED = 1e-6  # a relative error of the limit of dt/dx at which there is said to be none
_WHOLE = 1e-4  # an l that is known this well to be a multiple of 1/2 is one


class Remainders(NamedTuple):
    """An integral from the start of each octave to infinity."""

    values: Floats
    errors: Floats


class Asymptote(NamedTuple):
    """At the start of each octave: x; x again, or the distance from the pole if that is larger; V - Λ and its noise.

    `detour` is what the Liouville distance gains on speed · x from there on, and `potential` is ∫(V - Λ) dt without
    the Coulomb term.
    """

    places: Floats
    distances: Floats
    excess: Floats
    noise: Floats
    speed: Limit
    coulomb: Limit
    detour: Remainders
    potential: Remainders

    def phase(self, cut: int, k: Floats) -> tuple[Floats, Floats]:
        """That of the outgoing wave at a cut, to first order in the potential; and its error."""
        place = self.places[cut] - self.detour.values[cut]
        place_error = abs(self.places[cut]) * (2 * EPS + self.speed.error / self.speed.value) + self.detour.errors[cut]
        integral, error = self.potential.values[cut], self.potential.errors[cut]
        if self.coulomb.value:
            logarithm = np.log(2 * k * self.distances[cut])
            integral = integral - self.coulomb.value * logarithm
            error = error + (self.coulomb.error + 2 * EPS * abs(self.coulomb.value)) * (1 + abs(logarithm))
        return k * place + integral / (2 * k), k * place_error + error / (2 * k)


def asymptote_of(end: Open, settled: Decaying, outskirts: Outskirts, excess: Floats, noise: Floats) -> Asymptote | None:
    """None if the waves have no such form. `excess` is V - Λ on the panels, and `noise` its error."""
    zone, d, firsts, lengths = end.samples.zone, end.grading.distances, outskirts.firsts, outskirts.lengths
    if not zone.infinite:
        return None
    x, own = zone.direction * zone.pole + d, slice(0, len(d) * OCTAVE, OCTAVE)
    far = np.maximum(x, d)  # a tail is most often a plain power of x, but x must not pass 0
    speeds = np.sqrt(end.samples.r[own]) * np.sqrt(end.samples.w[own])
    uniform = bool((speeds == speeds[0]).all()) and not outskirts.drift.any() and outskirts.nearest == 1
    speed = Limit(float(speeds[0]), 0.0) if uniform else extrapolated(speeds, 2 * EPS * speeds, far)
    if not speed.error < _SETTLED * speed.value:
        return None
    distances, values = speed.value * far, settled.potential.values[own] - settled.essential.value
    errors = settled.potential.noise[own] + settled.essential.error + noise[np.append(firsts, -1)]
    coulomb = extrapolated(distances * values, distances * errors, far).or_zero()
    detour = Remainders(*np.zeros((2, len(firsts))))
    if not uniform:
        rounding = np.add.reduceat(lengths * (2 * outskirts.distortion * (outskirts.distortion < 1)), firsts)
        rounding += (speed.error + 4 * EPS * speed.value) * far[1:]
        detour = _remainders(np.add.reduceat(lengths, firsts) - np.diff(distances), rounding, far)
    integrals = np.add.reduceat(lengths * (excess @ WEIGHTS), firsts) - coulomb.value * np.log(far[1:] / far[:-1])
    potential = _remainders(integrals, np.add.reduceat(lengths * noise, firsts) + coulomb.error, far)
    if not (coulomb.error < math.inf and detour.errors[-1] < math.inf and potential.errors[-1] < math.inf):
        return None
    return Asymptote(speed.value * x, distances, values, errors, speed, coulomb, detour, potential)


def angular_momentum(end: Open, asymptote: Asymptote) -> Limit:
    """l, from the term in 1/x². It is 0 if a slower term other than Coulomb's hides that one."""
    distances, coulomb = asymptote.distances, asymptote.coulomb
    terms = distances * (distances * asymptote.excess - coulomb.value)
    strength = extrapolated(terms, distances * (distances * asymptote.noise + coulomb.error), distances)
    if strength.error == math.inf:
        return Limit(0.0, 0.0)
    shift = asymptote.places[0] - distances[0]
    square, error = strength.value + coulomb.value * shift + 0.25, strength.error + coulomb.error * abs(shift)
    if square < -error:
        raise ProblemError(
            f"towards {end.samples.zone.place} the potential attracts more strongly than -1/(4 x²), so l is not real "
            "and there is no phase shift."
        )
    order = math.sqrt(max(square, 0.0))
    whole = round(2 * order) / 2
    if abs(square - whole**2) <= error + 4 * EPS * square and error < _WHOLE:
        return Limit(whole - 0.5, 0.0)
    return Limit(order - 0.5, error / max(order, math.sqrt(error)))


def _remainders(by_octave: Floats, noise: Floats, distances: Floats) -> Remainders:
    """Summed from outside, so that the rounding of the large terms stays out of the small sums."""
    by_octave = np.where(abs(by_octave) > noise, by_octave, 0.0)
    sums = np.append(np.cumsum(by_octave[::-1])[::-1], 0.0)
    limit = extrapolated(sums, 2 * np.append(noise[0], noise), distances)
    counted = np.where(np.arange(len(noise)) < limit.at, noise, 0.0)
    return Remainders(sums[:-1] - limit.value, limit.error + np.cumsum(counted[::-1])[::-1] + noise)
