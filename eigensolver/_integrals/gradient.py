"""dλ/dθ by first-order perturbation theory.

For -(p y')' + G y = 0, with G = q - λ w and the adjoint state u, any change that keeps λ an eigenvalue makes

    N = ∫ (δG u y + δp u' y') dx + Σ δκ u y + Σ δs (H(s-) - H(s+)) + the terms of the conditions

vanish. κ is the weight of a delta, s is a place that moves, and H = G u y - p u' y', which is 0 outside. So
dλ/dθ = -N(θ)/N(λ). H has no limit at a singular end: if one moves, then every x moves with it, at the speed ξ(x),
and δG and δp gain ξ' G and -ξ' p.
"""

import math
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from eigensolver._arrays import EPS, Floats, Numbers
from eigensolver._eigenfunctions.source import OnRays, Source
from eigensolver._ends.principal import Principal
from eigensolver._errors import ProblemError
from eigensolver._expression.algebra import LAMBDA, ONE, ZERO, Expr, linear_parts
from eigensolver._expression.calculus import derivative
from eigensolver._expression.functions import Function
from eigensolver._expression.trees import evaluate, written
from eigensolver._integrals.boundary import boundary_terms, condition_trees, pairs_on_ring
from eigensolver._integrals.estimate import Estimate, exact
from eigensolver._integrals.factor import constant, factor_of
from eigensolver._integrals.moments import Integrals, real_if_so
from eigensolver._integrals.places import beside, deltas_of, end_speeds, flow_between, moving_places
from eigensolver._integrals.quadrature import Integrand
from eigensolver._integrals.samples import Sampled
from eigensolver._integrals.variation import Variation
from eigensolver._mesh.fit import Fit
from eigensolver._messages import quote, suggest
from eigensolver._pencils.operator import operator_of
from eigensolver._problem.equation import Equation
from eigensolver._problem.problem import Problem, equation_of
from eigensolver._search.choice import fits_of

_DEFECTIVE = 1e6  # the cancellation in N(λ) beyond which an eigenvalue cannot be told from a defective one
_ODD = 17  # ξ' G is shared out so that neither part cancels against δG, which would leave only noise to integrate
_NUDGE = 1e-7  # of a parameter, to see whether the conditions keep their form
_PAST_ROUNDING, _ROUGHLY = 1e-3, 1e-8  # a nudge whose square still shows at an end, and a tol that classifies it
_REAL = 1e-11  # of the sizes of its terms: an imaginary part that the errors of the states explain


class _Pair(NamedTuple):
    """States with their adjoints and their eigenvalues."""

    adjoint: Sampled
    states: Sampled
    lams: Numbers
    thorough: bool
    on_rays: OnRays | None = None


def gradient(integrals: Integrals, fits: Sequence[Fit], problem: Problem, name: str) -> Numbers:
    equation = integrals.equation
    check_name(equation, name)
    _refuse_a_kink(fits, problem, name)
    if equation.statement.conditions or (equation.statement.equation and equation.joins_ends):
        _check_conditions(problem, name)
    variation = Variation(equation, name)
    estimate = integrals.by_bundle(partial(_slopes, integrals, variation), f"the gradient by {name}")
    if len(integrals.indices) and np.iscomplexobj(integrals.source().values):
        return equation.sign * estimate.values.astype(complex)
    return equation.sign * real_if_so(estimate, _REAL) + 0.0


def check_name(equation: Equation, name: str) -> None:
    values = equation.scope.values
    known = [each for each, value in values.items() if not isinstance(value, Function)]
    if not isinstance(name, str) or name not in values:
        advice = f"its parameters are {', '.join(known)}." if known else "it has none."
        raise ProblemError(f"the problem has no parameter {quote(name)}; {suggest(str(name), known, advice)}")
    if name not in known or not np.isfinite(values[name]):
        raise ProblemError(f"{name} is not a finite number; multiply it by a parameter, and take the gradient by that.")


def _check_conditions(problem: Problem, name: str) -> None:
    """Written conditions are reduced by their values, and at special ones a parameter may drop out."""
    equation = equation_of(problem)
    value = equation.scope.values[name].item()
    try:
        nudged = equation_of(problem.with_parameters(**{name: value + _NUDGE * (abs(value) or 1.0)}))
    except ProblemError:  # as when a condition names an end by its value
        return
    before, after = ([written(tree, each.scope) for tree in condition_trees(each)] for each in (equation, nudged))
    if before != after and not (equation.coupling and nudged.joined):
        raise ProblemError(
            f"the conditions change their form with {name}, or hold it through a table or a function in p; state them "
            "as `left` and `right`, or take the gradient a little to one side."
        )


def _refuse_a_kink(fits: Sequence[Fit], problem: Problem, name: str) -> None:
    """At a critical end λ goes with √ν², so even a change of second order in the coefficients gives it a corner."""
    if not (critical := _critical_ends(fits)):
        return
    equation = equation_of(problem)
    value = equation.scope.values[name].item()
    for step in (_PAST_ROUNDING, -_PAST_ROUNDING):
        try:
            nudged = equation_of(problem.with_parameters(**{name: value + step * (abs(value) or 1.0)}))
            left = _critical_ends(fits_of(nudged, _ROUGHLY))
        except ProblemError:  # on one side the end may oscillate
            continue
        if left < critical:
            raise ProblemError(
                f"the eigenvalues have no derivative at {name} = {value:g}, where the two exponents of a singular end "
                "meet; take the gradient a little to one side."
            )


def _critical_ends(fits: Sequence[Fit]) -> int:
    return sum(isinstance(end, Principal) and end.is_critical for fit in fits for end in fit.ends)


def _slopes(integrals: Integrals, variation: Variation, states: Sampled, thorough: bool) -> Estimate:
    source, equation, bundle = integrals.source(), integrals.equation, states.bundle
    lams = bundle.lams if source.real else source.values[bundle.positions].astype(complex)
    if equation.is_open and (unrolled := source.along_rays(bundle.positions.item())):
        states = Sampled(unrolled[0])
        return _quotient(integrals, variation, _Pair(states, states, lams, thorough, unrolled[1]))
    if not equation.joins_ends:
        return _quotient(integrals, variation, _Pair(states, states, lams, thorough))
    adjoints, partners = pairs_on_ring(equation, bundle, lams.item(), source.real)
    pairs = [_Pair(Sampled(u), Sampled(y), lams, thorough) for u in adjoints for y in partners]
    if len(pairs) == 1:
        return _quotient(integrals, variation, pairs[0])
    return _split(source, variation, pairs)


def _quotient(integrals: Integrals, variation: Variation, pair: _Pair) -> Estimate:
    by_parameter, by_eigenvalue = _change(variation, pair), Variation(variation.equation, None)
    if integrals.source().real:  # the states are normalised
        norm = exact(boundary_terms(by_eigenvalue, *pair[:3]) - 1)
    else:
        norm = _change(by_eigenvalue, pair)
    with np.errstate(all="ignore"):
        cancellation = norm.sizes / abs(norm.values)
    if not (cancellation < _DEFECTIVE).all():
        raise ProblemError(
            f"the eigenvalue of index {integrals.indices[pair.states.bundle.positions[cancellation.argmax()]]} is "
            "defective, or so nearly that its gradient is lost in rounding; leave it out."
        )
    values, sizes, errors = by_parameter.times(-1 / norm.values)
    errors = errors + abs(values) * (norm.errors / abs(norm.values) + EPS * cancellation**2)
    return Estimate(values, sizes / cancellation + abs(values), errors)


def _split(source: Source, variation: Variation, pairs: list[_Pair]) -> Estimate:
    """A double eigenvalue parts with two slopes, which go in ascending order: as the parameter grows."""
    changes = [[_change(each, pair) for pair in pairs] for each in (variation, Variation(variation.equation, None))]
    # By the parameter and by λ, each field of the estimates as a matrix between the adjoints and the states.
    (change, sizes, errors), (norm, _, _) = np.array(changes).transpose(0, 2, 1, 3).reshape(2, 3, 2, 2)
    slopes = np.sort_complex(np.linalg.eigvals(-np.linalg.solve(norm, change)))
    rank = int(source.follows_its_double(pairs[0].states.bundle.positions.item()))
    scale = np.linalg.norm(norm, -2)
    return Estimate(slopes[[rank]], np.array([abs(sizes).max() / scale]), np.array([abs(errors).max() / scale]))


def _change(variation: Variation, pair: _Pair) -> Estimate:
    """N."""
    equation, speeds, rims = variation.equation, end_speeds(variation), pair.states.rims
    _, p, gap, _ = operator_of(equation)
    moving = [rim for rim in rims if speeds[rim.side] != ZERO and rim.end == equation[rim.side]]
    if any(rim.beyond for rim in moving):
        variation, moving = Variation(equation, variation.name, flow_between(equation, speeds)), []
    stretch = derivative(variation.flow)
    total = exact(boundary_terms(variation, *pair[:3]))
    for order, (tree, sign) in enumerate(((gap, 1), (p, -1))):
        total = total.plus(_integral(variation(tree) + stretch * tree * _ODD, order, equation, pair))
        total = total.plus(_integral(stretch * tree * (sign - _ODD), order, equation, pair))
    for place, _, weight in deltas_of(equation):
        if (rate := variation(weight)) != ZERO:
            product = Integrand([pair.adjoint], [pair.states], constant(1.0), paired=True).at_point(place)
            total = total.plus(product.times(evaluate(rate, equation.scope, None, pair.lams)))
    for rim in moving:
        end = np.array([rim.end])
        speed = np.array([rim.outwards * evaluate(speeds[rim.side], equation.scope)])
        total = total.plus(_hamiltonian(pair, end - rim.outwards * beside(pair.states, end), speed))
    x, rates = moving_places(variation, [p, gap], pair.states)
    if len(x):
        sides = np.concatenate([x - beside(pair.states, x), x + beside(pair.states, x)])
        total = total.plus(_hamiltonian(pair, sides, np.concatenate([rates, -rates])))
    return total


def _integral(tree: Expr, order: int, equation: Equation, pair: _Pair) -> Estimate:
    """∫ tree · u y, or ∫ tree · u' y'. Only a pencil is not linear in λ, and its states come one at a time."""
    if equation.pencil is None:
        scope, parts = equation.scope, linear_parts(tree, "lambda")
    else:
        scope, parts = equation.scope.with_eigenvalue(pair.lams.item()), {} if tree == ZERO else {ONE: tree}
    total = exact(np.array([pair.on_rays(tree, order)]) if pair.on_rays and parts else np.zeros(len(pair.lams)))
    for key, part in parts.items():
        factor = factor_of(part, "the derivative of a coefficient", scope, equation.a, equation.b)
        integrand = Integrand([pair.adjoint], [pair.states], factor, orders=(order, order), paired=True)
        total = total.plus(integrand.integral(pair.thorough).times(pair.lams if key == LAMBDA else 1.0))
    return total


def _hamiltonian(pair: _Pair, x: Floats, speeds: Numbers) -> Estimate:
    """The sum of speed · H over these places."""
    (u, u_slope), (y, y_slope) = ([each.states(order, 0.0, x).values for order in (0, 1)] for each in pair[:2])
    r, gap = pair.states.coefficients(0.0, x)
    parts = gap * u * y, -u_slope * y_slope / np.where(r == 0, math.inf, r)
    return Estimate(speeds @ (parts[0] + parts[1]), abs(speeds) @ (abs(parts[0]) + abs(parts[1])), np.zeros(y.shape[1]))
