"""Real eigenvalues where a start turns with λ in a way that only its end can work out, one λ at a time.

The sum of the Prüfer angles still grows with λ, and passes a multiple of π at each eigenvalue. Its whole turns are
known only up to a constant, so indices are counted from `origin`.
"""

import math
from typing import NamedTuple

import numpy as np

from eigensolver._arrays import EPS, Integers
from eigensolver._compiled.vectors import LANES
from eigensolver._errors import ProblemError, SolverError
from eigensolver._mesh.fit import Fit
from eigensolver._mesh.fitting import with_starts_at
from eigensolver._mesh.plan import Plan
from eigensolver._mesh.wanted import Wanted
from eigensolver._mesh.wkb import middle
from eigensolver._search.by_index import Advance
from eigensolver._search.counting import starts_of
from eigensolver._search.found import Found
from eigensolver._search.labels import label, notes_on_method
from eigensolver._search.roots import IMBALANCED, LAST_STEPS, MATCHED, OF_THE_NOISE, last_step
from eigensolver._search.separated import Separated
from eigensolver._series.methods import Chain, Method
from eigensolver._shooting.prufer import IMBALANCE, NOISE, REPORT_SIZE, REST, SLOPE, TURNS, WORK_SIZE, Nudge, shoot

MAX_TURNING = 10_000  # eigenvalues in one request
_MOST_STEPS = 400
_CONVERGING = 0.6  # the ratio of two steps below which Newton's method is kept on
_WIDEST = 100  # the largest level spacing to believe, in units of |λ| or of its distance from the threshold
_REMEMBERED = 200  # shots, which bracket the next indices
_OUTWARDS = 4.0  # from one trial to the next, while an eigenvalue is bracketed on one side only


class _Shot(NamedTuple):
    lam: float
    turns: int
    rest: float
    slope: float
    noise: float
    imbalance: float
    method: str

    def lies_above(self, index: int) -> bool:
        return (self.turns - index) * math.pi + self.rest > 0


class Turning(Separated):
    """It searches between `bottom` and `top`."""

    def __init__(self, fit: Fit, method: str, tol: float, bottom: float = -math.inf, top: float = math.inf) -> None:
        super().__init__(fit, method, tol)
        self.bottom, self.top, self.origin = bottom, min(self.top, top), 0
        self._shots: list[_Shot] = []
        self._cells, self._terms, self._untransformed = 0, 0, 0.0
        core = fit.panels["zone"]["octave"] == 0
        self._unit = (math.pi / float(fit.liouville_lengths()[core].sum())) ** 2

    def prepare(self, wanted: Wanted, most_panels: int | None = None) -> tuple[Plan, Method, Chain]:
        self.fit = with_starts_at(self.fit, wanted.lo)
        return super().prepare(wanted, most_panels)

    def count_below(self, lam: float, most_panels: int | None = None) -> tuple[int, int]:
        fewest, most = super().count_below(lam, most_panels)
        return fewest + self._zeros_beyond(), most + self._zeros_beyond()

    def find(self, indices: Integers, advance: Advance = None) -> Found:
        return self.locate(indices, advance)

    def locate(self, indices: Integers, advance: Advance = None, found: np.ndarray | None = None) -> Found:
        if len(indices) > MAX_TURNING:
            raise ProblemError(f"with these ends, the limit is {MAX_TURNING:,} eigenvalues at once; ask for fewer.")
        rows = []
        for index in indices.tolist():
            rows.append(self._root(index))
            if advance is not None:
                advance(1)
        values, errors, spacings = np.array([row[:3] for row in rows]).reshape(-1, 3).T.copy()
        methods, notes = np.array([row[3] for row in rows], object), notes_on_method(self.method, self._untransformed)
        return Found(indices, values, errors, spacings, methods, self._cells, self._terms, "", notes)

    def _zeros_beyond(self) -> int:
        return sum(end.zeros for end in self.fit.ends) - self.origin

    def _shoot(self, lam: float, index: int) -> _Shot:
        plan, method, chain = self.prepare(Wanted(lam, lam, 0.0))
        work, report = np.empty((len(chain.cells) + 1, WORK_SIZE, LANES)), np.empty((REPORT_SIZE, LANES))
        shoot(*chain, starts_of(plan), np.full(LANES, lam), self._unit, Nudge(), work, report)
        turns, rest, slope, noise, imbalance = report[[TURNS, REST, SLOPE, NOISE, IMBALANCE], 0].tolist()
        if not math.isfinite(turns + rest):
            raise SolverError(f"the solutions at λ = {lam:g} overflow; ask for eigenvalues closer to 0.")
        self._cells, self._terms = max(self._cells, len(chain.cells)), max(self._terms, int(chain.cells["terms"].max()))
        self._untransformed = max(self._untransformed, plan.untransformed)
        name = label(self.method, method.name, plan.untransformed)
        self._shots = [
            *self._shots[-_REMEMBERED:],
            _Shot(lam, int(turns) + self._zeros_beyond(), rest, slope, noise, imbalance, name),
        ]
        return self._shots[-1]

    def _root(self, index: int) -> tuple[float, float, float, str]:
        """Newton's method inside a bracket. Returns the value, its error, the level spacing and the label."""
        below = max((shot.lam for shot in self._shots if not shot.lies_above(index)), default=self.bottom)
        above = min((shot.lam for shot in self._shots if shot.lies_above(index)), default=self.top)
        trial, step_before = self._inside(below, above), math.inf
        if self._shots and below < (guess := self._shots[-1].lam - self._step(self._shots[-1], index)) < above:
            trial = min(guess, trial) if math.isinf(above) else max(guess, trial) if math.isinf(below) else guess
        for _ in range(_MOST_STEPS):
            shot = self._shoot(trial, index)
            below, above = (below, trial) if shot.lies_above(index) else (trial, above)
            step, spacing = self._step(shot, index), min(math.pi / shot.slope, _WIDEST * max(abs(trial), self._unit))
            spacing = min(spacing, _WIDEST * abs(self.threshold.value - trial))
            goal = max(last_step(self.tol) * max(abs(trial), spacing), 2 * EPS * abs(trial))
            if shot.turns == index and abs(shot.rest) < MATCHED and abs(step) <= max(goal, OF_THE_NOISE * shot.noise):
                return trial - step, LAST_STEPS * abs(step) + shot.noise + EPS * abs(trial), spacing, shot.method
            if above - below <= 2 * goal:
                return (below + above) / 2, above - below + shot.noise, spacing, shot.method
            safe = self._inside(below, above)
            near = abs(step) <= abs(safe - trial) or math.isfinite(above - below)
            is_converging = near and abs(step) < _CONVERGING * step_before
            trial = trial - step if below < trial - step < above and is_converging else safe
            step_before = abs(step) if trial != safe else math.inf
        raise SolverError(f"the eigenvalue of index {index} could not be bracketed; ask for a range with `between`.")

    @staticmethod
    def _step(shot: _Shot, index: int) -> float:
        step = ((shot.turns - index) * math.pi + shot.rest) / shot.slope
        return step * math.sqrt(shot.imbalance) if shot.turns == index and shot.imbalance > IMBALANCED else step

    def _inside(self, below: float, above: float) -> float:
        if math.isfinite(above - below):
            focus = self.threshold.value if self.threshold.accumulating else 0.0
            return focus + middle(below - focus, above - focus)
        if math.isinf(below) and math.isinf(above):
            return 0.0
        known, sign = (above, -1) if math.isinf(below) else (below, 1)
        return known + sign * max((_OUTWARDS - 1) * abs(known), self._unit)
