"""Real eigenvalues by index: what every self-adjoint search shares.

A subclass supplies the characteristic function: `count_below` counts its zeros, and `roots_in` finds them on a plan.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from eigensolver._arrays import Floats, Integers
from eigensolver._ends.endpoint import Threshold
from eigensolver._errors import SolverError
from eigensolver._mesh.fit import Fit
from eigensolver._mesh.plan import Plan, plan_for
from eigensolver._mesh.wanted import Wanted
from eigensolver._search.found import Found
from eigensolver._search.labels import MOSTLY, index_groups, label, method_for, notes_on_method, rules_for
from eigensolver._search.roots import ERROR, FOUND_SIZE, SPACING, VALUE
from eigensolver._series.methods import Chain, Method, build_chain

Advance = Callable[[int], None] | None  # a progress bar

_MOST_PLANS = 400  # for one group of indices
_INSISTING = 1e4  # the cancellation that a named method accepts, so as not to leave the work to SPPS
_OVERLAP = 1e-3  # of neighbouring ranges, so that no eigenvalue falls between them
_NO_THRESHOLD = Threshold(math.inf)


class _Task(NamedTuple):
    """Find indices[start:stop], which lie in [lo, hi]."""

    start: int
    stop: int
    lo: float
    hi: float
    margin: float = 1.0


class IndexSearch(ABC):
    """`fit` is replaced by each refinement, so that none is made twice.

    `threshold` is the lower of the two ends', and `top` is a λ above every eigenvalue that can be told from it.
    """

    first_order = True  # its errors come from the states that it computed, one at a time

    def __init__(self, fit: Fit, method: str, tol: float) -> None:
        self.fit, self.method, self.tol, self.sign = fit, method, tol, fit.equation.sign
        self.rules = rules_for(method, tol)
        self.threshold, self.top = _NO_THRESHOLD, math.inf
        for end in fit.ends:
            if (threshold := end.threshold) is not None and threshold.value - threshold.margin < self.top:
                self.threshold, self.top = threshold, threshold.value - threshold.margin

    @abstractmethod
    def count_below(self, lam: float) -> tuple[int, int]:
        """The fewest and the most eigenvalues that may lie below λ, given the errors of the cells."""

    @abstractmethod
    def roots_in(self, plan: Plan, chain: Chain, indices: Integers, found: Floats, advance: Advance) -> bool:
        """Fill the columns of `found`, with ±inf for a root outside the plan's range; return whether none is."""

    def find(self, indices: Integers, advance: Advance = None) -> Found:
        """The eigenvalues of ascending indices, all of which exist, as accurate as they can be made."""
        return self.locate(indices, advance)

    def locate(self, indices: Integers, advance: Advance = None, found: Floats | None = None) -> Found:
        """The same, on the panels as they are. `found` is where to work, of shape (FOUND_SIZE, indices)."""
        found = np.empty((FOUND_SIZE, len(indices))) if found is None else found
        methods, cells, terms, untransformed = np.empty(len(indices), object), 0, 0, 0.0
        for group in index_groups(self.method, indices):
            tasks = [_Task(*group, -math.inf, self.top)]
            for _ in range(_MOST_PLANS):
                task = tasks.pop()
                wanted, columns = indices[task.start : task.stop], found[:, task.start : task.stop]
                plan, method, chain = self.prepare(
                    Wanted(task.lo, task.hi, float(wanted[0]), float(wanted[-1]), task.margin)
                )
                methods[task.start : task.stop] = label(self.method, method.name, plan.untransformed)
                cells, terms = max(cells, len(chain.cells)), max(terms, max(chain.cells["terms"].tolist()))
                untransformed = max(untransformed, plan.untransformed)
                if not self.roots_in(plan, chain, wanted, columns, advance):
                    tasks += self._outside(plan, columns, task)
                if not tasks:
                    break
            else:
                raise SolverError(f"the eigenvalue of index {wanted[0]} could not be bracketed; rescale the problem.")
        if self.top < math.inf:
            found[SPACING] = np.minimum(found[SPACING], 100 * (self.threshold.value - found[VALUE]))
        notes = notes_on_method(self.method, untransformed)
        return Found(indices, found[VALUE], found[ERROR], found[SPACING], methods, cells, terms, "", notes)

    def prepare(self, wanted: Wanted, most_panels: int | None = None) -> tuple[Plan, Method, Chain]:
        plan = plan_for(self.fit, wanted, self.rules, most_panels)
        if plan.untransformed > MOSTLY and self.method in ("laguerre", "nsbf"):
            plan = plan_for(plan.fit, wanted, self.rules._replace(cancellation=_INSISTING), most_panels)
        method = method_for(self.method, plan.cells, plan.fewest, wanted.first)
        chain, self.fit = build_chain(plan, method), plan.fit
        return plan, method, chain

    def _outside(self, plan: Plan, found: Floats, task: _Task) -> list[_Task]:
        """New tasks for the eigenvalues below and above the range of a plan."""
        if np.isnan(found[VALUE]).any():
            raise SolverError(f"the solutions near λ = {plan.hi:g} overflow; rescale the problem.")
        below, above = (int(np.count_nonzero(found[VALUE] == side)) for side in (-math.inf, math.inf))
        overlap = _OVERLAP * min(plan.hi - plan.lo, self.top - plan.hi, abs(plan.hi) or math.inf)
        tasks = []
        if above and plan.hi >= self.top:
            self._place_at_threshold(found[:, -above:])
        elif above:
            margin = task.margin if plan.shortened else 4 * task.margin
            tasks.append(_Task(task.stop - above, task.stop, plan.hi - overlap, task.hi, margin))
        if below:
            lo = min(task.lo, plan.lo - overlap)
            tasks.append(_Task(task.start, task.start + below, lo, plan.lo + overlap, 4 * task.margin))
        return tasks

    def _place_at_threshold(self, found: Floats) -> None:
        """Levels that accumulate there exist, even where they are too close to it to be told apart."""
        gap = self.threshold.value - self.top
        if not self.threshold.accumulating:
            raise SolverError(
                f"an eigenvalue lies too close to the continuous spectrum, which starts at "
                f"{self.sign * self.threshold.value + 0:g}, to be told from it in double precision; "
                "ask for lower indices."
            )
        found[:] = 0.0
        found[VALUE], found[ERROR], found[SPACING] = self.threshold.value - gap / 2, gap, gap
