"""Which kind of end the coefficients make. See endpoint.py for the kinds."""

import math
from collections.abc import Callable

import numpy as np

from eigensolver._ends.decaying import decaying_end
from eigensolver._ends.domain import Domain
from eigensolver._ends.endpoint import SIDES, Endpoint
from eigensolver._ends.oscillation import is_limit_circle, is_oscillatory, needs_a_condition
from eigensolver._ends.principal import principal_end
from eigensolver._ends.regular import Regular
from eigensolver._ends.sampler import POWERS, Q, R, Sampler, W
from eigensolver._ends.samples import Samples, Zone, sample_zone
from eigensolver._ends.wall import Wall
from eigensolver._ends.weakly_regular import Graded, WeaklyRegular, graded_mesh, is_bounded, is_integrable
from eigensolver._errors import Unsuited
from eigensolver._problem.conditions import Condition
from eigensolver._problem.equation import Equation

Classifier = Callable[[Samples, int, float, Condition | None, bool], Endpoint]


def regular_end(equation: Equation, side: int) -> Endpoint:
    """The end as it is taken where the coefficients are smooth up to it."""
    return Regular(1, equation.b, equation.right) if side else Regular(0, equation.a, equation.left)


def examined_end(equation: Equation, sampler: Sampler, domain: Domain, side: int, classifier: Classifier) -> Endpoint:
    """The end as its geometric samples show it."""
    x, condition = equation.end(side)
    if domain[side] != x:
        return Wall(side, x, condition) if math.isinf(x) else Regular(side, x, condition)
    with np.errstate(all="ignore"):
        return classifier(sample_zone(sampler, zone_at(domain, side)), side, x, condition, bool(domain.unit))


def classify(samples: Samples, side: int, x: float, condition: Condition | None, unbounded: bool) -> Endpoint:
    """`unbounded` says that the interval is infinite."""
    regular = regular_by_samples(samples, side, x, condition, unbounded)
    if regular is not None:
        return regular
    finite = is_integrable(samples, samples.speed, 0)
    if np.iscomplexobj(samples.q) and not (finite and _has_a_real_exponent(samples)):
        raise Unsuited(f"q is complex towards {samples.zone.place}, which only `solve` takes.")
    if is_oscillatory(samples) and is_limit_circle(samples):
        raise needs_a_condition(samples, SIDES[side])
    if finite:
        return principal_end(side, x, condition, samples, unbounded)
    return decaying_end(side, x, condition, samples)


def _has_a_real_exponent(samples: Samples) -> bool:
    return bool(abs((samples.density(Q) * samples.density(R))[-1].imag) < 1e-13)


def regular_by_samples(
    samples: Samples, side: int, x: float, condition: Condition | None, unbounded: bool
) -> Endpoint | None:
    if samples.zone.infinite and samples.is_flat:  # a constant has no finite integral
        return None
    if not all(is_integrable(samples, abs(samples.density(row)), POWERS[row]) for row in (R, Q, W)):
        return None
    kind = Graded if is_bounded(samples) else WeaklyRegular
    p_vanishes = not samples.zone.infinite and bool(samples.r[-1] > 2 * samples.r[len(samples.r) // 2])
    return kind(side, x, condition, graded_mesh(samples, unbounded), p_vanishes)


def zone_at(domain: Domain, side: int) -> Zone:
    """Where the mesh is graded if that end needs it. At a finite end it stays clear of the breakpoints."""
    a, b, points, pole, unit = domain
    end, inwards = (b, -1.0) if side else (a, 1.0)
    if math.isinf(end):
        return Zone(pole, -inwards, unit, True)
    room = min(abs(end - pole) + unit, b - a) if unit else b - a
    nearest = abs(points[-side] - end) if len(points) else math.inf
    return Zone(end, inwards, min(room / 4, nearest / 2), False)
