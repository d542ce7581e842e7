"""Where the coefficients jump, spike or become singular, found by the usual fit of a stand-in at one λ."""

import math
from dataclasses import dataclass

import numpy as np

from eigensolver._ends.classify import regular_by_samples
from eigensolver._ends.endpoint import Edge, Endpoint, Grading
from eigensolver._ends.samples import OCTAVE, Samples
from eigensolver._ends.start import DIRICHLET, Start
from eigensolver._expression.algebra import LAMBDA, ONE, call, substitute
from eigensolver._expression.linear import named_places
from eigensolver._expression.signs import is_real, sampled, signs_of
from eigensolver._expression.trees import constant_tree, formula_of
from eigensolver._mesh.fit import Fit
from eigensolver._mesh.rooms import fit_rooms
from eigensolver._pencils.operator import Operator
from eigensolver._problem.coefficient import coefficient_of
from eigensolver._problem.conditions import Condition
from eigensolver._problem.point_terms import PointTerm
from eigensolver._series.batched import Box

_TOL = 1e-12
_FITTED_OCTAVES = 10  # towards a finite singular end; the path goes on from there in the logarithm of the distance
_MOST_NAMED = 100  # places that become edges of cells unasked, which spares bisecting the jumps there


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
    equation, scope = operator.equation, operator.equation.scope
    height = 0.414 * box[2] + 0.586 * box[3] if box[2] or box[3] or not operator.singular else (box[1] - box[0]) / 16
    lam = constant_tree(complex(0.382 * box[0] + 0.618 * box[1], height))
    p, gap = (substitute(tree, LAMBDA, lam) for tree in (operator.p, operator.gap))
    named = {
        x for tree in (p, gap) if tree.varies for x in named_places(formula_of(tree, "a coefficient", scope), True)
    }
    places = [x for x in sorted(named)[:_MOST_NAMED] if equation.a < x < equation.b]
    values = sampled(p, scope, equation.a, equation.b)
    stand_in = equation._replace(
        p=coefficient_of("p", p if is_real(values) and signs_of(values) == {1} else call("abs", p), scope),
        q=coefficient_of("q", gap, scope),
        w=coefficient_of("w", ONE, scope),
        breakpoints=np.union1d(equation.breakpoints, places),
        points=tuple(PointTerm(point.x, 0.0, 0.0) for point in equation.points),
        pencil=None,
    )
    return fit_rooms(stand_in, _TOL, _regular_or_open)


def _regular_or_open(samples: Samples, side: int, x: float, condition: Condition | None, unbounded: bool) -> Endpoint:
    regular = regular_by_samples(samples, side, x, condition, unbounded)
    if regular is not None:
        return regular
    in_range = int(np.sum(samples.exponents == samples.exponents[0]))
    octaves = 1 if condition is not None and condition.outgoing else _FITTED_OCTAVES  # a ray must start early
    depth = min(in_range - 1, octaves * OCTAVE if math.isfinite(x) else in_range)
    return Open(side, x, condition, Grading(samples.zone, samples.octaves(max(depth, OCTAVE)), 0.0))
