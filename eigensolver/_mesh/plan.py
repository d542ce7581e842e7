"""The plan: the panels that serve a range of λ, the role of each, and the starts at their two edges."""

import math
from typing import NamedTuple

import numpy as np

from eigensolver._arrays import Complexes, Floats, Integers, Records
from eigensolver._compiled.jit import inline, kernel
from eigensolver._compiled.nodes import mean
from eigensolver._compiled.vectors import nodal
from eigensolver._ends.endpoint import Endpoint
from eigensolver._ends.sampler import R
from eigensolver._ends.start import SLOPE_ERROR, V0, Start
from eigensolver._errors import SolverError
from eigensolver._mesh.extent import choose_extent
from eigensolver._mesh.fit import Fit
from eigensolver._mesh.fitting import refined, with_ends
from eigensolver._mesh.panel import centre
from eigensolver._mesh.roles import assign_roles
from eigensolver._mesh.wanted import Rules, Wanted

CUT_PHASE = 0.25  # a turning point's share of the WKB phase, in units of π
_CUT_REACH = 8.0  # the solution that is cut off has y / p y' below its value for a free stretch of so many panels


@kernel
def cut_off(panels: Records, at: int, start: Floats) -> None:
    """Write the entries of the Start at a panel in which the solutions have decayed."""
    for entry in range(len(start)):
        start[entry] = 0.0
    start[V0] = 1.0
    start[SLOPE_ERROR] = _CUT_REACH * (panels[at].hi - panels[at].lo) * mean(nodal(panels[at].values, R))


class Plan(NamedTuple):
    """`fit` has been refined as far as this range of λ needs.

    Attributes:
        lo, hi, spacing: The range, and the level spacing in it. `shortened` says that it stops short to save cells.
        first, last: The panels at which the solutions have decayed, or one past an end that they reach.
        roles: One for each panel; see roles.py.
        cells, fewest: How many cells the series of the rules needs, and one that takes any z.
        untransformed: The share of the Liouville length that has that role.
    """

    fit: Fit
    rules: Rules
    lo: float
    hi: float
    spacing: float
    first: int
    last: int
    shortened: bool
    roles: Integers
    cells: float
    fewest: float
    untransformed: float

    @property
    def kept(self) -> slice:
        return slice(max(self.first, 0), min(self.last + 1, len(self.roles)))

    def reaches(self, side: int) -> bool:
        """Whether the plan runs to that end, with nothing cut off."""
        return self.last == len(self.roles) if side else self.first < 0

    def start(self, side: int) -> Start:
        if self.reaches(side):
            return self.fit.starts[side]
        start = np.empty(len(Start._fields))
        cut_off(self.fit.panels, self.last if side else self.first, start)
        return Start(*start.tolist())

    def starts_at(self, side: int, lams: Complexes) -> Complexes:
        """As `Start.at`, also for a condition that is not linear in λ."""
        if self.reaches(side):
            return self.fit.ends[side].starts_at(self.fit.edge(side), lams)
        return self.start(side).at(lams)

    @property
    def phase(self) -> float:
        """What the two sides add to the WKB phase of an eigenvalue, in units of π."""
        left, right = self.fit.ends
        return (left.phase if self.first < 0 else CUT_PHASE) + (right.phase if self.reaches(1) else CUT_PHASE)


def plan_for(fit: Fit, wanted: Wanted, rules: Rules, most_panels: int | None = None) -> Plan:
    """Split the panels, and lengthen the mesh, until they can serve. Past `most_panels` that is a ProblemError."""
    while True:
        left, right = fit.ends
        depths = robin_depth(left, fit.starts[0], rules), robin_depth(right, fit.starts[1], rules)
        lo, hi, spacing, first, last, shortened = choose_extent(
            fit.panels, fit.forms, wanted, rules, depths, _focus(fit)
        )
        if not math.isfinite(hi - lo):
            raise SolverError("the eigenvalues lie beyond the range of doubles; rescale the problem.")
        roles, pieces = np.zeros((2, len(fit.panels)), np.int64)
        splits, stuck, *sizes = assign_roles(fit.panels, fit.forms, first, last, lo, hi, rules, roles, pieces)
        if splits:
            fit = refined(fit, pieces, most_panels)
            continue
        if stuck >= 0:
            raise SolverError(
                f"near x = {centre(fit.panels[stuck]):.10g} the solutions change faster than doubles can resolve x. "
                "Ask for lower indices, move that point to x = 0, or end the interval at a hard wall."
            )
        open_left, open_right = first < 0, last == len(roles)
        deeper = (open_left and left.deeper()) or left, (open_right and right.deeper()) or right
        if deeper[0] is left and deeper[1] is right:
            return Plan(fit, rules, lo, hi, spacing, first, last, shortened, roles, *sizes)
        fit = with_ends(fit, deeper)


def robin_depth(end: Endpoint, start: Start, rules: Rules) -> float:
    """-p y'/y at an end whose condition draws the solution in, so that it may hold a state of its own; else 0."""
    if not end.takes_condition:
        return 0.0
    if rules.keep_ends or start.y1 or start.v1:
        return math.inf
    return depth_of(start.y0, start.v0)


@inline
def depth_of(y: complex, v: complex) -> float:
    return max(-(v / y).real, 0.0) if y else 0.0


def _focus(fit: Fit) -> float:
    """The λ towards which levels crowd: the start of the essential spectrum, or else 0."""
    left, right = fit.ends[0].threshold, fit.ends[1].threshold
    value = min(left.value if left else math.inf, right.value if right else math.inf)
    return value if value < math.inf else 0.0
