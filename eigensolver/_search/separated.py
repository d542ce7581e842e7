"""Real eigenvalues by index, for self-adjoint problems with a condition at each end."""

import math

import numpy as np

from eigensolver._arrays import Floats, Integers
from eigensolver._compiled.vectors import LANES
from eigensolver._errors import ProblemError, SolverError
from eigensolver._mesh.fitting import in_extended_precision, refined
from eigensolver._mesh.plan import Plan
from eigensolver._mesh.wanted import Wanted
from eigensolver._search.blame import Blame, blame_for
from eigensolver._search.by_index import Advance, IndexSearch
from eigensolver._search.chunks import in_chunks
from eigensolver._search.confirmation import FRAGILE, confirm
from eigensolver._search.counting import LOWERED, RAISED, count_at_threshold, counts, starts_of
from eigensolver._search.found import ROUNDING, Found
from eigensolver._search.roots import FOUND_SIZE, PHASE_ERROR, Search, find_roots, last_step
from eigensolver._search.scans import count_above, count_misses
from eigensolver._series.methods import Chain
from eigensolver._shooting.prufer import NUDGE, WORK_SIZE

MAX_WORK = 5e10  # cells times eigenvalues on one mesh: about a quarter of an hour
_CROWDED = 1e-12  # the loosest tolerance below a threshold, where levels may lie far closer than their size
_WIDENINGS, _WIDER = 32, 4.0
_ROUNDS = 3  # of refinement by the error; each must halve it
_MOST_EXTENDED = 5000  # panels that take about a second to sample in long doubles
_DEEPER = 10.0  # the further decay at a cut that owns the error
_ILL_CONDITIONED = (
    "They are ill-conditioned: a state dies away from an end or a well and then grows again, so that the last bit of "
    "a condition or a coefficient decides them."
)


class Separated(IndexSearch):
    def roots_in(self, plan: Plan, chain: Chain, indices: Integers, found: Floats, advance: Advance) -> bool:
        count = len(chain.cells)
        if count * len(indices) > MAX_WORK:
            raise ProblemError(
                f"{len(indices):,} eigenvalues on {count:,} cells are past the limit of {MAX_WORK:.0e} for their "
                'product; ask for fewer, or use method "auto".'
            )
        ends, step = starts_of(plan), last_step(self.tol if self.top == math.inf else min(self.tol, _CROWDED))
        search = Search(plan.lo, plan.hi, plan.spacing, plan.phase, step, plan.fit.turning_scale())

        def solve(start: int, stop: int) -> bool:
            part, work = np.empty((FOUND_SIZE, stop - start)), np.empty((count + 2, WORK_SIZE, LANES))
            inside = find_roots(*chain, ends, indices[start:stop], search, work, part)
            if count_above(part[PHASE_ERROR], FRAGILE):
                confirm(*chain, ends, indices[start:stop], search, work, part)
            found[:, start:stop] = part
            return inside

        return in_chunks(solve, len(indices), count, advance)

    def count_below(self, lam: float, most_panels: int | None = None) -> tuple[int, int]:
        """At `top`, the most includes those between it and the threshold."""
        plan, _, chain = self.prepare(Wanted(lam, lam, math.inf), most_panels)
        starts, lams = starts_of(plan), np.array([lam])
        raised = int(counts(plan, chain, lams, RAISED, starts)[0])
        if lam == self.threshold.value - self.threshold.margin:
            lowered = count_at_threshold(plan, chain, self.threshold)
        else:
            lowered = int(counts(plan, chain, lams, LOWERED, starts)[0])
        return min(raised, lowered), max(raised, lowered)

    def find(self, indices: Integers, advance: Advance = None) -> Found:
        rows = np.empty((FOUND_SIZE, len(indices)))
        found = self.locate(indices, advance, rows)
        if count_misses(found.values, found.errors, found.spacings, self.tol):
            found = self._refined_by_error(found)
        if count_above(rows[PHASE_ERROR], FRAGILE):
            found = self._confirmed(found, np.flatnonzero(rows[PHASE_ERROR] > FRAGILE))
        return found

    def _refined_by_error(self, found: Found) -> Found:
        """Split the panels that own the error of the worst value, and solve again, for as long as that helps."""
        cause = ""
        for _ in range(_ROUNDS):
            relative = found.errors / np.maximum(abs(found.values), found.spacings)
            missed, worst = np.flatnonzero(relative > self.tol), int(np.nan_to_num(relative).argmax())
            if not len(missed):
                break
            if found.values[worst] > self.top:
                return found._replace(cause="They lie closer to the continuous spectrum than its start can be placed.")
            plan, _, chain = self.prepare(Wanted(found.values[worst], found.values[worst], float(found.indices[worst])))
            blame = blame_for(plan, chain, starts_of(plan))
            cause = blame.cause
            if (again := self._sharper(found, missed, worst, blame)) is None:
                break
            better = again.errors < found.errors[missed]
            for column in ("values", "errors", "spacings", "methods"):
                getattr(found, column)[missed[better]] = getattr(again, column)[better]
        return found._replace(cause=cause)

    def _sharper(self, found: Found, missed: Integers, worst: int, blame: Blame) -> Found | None:
        """The missed values again; None if the worst gains little. A cure that runs into a limit is taken back."""
        before = self.fit, self.rules
        try:
            if not self._remedied(blame) and len(missed) == len(found.values):  # else cells of their own may help
                return None
            if not self.locate(found.indices[worst : worst + 1]).errors[0] < found.errors[worst] / 2:
                return None
            return self.locate(found.indices[missed])
        except ProblemError:
            self.fit, self.rules = before
            return None

    def _remedied(self, blame: Blame) -> bool:
        """Apply the cure for this cause, if it has one."""
        sampler = self.fit.setting.sampler
        if blame.noisy and sampler.exact and not sampler.extended and len(self.fit.panels) < _MOST_EXTENDED:
            self.fit = in_extended_precision(self.fit)
        elif blame.at_cut:
            self.rules = self.rules._replace(decay=self.rules.decay + _DEEPER)
        elif blame.pieces.any():
            self.fit = refined(self.fit, blame.pieces)
        else:
            return False
        return True

    def _confirmed(self, found: Found, fragile: Integers) -> Found:
        """Widen each estimate until the counts, which need no first-order theory, enclose its index."""
        counted: dict[float, tuple[int, int]] = {}

        def count(lam: float) -> tuple[int, int]:
            if lam not in counted:
                counted[lam] = self.count_below(lam)
            return counted[lam]

        for at in fragile:
            index, value, distance = found.indices[at], found.values[at], 2 * NUDGE * found.errors[at]
            for widening in range(_WIDENINGS):
                if count(value - distance)[1] <= index and (
                    value + distance >= self.top or count(value + distance)[0] > index
                ):
                    if widening:
                        found.errors[at] = distance
                    if widening and found.cause in ("", ROUNDING):
                        found = found._replace(cause=_ILL_CONDITIONED)
                    break
                distance *= _WIDER
            else:
                raise SolverError(f"doubles cannot place the eigenvalues from index {index} on. {_ILL_CONDITIONED}")
        return found
