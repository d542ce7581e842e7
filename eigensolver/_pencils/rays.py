"""A ray into complex x: its angle, its stretches, and Cauchy's check that the coefficients are analytic up to it."""

import math
from typing import NamedTuple

import numpy as np

from eigensolver._arrays import Complexes, Floats, Records
from eigensolver._compiled.nodes import POINTS, WEIGHTS
from eigensolver._errors import ProblemError
from eigensolver._pencils.course import squares
from eigensolver._pencils.forms import Coefficients, Forms
from eigensolver._pencils.operator import Operator
from eigensolver._pencils.path import split

STEEP = 0.1  # the sine of a ray on which the waves decay so soon that no cut would shorten it much
LEAST_SINE = 0.02  # of a ray along which a wave can be left to decay

_ANGLES = np.linspace(0.0, 1.5, 31)
_STEEPEST = 0.85  # of the angle up to which the potential keeps its size: close to that it decays too slowly
_ENOUGH = 0.7  # of the best rate of decay: a flatter ray that has this much passes fewer poles
_FAR, _OCTAVES = 1024.0, 40  # in units of the ray's first stretch
_LONG_ENOUGH = 500.0  # e-folds at the far rate of decay: ten times what is needed, since the near one may be lower
_NEARER, _NEAREST = 16, 128  # times nearer than that, where a formula overflows out there
_STEEPER = 0.12  # radians, by which a nearer look does not flatter a potential that really grows
_SPIRAL, _LOG_UNIT = 33, 4.0  # the stretches of a ray in the logarithm of the distance, and their length
_PIECES = 6  # of each stretch, for the integrals and for a cut
_POWER = 12  # of the weight in Cauchy's integrals, which is then negligible after as many of its scales
_FADED = 1e-13  # a weight beyond which a coefficient that grows is left out
_ALIKE = 1.5  # a ratio of |k²| within which one start of a ray suits all waves
_SWELL = 4.0  # e-folds of growth along a ray, which cost three digits
_CAUCHY = 1e-9  # the relative difference of the two integrals that quadrature can explain


class Ray(NamedTuple):
    """Both paths are listed outwards; `finite` has shorter stretches, and stops where a formula overflows.

    `sine` is that of the angle between the ray and the crests of the slowest wave, which grows if it is negative.
    """

    path: Records
    finite: Records
    sine: float

    @property
    def overflows(self) -> bool:
        return len(self.finite) < _PIECES * len(self.path)


def is_lopsided(path: Records, forms: Forms, side: int) -> bool:
    """Whether a ray that starts early, for the fast waves of a box, takes the slow ones through a swell.

    Off the axis a strong potential turns in phase, and the wave that decays far out can grow there.
    """
    inwards = slice(None, None, -1 if side else 1)
    count = int(np.logical_and.accumulate(path["angle"][inwards] != 0).sum())
    if not count:
        return False
    potential = forms.potential[:, inwards, inwards][:, :count]
    known = potential[:, np.isfinite(potential).all(axis=(0, 2))].reshape(len(potential), -1)
    if not known.size or abs(known[:, 0]).max() < _ALIKE * abs(known[:, 0]).min():
        return False
    rates = np.sqrt(abs(known)) * np.cos(np.unwrap(np.angle(known), axis=1) / 2)
    return bool((np.maximum(-rates, 0.0) @ np.resize(WEIGHTS, rates.shape[1])).max() > _SWELL)


class _Aim(NamedTuple):
    angle: float
    sine: float
    length: float


class Launch:
    """The rays from the outer edge of one stretch. `sign` is 1 at the right end and -1 at the left."""

    def __init__(self, operator: Operator, stretch: Records, sign: int, width: float, lams: Complexes) -> None:
        self.operator, self.stretch, self.sign, self.lams = operator, stretch, sign, lams
        self.logarithmic = bool(stretch["logarithmic"][0])
        self.unit = _LOG_UNIT if self.logarithmic else width

    def ray(self, extent: float) -> Ray | None:
        """`extent` is the distance over which the potential is still of some size."""
        edges = self.unit * (np.arange(_SPIRAL + 1.0) if self.logarithmic else 2.0 ** np.arange(_OCTAVES) - 1)
        far = min(_FAR * self.unit, edges[-1] / 2)
        scale = self.unit if self.logarithmic else 4 * max(min(extent, _FAR * self.unit), self.unit)
        try:
            if (aim := self._best_aim(far)) is None:
                return None
            if not self.logarithmic:
                edges = edges[: 1 + edges.searchsorted(max(far, _POWER * scale, aim.length))]
            path = self._stretches(np.array([edges[:-1], edges[1:]]), aim.angle)
            fine = split(path[:: self.sign], np.full(len(path), _PIECES))[:: self.sign]
            finite = self._analytic_part(fine, scale)
        except (ProblemError, TypeError):  # a function that takes only real numbers
            return None
        return Ray(path, finite, aim.sine) if len(finite) else None

    def _stretches(self, distances: Floats, angle: Floats | float) -> Records:
        """Between each two of these distances along a ray."""
        ray = np.repeat(self.stretch, distances.shape[1])
        start, stop = float(self.stretch["start"][0]), float(self.stretch["stop"][0])
        edge, heading = stop if self.sign > 0 else start, math.copysign(1.0, self.sign * (stop - start))
        ray["start"], ray["stop"] = (edge + heading * distances)[:: self.sign]
        ray["anchor"], ray["angle"], ray["side"] = edge, angle, self.sign
        ray["share"], ray["point"], ray["noise"], ray["before"] = 1.0, -1, 0.0, np.inf
        return ray

    def _best_aim(self, far: float) -> _Aim | None:
        """Where a formula overflows that far out, as exp(-x) cos x does, a nearer look shows a much steeper ray."""
        aim = self._aim(far)
        if aim is not None and aim.sine > STEEP:
            return aim
        nearer = self._aim(far / _NEARER)
        if aim is not None:
            return nearer if nearer is not None and nearer.angle > aim.angle + _STEEPER else aim
        return nearer or self._aim(far / _NEAREST)

    def _aim(self, far: float) -> _Aim | None:
        """The angle at which the slowest wave of the box decays fastest, or grows least."""
        trials = self._stretches(np.outer([far, 1.05 * far], np.ones(len(_ANGLES))), _ANGLES + 1e-300)
        square = squares(trials, Coefficients(self.operator, trials)(self.lams))[..., 0]
        with np.errstate(all="ignore"):
            tame = np.logical_and.accumulate((abs(np.log(abs(square / square[:, :1]))) < 1).all(axis=0))
            phases = np.unwrap(np.angle(square), axis=1) / 2 + _ANGLES
        usable = len(_ANGLES) if tame.all() else int(_STEEPEST * np.count_nonzero(tame))
        if usable < 2:
            return None
        sines = np.where(phases < np.pi, np.sin(phases), -1.0).min(axis=0)[1:usable]
        at = int((sines >= min(_ENOUGH * sines.max(), sines.max())).argmax())
        slowest = np.sqrt(abs(square[:, 0]).min()) * max(sines[at], LEAST_SINE)
        return _Aim(float(_ANGLES[at + 1]), float(sines[at]), float(_LONG_ENOUGH / slowest))

    def _analytic_part(self, ray: Records, scale: float) -> Records:
        """Its finite part, if R and G, times a weight that decays, have the same integrals there as on the axis."""
        axis = ray.copy()
        axis["angle"] = 0.0
        values = [self._values(path) for path in (ray, axis)]
        finite = np.logical_and.accumulate(np.isfinite(values).all(axis=(0, 1, 3)))
        count = int(np.count_nonzero(finite))
        if not count:
            return ray[:0]
        distances = abs(ray["start"][:, None] + np.outer(ray["stop"] - ray["start"], POINTS) - ray["anchor"][:, None])
        along = distances[:count] / min(scale, distances[count - 1].max() / _POWER)
        on_ray = self._terms(values[0][:, :count], along * np.exp(1j * ray["angle"][0]))
        on_axis = self._terms(values[1][:, :count], along + 0j)
        agree = abs((on_ray - on_axis).sum(axis=(1, 2))) <= _CAUCHY * abs(on_ray).sum(axis=(1, 2))
        return ray[: count if agree.all() else 0]

    def _values(self, path: Records) -> Complexes:
        forms = Coefficients(self.operator, path)(self.lams[:1])
        return np.array([forms.r[0], forms.gap[0]])

    def _terms(self, values: Complexes, along: Complexes) -> Complexes:
        weight = np.exp(-_POWER * along) if self.logarithmic else (1 + along) ** -_POWER
        with np.errstate(all="ignore"):
            terms = values * weight * WEIGHTS
        return np.where((abs(weight) < _FADED) & ~(abs(terms) < abs(terms[:, :1]).max()), 0.0, terms)
