"""Outgoing ends. Such a solution grows along the real axis, so the path turns into the complex plane, where it decays.

If the coefficients allow no ray, or none that is steep and long enough, the path is cut, and what is left of the
potential there goes into the error.
"""

import math

import numpy as np

from eigensolver._arrays import Complexes, Flags, Floats, Records
from eigensolver._compiled.nodes import WEIGHTS
from eigensolver._ends.endpoint import SIDES, Endpoint
from eigensolver._ends.weakly_regular import WeaklyRegular
from eigensolver._errors import ProblemError, SolverError
from eigensolver._mesh.fit import Fit
from eigensolver._mesh.roughness import breaks
from eigensolver._pencils.course import Course, squares
from eigensolver._pencils.extent import crosses_negative_axis
from eigensolver._pencils.forms import Coefficients, times
from eigensolver._pencils.operator import Operator
from eigensolver._pencils.path import places_on, split
from eigensolver._pencils.rays import LEAST_SINE, STEEP, Launch, Ray
from eigensolver._pencils.resolution import can_be_split
from eigensolver._pencils.tails import breaks_between, level_from, stopped_at
from eigensolver._search.contours import Obstacle

CUT_TAIL = (
    "The tail at an outgoing end cannot be followed far enough into complex x, and the growing wave magnifies what is "
    "cut off. Keep the box nearer to where k is real, or give a table or a function of real x as an expression."
)
TOO_BROAD = f"resonances as broad as this box allows cannot be placed. {CUT_TAIL}"

_ATTEMPTS = 10  # places at which a ray may start, each twice as far out
_DECAYED = 60.0  # e-folds along a ray, more than any search or state asks for
_HOPELESS = 5.0  # the cost of a cut that reflects a hundred times the wave
_SMALL = 0.01  # of the potential at the start of a ray: its extent ends where it has fallen to this
_FINER = 8  # pieces of the stretch on which the potential becomes weaker than k²
_RISE = 1.01  # from one stretch to the next, by which the potential has a bump
_CLEARANCE = 0.05  # of the span: past the slivers that bisection leaves beside a kink, on which no wave can start
_SLIGHT_GROWTH = 1.0  # e-folds of a wave on the real axis, at which no ray could do better
_FAINT = 1e-13  # of the largest change of the potential along a tail


def with_outgoing_ends(operator: Operator, fit: Fit, path: Records, lams: Complexes, reach: float = 0.0) -> Records:
    """The path for the λ round a box. A ray starts no nearer than `reach` radians of a wave beyond the last barrier."""
    for end in fit.ends:
        if end.is_outgoing:
            path = _Tail(operator, fit, end, path, lams).sharpened().ended(reach)
    return path


class _Tail:
    """`path` is listed towards the end, and `square` is k² at its nodes, in that order, for each λ."""

    def __init__(self, operator: Operator, fit: Fit, end: Endpoint, path: Records, lams: Complexes) -> None:
        self.operator, self.fit, self.end, self.lams, self.sign = operator, fit, end, lams, 2 * end.side - 1
        self.whole, self.forms = path, Coefficients(operator, path)(lams)
        square = squares(path, self.forms)[:, :: self.sign, :: self.sign]
        usable = len(path) - int(np.isfinite(square[:, ::-1]).all(axis=(0, 2)).argmax())
        self.path, self.square = path[:: self.sign][:usable], square[:, :usable]
        self.outer = self.path["stop" if end.side else "start"]
        self.settles = abs(self.square[0, -1, -1]) < 2 * abs(self.square[0, -min(2, usable), 0])

    def sharpened(self) -> "_Tail":
        """With short stretches where the potential stops being strong, so that a ray can start just there."""
        strong = self._strong()
        if not strong.any() or strong[-1]:
            return self
        at = int(np.flatnonzero(strong)[-1])
        if not can_be_split(self.path)[at]:
            return self
        pieces = np.where(np.arange(len(self.whole)) == at, _FINER, 1)[:: self.sign]
        return _Tail(self.operator, self.fit, self.end, split(self.whole, pieces), self.lams)

    def _strong(self) -> Flags:
        """Where the potential outweighs every k². The waves lose nothing on the axis there, but would on a ray."""
        if not (self.settles and self.end.grading is not None and self.end.grading.zone.infinite):
            return np.zeros(len(self.path), bool)
        limit = self.square[:, -1, -1]
        plain = ~self.path["logarithmic"] & (self.path["angle"] == 0)
        return plain & (abs(self.square[0] - limit[0]).max(axis=1) > abs(limit).max())

    def ended(self, reach: float) -> Records:
        """In ascending order again."""
        self._refuse_what_has_no_wave()
        limit = self.square[:, -1, -1] if self.settles else None
        axis = Course(self.path, self.square, limit, self._past_the_features())
        level = None if reach else level_from(self.end, self.whole, self.forms)
        if level is not None and axis.growth[max(level - 1, 0)] < _SLIGHT_GROWTH:
            return stopped_at(self.end, self.whole, self.forms, level)
        if self.end.takes_condition:
            return self.whole
        first = max(axis.first, _past_the_barrier(axis, reach)) if reach else axis.first
        for at in self._starts_from(first) if not self.operator.equation.tables else ():
            ray = self._launch(at).ray(self._extent(axis, at))
            if ray is not None and (path := self._along(axis, at, ray)) is not None:
                return path[:: self.sign]
        if (cut := axis.cut(first)).cost > _HOPELESS:
            raise SolverError(TOO_BROAD)
        return cut.path[:: self.sign]

    def _refuse_what_has_no_wave(self) -> None:
        """Past a regular end the coefficients keep their values, so that k has no part from their derivatives."""
        if isinstance(self.end, WeaklyRegular) and math.isfinite(self.end.x):
            raise ProblemError(
                f"the end x = {self.end.x:g} is outgoing, but p, q and w have no values there that a wave could go on "
                "in; they must be finite, and p not 0."
            )
        side = self.end.side
        held = -self.forms.r[:, -side, -side] * self.forms.gap[:, -side, -side]
        far = held if self.end.takes_condition else self.square[:, -1, -1]
        if crosses_negative_axis(far, 0).any() or not far.all():
            raise Obstacle(
                f"the region meets the branch cut of the outgoing wave at the {SIDES[side]} end: the real "
                "axis up to the threshold, where k is not real. Keep the box below the axis, or to the right of that."
            )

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
        border = self.sign * grading.zone.border
        bump = self._last_bump(x, alike, border) if self.settles and infinite else border
        bump = x[self._strong()].max(initial=bump)
        return min(int((alike & (x >= places.max(initial=bump))).argmax()), len(path) - 2)

    def _last_bump(self, x: Floats, alike: Flags, border: float) -> float:
        """Its top. A potential that only falls has none, and there the wave starts where that has become weak."""
        limit = self.square[0, -1, -1]
        sizes = np.where(alike, abs(self.square[0] - limit).max(axis=1), np.nan)
        rises = np.flatnonzero(sizes[1:] > _RISE * sizes[:-1] + _FAINT * np.nanmedian(abs(self.square[0, alike])))
        if len(rises):
            return float(x[rises[-1] + 1])
        strong = x[sizes > min(abs(limit), np.nanmax(sizes) / 2)]
        return min(float(strong[-1]), border) if len(strong) else border

    def _starts_from(self, first: int) -> list[int]:
        distances = abs(self.outer[first:] - self.outer[first])
        steps = self._launch(first).unit * (2.0 ** np.arange(_ATTEMPTS) - 1)
        return [first + int(at) for at in np.unique(distances.searchsorted(steps)) if first + at < len(self.path) - 1]

    def _launch(self, at: int) -> Launch:
        width = float(abs(self.path["stop"] - self.path["start"])[at + 1])
        return Launch(self.operator, self.path[at : at + 1], self.sign, width, self.lams)

    def _extent(self, axis: Course, at: int) -> float:
        changes = axis.changes[at + 1 :]
        return float(abs(self.outer[at + 1 + int((changes <= _SMALL * changes[0]).argmax())] - self.outer[at]))

    def _along(self, axis: Course, at: int, ray: Ray) -> Records | None:
        """The path that takes this ray, whole or cut; None if the real axis does better."""
        before = self.path[: at + 1]
        whole = np.concatenate([before, ray.path])
        if not self.settles:
            return whole if ray.sine > LEAST_SINE else None
        if ray.sine > STEEP and not ray.overflows:
            return whole
        square = squares(ray.finite, Coefficients(self.operator, ray.finite)(self.lams))[..., :: self.sign]
        square = np.concatenate([self.square[:, : at + 1], square], axis=1)
        course = Course(np.concatenate([before, ray.finite]), square, axis.limit, axis.first)
        if ray.sine > STEEP and course.growth[-1] - course.growth[at] < -_DECAYED:
            return whole
        cut = course.cut(at)
        return cut.path if cut.cost < min(axis.cut(at).cost, _HOPELESS) else None


def _past_the_barrier(axis: Course, reach: float) -> int:
    """That has a negative Re k², and lower than far out, where a very broad resonance has one too."""
    widths, k, top = axis.widths, np.sqrt(axis.square[0]), min(0.0, 2 * axis.square[0, -1, -1].real)
    barriers = np.flatnonzero((axis.square[0].real < top).any(axis=1)[:-1] & (widths[:-1] > 0))
    first = int(barriers[-1]) + 1 if len(barriers) else 0
    phases = np.cumsum((widths * times(np.nan_to_num(k.real), WEIGHTS))[first:])
    growths = axis.growth[first:] - axis.growth[first]
    return min(first + int(((phases > reach) | (growths > _SLIGHT_GROWTH)).argmax()), len(widths) - 2)
