"""Outgoing ends. Such a solution grows along the real axis, so the path turns into the complex plane, where it decays.

That needs coefficients that are analytic between the axis and the ray, which Cauchy's theorem checks. If they are not,
the path is cut on the real axis, and what is left of the potential there goes into the error.
"""

import math
from functools import cached_property

import numpy as np

from eigensolver._arrays import Complexes, Floats, Records
from eigensolver._compiled.nodes import POINTS, WEIGHTS
from eigensolver._ends.endpoint import SIDES, Endpoint
from eigensolver._ends.weakly_regular import WeaklyRegular
from eigensolver._errors import ProblemError
from eigensolver._mesh.fit import Fit
from eigensolver._mesh.roughness import breaks
from eigensolver._pencils.extent import crosses_negative_axis
from eigensolver._pencils.forms import Coefficients, Forms, times
from eigensolver._pencils.operator import Operator
from eigensolver._pencils.path import places_on, split
from eigensolver._pencils.tails import breaks_between, level_from, stopped_at
from eigensolver._search.contours import Obstacle

_ANGLES = np.linspace(0.0, 1.5, 31)
_STEEPEST = 0.85  # of the angle up to which the potential keeps its size: close to that it decays too slowly
_LEAST_SINE = 0.02  # of the angle between the ray and the crests of the slowest wave
_FAR, _OCTAVES = 1024.0, 40  # in units of the ray's first stretch
_SPIRAL = 33  # stretches of a ray in the logarithm of the distance
_ATTEMPTS = 10  # places at which a ray may start, each twice as far out
_CAUCHY = 1e-9
_CLEARANCE = 0.05  # of the span: past the slivers that bisection leaves beside a kink, on which no wave can start
_SLIGHT_GROWTH = 1.0  # e-folds of a wave before a tail is level, at which no ray could do better
_FAINT = 1e-13  # of the largest change of the potential along a tail
_LONGEST_CUT = 3000.0  # radians of a wave before a cut on the real axis


def with_outgoing_ends(operator: Operator, fit: Fit, path: Records, lams: Complexes, reach: float = 0.0) -> Records:
    """The path for the λ round a box. A ray starts no nearer than `reach` radians of a wave beyond the last barrier."""
    for end in fit.ends:
        if end.is_outgoing:
            path = _Tail(operator, fit, end, path, lams).ended(reach)
    return path


class _Tail:
    """`path` is listed towards the end, and `square` is k² at its nodes, in that order, for each λ."""

    def __init__(self, operator: Operator, fit: Fit, end: Endpoint, path: Records, lams: Complexes) -> None:
        self.operator, self.fit, self.end, self.lams, self.sign = operator, fit, end, lams, 2 * end.side - 1
        self.whole, self.forms = path, Coefficients(operator, path)(lams)
        path, square = path[:: self.sign], self._squares(path, self.forms)[:, :: self.sign]
        known = np.isfinite(square).all(axis=(0, 2)) | (path["angle"] != 0)
        usable = len(path) - int(known[::-1].argmax())
        self.path, self.square = path[:usable], square[:, :usable]
        self.outer = self.path["stop" if end.side else "start"]
        self.widths = abs(self.path["stop"] - self.path["start"])

    def ended(self, reach: float) -> Records:
        """In ascending order again."""
        if isinstance(self.end, WeaklyRegular) and math.isfinite(self.end.x):
            raise ProblemError(
                f"the end x = {self.end.x:g} is outgoing, but p, q and w have no values there that a wave could go on "
                "in; they must be finite, and p not 0."
            )
        self._refuse_the_branch_cut()
        first = self._past_the_features()
        self.widths[: first + 1] = 0.0
        level = None if reach else level_from(self.end, self.whole, self.forms)
        if level is not None and self._growth()[max(level - 1, 0)] < _SLIGHT_GROWTH:
            return stopped_at(self.end, self.whole, self.forms, level)
        if self.end.takes_condition:
            return self.whole
        first = max(first, self._past_the_barrier(reach)) if reach else first
        for at in self._starts_from(first) if not self.operator.equation.tables else ():
            if (ray := self._ray(at)) is not None:
                return np.concatenate([self.path[: at + 1], ray])[:: self.sign]
        return self._cut(first)[:: self.sign]

    def _refuse_the_branch_cut(self) -> None:
        """Past a regular end the coefficients keep their values, so that k has no part from their derivatives."""
        side = self.end.side
        held = -self.forms.r[:, -side, -side] * self.forms.gap[:, -side, -side]
        far = held if self.end.takes_condition else self.square[:, -1, -1]
        if crosses_negative_axis(far, 0).any() or not far.all():
            raise Obstacle(
                f"the region meets the branch cut of the outgoing wave at the {SIDES[side]} end: the real "
                "axis up to the threshold, where k is not real. Keep the box below the axis, or to the right of that."
            )

    def _squares(self, path: Records, forms: Forms) -> Complexes:
        """In x or, on a logarithmic stretch, in log d; on a ray, in the distance along it."""
        with np.errstate(all="ignore"):
            return -forms.potential[:, :, :: self.sign] / (path["stop"] - path["start"])[:, None] ** 2

    @cached_property
    def _changes(self) -> Floats:
        """By how much k² still differs from its limit, from each stretch on."""
        with np.errstate(all="ignore"):
            changes = np.nan_to_num(abs(self.square - self.square[:, -1:, -1:]).max(axis=(0, 2)), nan=0.0)
        changes[changes < 1e-15 * abs(self.square[:, -1, -1]).min()] = 0.0
        changes[self.path["logarithmic"] != self.path["logarithmic"][-1]] = np.inf
        return np.maximum.accumulate(changes[::-1])[::-1]

    def _growth(self) -> Floats:
        return np.cumsum(self.widths * times(np.maximum(-np.sqrt(self.square).imag, 0.0), WEIGHTS).max(axis=0))

    def _past_the_features(self) -> int:
        """The first stretch that ends at or beyond every jump, kink, delta and bump."""
        fit, path, grading = self.fit, self.path, self.end.grading
        infinite = grading is not None and grading.zone.infinite
        x = self.sign * (path["origin"] + places_on(path, np.array([float(self.end.side)]))[0][:, 0].real)
        rough = fit.panels[breaks(fit.panels)]
        cusps = rough["origin"] + rough["hi"] + self.sign * _CLEARANCE * rough["span"] * infinite
        on_edges = x[:-1][breaks_between(self.whole, self.forms)[:: self.sign][: len(path) - 1]]
        places = np.concatenate([self.sign * fit.setting.domain.breakpoints, self.sign * cusps, on_edges])
        if grading is None or self.end.takes_condition:
            return int((x >= places.max(initial=-np.inf)).argmax())
        alike = (path["logarithmic"] != infinite) & (path["angle"] == 0)
        sizes = np.where(alike, abs(self.square[0] - self.square[0, -1, -1]).max(axis=1), np.nan)
        rises = np.flatnonzero(sizes[1:] > 1.01 * sizes[:-1] + _FAINT * np.nanmedian(abs(self.square[0, alike])))
        settles = abs(self.square[0, -1, -1]) < 2 * abs(self.square[0, -2, 0])
        bump = x[rises[-1] + 1] if settles and len(rises) and infinite else self.sign * grading.zone.border
        return min(int((alike & (x >= places.max(initial=bump))).argmax()), len(path) - 2)

    def _past_the_barrier(self, reach: float) -> int:
        widths, k = self.widths, np.sqrt(self.square[0])
        barriers = np.flatnonzero((k.real < abs(k.imag)).any(axis=1)[:-1] & (widths[:-1] > 0))
        first = int(barriers[-1]) + 1 if len(barriers) else 0
        phases = np.cumsum((widths * times(k.real, WEIGHTS))[first:])
        growths = self._growth()[first:] - self._growth()[first]
        return min(first + int(((phases > reach) | (growths > 1)).argmax()), len(self.path) - 2)

    def _starts_from(self, first: int) -> list[int]:
        distances = abs(self.outer[first:] - self.outer[first])
        steps = self._unit(first) * (2.0 ** np.arange(_ATTEMPTS) - 1)
        return [first + int(at) for at in np.unique(distances.searchsorted(steps)) if first + at < len(self.path) - 1]

    def _unit(self, at: int) -> float:
        return 4.0 if self.path["logarithmic"][at] else float(self.widths[at : at + 2].max())

    def _stretches(self, at: int, distances: Floats, angle: Floats | float) -> Records:
        """Between each two of these distances along a ray from the outer edge of that stretch."""
        ray = np.repeat(self.path[at : at + 1], distances.shape[1])
        heading = math.copysign(1.0, self.sign * (self.path["stop"][at] - self.path["start"][at]))
        ray["start"], ray["stop"] = (self.outer[at] + heading * distances)[:: self.sign]
        ray["anchor"], ray["angle"], ray["side"] = self.outer[at], angle, self.sign
        ray["share"], ray["point"], ray["noise"], ray["before"] = 1.0, -1, 0.0, np.inf
        return ray

    def _ray(self, at: int) -> Records | None:
        unit = self._unit(at)
        edges = unit * (np.arange(_SPIRAL + 1.0) if self.path["logarithmic"][at] else 2.0 ** np.arange(_OCTAVES) - 1)
        try:
            far = min(_FAR * unit, edges[-1] / 2)
            angle = self._angle(at, far) or self._angle(at, far / 16)  # nearer, if a formula overflows out there
            if angle is None:
                return None
            ray = self._stretches(at, np.array([edges[:-1], edges[1:]]), angle)
            return ray if self._is_analytic(at, ray) else None
        except (ProblemError, TypeError):  # a function that takes only real numbers
            return None

    def _angle(self, at: int, far: float) -> float | None:
        """The one at which the slowest wave of the box decays fastest."""
        distances = np.outer([far, 1.05 * far], np.ones(len(_ANGLES)))
        trials = self._stretches(at, distances, _ANGLES + 1e-300)
        squares = self._squares(trials, Coefficients(self.operator, trials)(self.lams))[..., 0]
        with np.errstate(all="ignore"):
            tame = np.logical_and.accumulate((abs(np.log(abs(squares / squares[:, :1]))) < 1).all(axis=0))
            phases = np.unwrap(np.angle(squares), axis=1) / 2
        usable = len(_ANGLES) if tame.all() else int(_STEEPEST * np.count_nonzero(tame))
        sines = np.where((phases > 0) & (phases < np.pi), np.sin(phases), 0.0).min(axis=0)[:usable]
        if not usable or not sines.max() > _LEAST_SINE:
            return None
        return float(_ANGLES[max(int((sines >= 0.7 * sines.max()).argmax()), 1)])

    def _is_analytic(self, at: int, ray: Records) -> bool:
        """Whether R and G, times a weight that decays, have the same integrals along the ray as along the axis."""
        changes = self._changes[at + 1 :]
        extent = abs(self.outer[at + 1 + int((changes <= 0.01 * changes[0]).argmax())] - self.outer[at])
        scale = 4 * max(min(extent, _FAR * self._unit(at)), self._unit(at))
        scale = self._unit(at) if self.path["logarithmic"][at] else scale
        axis = ray.copy()
        axis["angle"] = 0.0
        (on_ray, size), (on_axis, _) = (
            self._moments(split(path, np.full(len(path), 6)), scale) for path in (ray, axis)
        )
        return bool((abs(on_ray - on_axis) <= _CAUCHY * size).all())

    def _moments(self, path: Records, scale: float) -> tuple[Complexes, Floats]:
        forms = Coefficients(self.operator, path)(self.lams[:1])
        along = abs(_parameters(path) - path["anchor"][:, None]) * np.exp(1j * path["angle"])[:, None] / scale
        weight = np.exp(-12 * along) if path["logarithmic"][0] else (1 + along) ** -12
        with np.errstate(all="ignore"):
            terms = np.array([part[0] * weight * WEIGHTS for part in (forms.r, forms.gap)])
        terms = np.where((abs(weight) < 1e-13) & ~(abs(terms) < abs(terms[:, :1]).max()), 0.0, terms)
        return terms.sum(axis=(1, 2)), abs(terms).sum(axis=(1, 2))

    def _cut(self, first: int) -> Records:
        """Where the rest of the potential, magnified by the growth of the wave, matters least.

        The wave takes its k from the last stretch, so that must lie past the one that ends on a jump.
        """
        phases = np.cumsum(self.widths * abs(np.sqrt(self.square)).max(axis=(0, 2)))
        at_edges = np.nan_to_num(abs(self.square[:, :, -1] - self.square[:, -1:, -1]).max(axis=0))
        rests = np.maximum(at_edges, np.append(self._changes[1:], self._changes[-1]))
        with np.errstate(all="ignore"):
            costs = np.log(rests + 1e-17 * abs(self.square[:, -1, -1]).min()) + 2 * self._growth()
        costs[: first + 1], costs[first + 2 :][phases[first + 2 :] > _LONGEST_CUT] = np.inf, np.inf
        at = int(costs.argmin())
        path = self.path[: at + 1].copy()
        path["rest"][-1] = rests[at]
        return path


def _parameters(path: Records) -> Floats:
    return path["start"][:, None] + (path["stop"] - path["start"])[:, None] * POINTS
