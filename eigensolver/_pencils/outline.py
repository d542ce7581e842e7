"""Where the coefficients jump, spike or become singular, found by the usual fit of a stand-in at one λ."""

import math
from dataclasses import dataclass

import numpy as np

from eigensolver._arrays import EPS
from eigensolver._ends.classify import regular_by_samples
from eigensolver._ends.endpoint import Edge, Endpoint, Grading
from eigensolver._ends.regular import Regular
from eigensolver._ends.sampler import Q, R
from eigensolver._ends.samples import OCTAVE, Samples
from eigensolver._ends.smooth import is_smooth
from eigensolver._ends.start import DIRICHLET, Start
from eigensolver._expression.algebra import LAMBDA, ONE, call, substitute
from eigensolver._expression.linear import named_places
from eigensolver._expression.signs import is_real, sampled, signs_of
from eigensolver._expression.trees import constant_tree, formula_of
from eigensolver._mesh.fit import Fit
from eigensolver._mesh.panel import widths
from eigensolver._mesh.rooms import fit_rooms
from eigensolver._mesh.roughness import breaks
from eigensolver._pencils.operator import Operator
from eigensolver._problem.coefficient import coefficient_of
from eigensolver._problem.conditions import Condition
from eigensolver._problem.equation import Equation
from eigensolver._problem.point_terms import PointTerm
from eigensolver._series.batched import Box

_TOL = 1e-12
_FITTED_OCTAVES = 10  # towards a finite singular end; the path goes on from there in the logarithm of the distance
_MOST_NAMED = 100  # places that become edges of cells unasked, which spares bisecting the jumps there
_LAST_BITS = 16  # grains of x: bisection goes on to such a panel only at a jump
# Where in a box the stand-in has its λ. The shares are odd ones, at which no term is likely to vanish or cancel.
_ACROSS, _UP = 0.618, 0.586
_LIFT = 1 / 16  # of a real range: clear of the poles on the axis, and still in the first box round it


@dataclass(frozen=True)
class Open(Endpoint):
    """A singular end whose kind may depend on λ. The path decides for each box what happens there."""

    mesh: Grading

    kind = "singular"

    @property
    def grading(self) -> Grading:
        return self.mesh

    def start(self, edge: Edge) -> Start:
        return DIRICHLET

    def describe(self) -> str:
        if self.is_outgoing:
            return f"{'infinite' if self.mesh.zone.infinite else 'singular'}, outgoing"
        return "infinite, decaying solution" if self.mesh.zone.infinite else "singular, principal solution"

    def check_condition(self) -> None:
        """The path does, once it knows the solution."""


def outline_of(operator: Operator, box: Box) -> list[Fit]:
    """One fit for each room."""
    stand_in = _stand_in(operator, _typical(operator, box))
    fits = fit_rooms(stand_in, _TOL, _regular_or_open)
    jumps = [x for fit in fits for x in _jumps(fit)]
    if not 0 < len(jumps) <= _MOST_NAMED:
        return fits
    # Bisection leaves some eighty slivers round each jump, and here each would be a cell for every λ.
    return fit_rooms(stand_in._replace(breakpoints=np.union1d(stand_in.breakpoints, jumps)), _TOL, _regular_or_open)


def _typical(operator: Operator, box: Box) -> complex:
    """A λ in the box. For a real range it lies above the axis, if the coefficients may have a pole on that."""
    left, right, bottom, top = box
    if operator.singular and not (bottom or top):
        return complex(left + _ACROSS * (right - left), _LIFT * (right - left))
    return complex(left + _ACROSS * (right - left), bottom + _UP * (top - bottom))


def _stand_in(operator: Operator, lam: complex) -> Equation:
    """An ordinary equation that is rough where the pencil is: |p| for p, the gap for q, and w = 1."""
    equation, scope = operator.equation, operator.equation.scope
    p, gap = (substitute(tree, LAMBDA, constant_tree(lam)) for tree in (operator.p, operator.gap))
    named = {
        x for tree in (p, gap) if tree.varies for x in named_places(formula_of(tree, "a coefficient", scope), True)
    }
    places = [x for x in sorted(named)[:_MOST_NAMED] if equation.a < x < equation.b]
    values = sampled(p, scope, equation.a, equation.b)
    return equation._replace(
        p=coefficient_of("p", p if is_real(values) and signs_of(values) == {1} else call("abs", p), scope),
        q=coefficient_of("q", gap, scope),
        w=coefficient_of("w", ONE, scope),
        breakpoints=np.union1d(equation.breakpoints, places),
        points=tuple(PointTerm(point.x, 0.0, 0.0) for point in equation.points),
        pencil=None,
    )


def _jumps(fit: Fit) -> list[float]:
    """Those that bisection has placed to the last bit: the first double past each."""
    if fit.setting.passages:
        return []
    panels = fit.panels[breaks(fit.panels)]
    panels = panels[(panels["origin"] == 0) & (panels["zone"]["octave"] >= 0)]
    grains = EPS * np.maximum(abs(panels["lo"]), abs(panels["hi"]))
    return [_steepest_step(fit, panel) for panel in panels[widths(panels) <= _LAST_BITS * grains]]


def _steepest_step(fit: Fit, panel: np.void) -> float:
    middle = (panel["lo"] + panel["hi"]) / 2
    x = np.unique(middle + np.spacing(middle) / 2 * np.arange(-8 * _LAST_BITS, 8 * _LAST_BITS + 1))
    values = np.array([fit.setting.sampler(row, x) for row in (R, Q)])
    with np.errstate(all="ignore"):
        steps = np.nan_to_num(abs(np.diff(values)) / abs(values).max(axis=1, keepdims=True)).sum(axis=0)
    return float(x[steps.argmax() + 1])


def _regular_or_open(samples: Samples, side: int, x: float, condition: Condition | None, unbounded: bool) -> Endpoint:
    if is_smooth(samples):
        return Regular(side, x, condition)
    regular = regular_by_samples(samples, side, x, condition, unbounded)
    if regular is not None:
        return regular
    in_range = int(np.sum(samples.exponents == samples.exponents[0]))
    octaves = 1 if condition is not None and condition.outgoing else _FITTED_OCTAVES  # a ray must start early
    depth = min(in_range - 1, octaves * OCTAVE if math.isfinite(x) else in_range)
    return Open(side, x, condition, Grading(samples.zone, samples.octaves(max(depth, OCTAVE)), 0.0))
