"""The fit of an equation with a `like` condition."""

import math

import numpy as np

from eigensolver._ends.classify import classify, zone_at
from eigensolver._ends.domain import Domain, survey
from eigensolver._ends.endpoint import Endpoint
from eigensolver._ends.oscillation import is_limit_circle, is_oscillatory
from eigensolver._ends.sampler import sampler_for
from eigensolver._ends.samples import Samples, sample_zone
from eigensolver._limit_circle.boundary_function import BoundaryFunction
from eigensolver._limit_circle.oscillatory import oscillatory_end
from eigensolver._limit_circle.substitution import substituted
from eigensolver._mesh.fit import Fit
from eigensolver._mesh.fitting import landmarks_of
from eigensolver._mesh.rooms import fit_rooms
from eigensolver._problem.conditions import Condition
from eigensolver._problem.equation import Equation


def with_substitutions(stated: Equation) -> Equation:
    """For u = y/f near each `like` end that does not oscillate."""
    sampler, equation = sampler_for(stated), stated
    domain = Domain(stated.a, stated.b, np.union1d(stated.breakpoints, [point.x for point in stated.points]))
    domain = survey(sampler, domain, landmarks_of(sampler)) if math.isinf(stated.b - stated.a) else domain
    for side, condition in enumerate((stated.left, stated.right)):
        if condition is None or condition.like is None:
            continue
        f = BoundaryFunction(stated, side, zone_at(domain, side))
        with np.errstate(all="ignore"):
            samples = sample_zone(sampler, f.zone)
            if np.iscomplexobj(samples.q):
                raise f.refusal("q is complex there")
            if is_oscillatory(samples) and is_limit_circle(samples):
                continue
            end = classify(samples, side, stated.end(side)[0], None, bool(domain.unit))
        if end.is_limit_point:
            raise f.refusal("that is limit-point, and so admits no condition; leave it out")
        weyl_class = "" if end.takes_condition else " (limit-circle, non-oscillatory)"
        equation = substituted(equation, f, sampler, samples, f"{end.kind}, {condition.text}{weyl_class}")
    return equation


def fit_with_boundary_functions(stated: Equation, tol: float) -> list[Fit]:
    sampler, equation = sampler_for(stated), with_substitutions(stated)

    def classifier(samples: Samples, side: int, x: float, condition: Condition | None, unbounded: bool) -> Endpoint:
        if condition is None or condition.like is None or condition is not (stated.left, stated.right)[side]:
            return classify(samples, side, x, condition, unbounded)
        return oscillatory_end(BoundaryFunction(stated, side, samples.zone), sampler, samples, x, condition)

    return fit_rooms(equation, tol, classifier)
