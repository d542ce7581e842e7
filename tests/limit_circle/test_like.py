"""Conditions at limit-circle ends, against closed forms."""

import math
import pickle
import re

import numpy as np
import pytest
from mpmath import mp
from scipy.special import jv

import eigensolver as es

HALF_LINE = (0, "inf")
BESSEL = es.Problem(q="-3/(16*x^2)", interval=(0, 1), left={"like": "x^(1/4)"})
GEOMETRIC = es.Problem(q="-(1 + 1/4)/x^2", interval=HALF_LINE, left={"like": "sqrt(x)*sin(log(x))"})
EXPONENTIAL = es.Problem(q="-exp(x)", interval=HALF_LINE, right={"like": "exp(-x/4)*sin(2*exp(x/2))"})


def zeros_of_bessel(order, roots, top):
    return [k**2 for k in roots(lambda k: mp.besselj(order, k), 0.1, top, 40)]


@pytest.mark.parametrize("method", ["auto", "nsbf", "spps"])
def test_the_larger_solution_of_bessels_equation(method, agrees, roots):
    spectrum = es.solve(BESSEL, count=3, method=method)
    agrees(spectrum, zeros_of_bessel(-0.25, roots, 9))
    assert spectrum.ends[0] == "singular, like x^(1/4) (limit-circle, non-oscillatory)"


def test_its_states_are_those_of_the_users_unknown():
    spectrum = pickle.loads(pickle.dumps(es.solve(BESSEL, count=2)))
    k, x = math.sqrt(spectrum.values[1]), np.array([1e-200, 1e-9, 0.01, 0.3, 0.7])
    state, size = spectrum.eigenfunction(1), math.sqrt(2) / abs(jv(0.75, k))
    assert state(x) == pytest.approx(size * np.sqrt(x) * jv(-0.25, k * x), rel=1e-10)
    slope = size * (0.25 * jv(-0.25, k * x) / np.sqrt(x) - k * np.sqrt(x) * jv(0.75, k * x))
    assert state.derivative(x) == pytest.approx(slope, rel=1e-9)


@pytest.mark.parametrize(
    ("stated", "exact"),
    [
        ({"q": "-3/(16*(2 - x)^2)", "interval": (1, 2), "right": "like:(2 - x)^(3/4)"}, 0.25),
        ({"p": "x", "w": "x", "q": "0.81/x", "interval": (0, 1), "left": {"like": "x^-0.9"}}, -0.9),
        ({"interval": (0, 1), "left": {"like": 1}}, -0.5),
    ],
)
def test_other_spellings(stated, exact, agrees, roots):
    agrees(es.solve(es.Problem(**stated), count=2), zeros_of_bessel(exact, roots, 6.2), doubt=1e-14)


def test_both_ends_and_an_infinite_one(agrees):
    chebyshev = es.Problem(
        equation="(1 - x^2)*y'' - x*y' + lambda*y = 0", interval=(-1, 1), left="like:1", right="like:1"
    )
    agrees(es.solve(chebyshev, index=[1, 2, 40]), [1, 4, 1600])
    fading = es.Problem(w="x^-4", interval=(1, "inf"), right={"like": "x"})  # y = x cos(k/x)
    agrees(es.solve(fading, count=2), [(math.pi / 2) ** 2, (1.5 * math.pi) ** 2], doubt=1e-14)


def test_a_solution_that_dies_away_from_its_end_stays_well_conditioned():
    problem = es.Problem(p="x", q="400/x", w="x^40", interval=(0, 1), left={"like": "x^-20"}, right=(20, 1))
    spectrum = es.solve(problem, count=2)
    with mp.workdps(30):
        exact = (20.5 * mp.findroot(lambda k: mp.besselj(1 - mp.mpf(40) / 41, k), 2.4)) ** 2
    assert (abs(spectrum.values - [0, float(exact)]) <= spectrum.errors + 1e-12).all()


def test_levels_in_geometric_progression_have_only_positions(agrees):
    """K_i(κx) goes as sin(log(κx/2) - arg Γ(1 + i))."""
    spectrum = es.solve(GEOMETRIC, between=(-1e6, -1e-4))
    agrees(spectrum, [-4 * mp.exp(2 * mp.arg(mp.gamma(1 + 1j)) + 2 * n * mp.pi) for n in (2, 1, 0, -1)], doubt=1e-13)
    assert spectrum.indices.tolist() == [0, 1, 2, 3] and "oscillatory" in spectrum.ends[0]
    state, kappa = spectrum.eigenfunction(2), math.sqrt(-spectrum.values[2])
    shape = [float(mp.sqrt(x) * mp.besselk(1j, kappa * x).real) for x in (1e-5, 1, 3)]
    assert state([1e-5, 1, 3]) / state(1) == pytest.approx(np.array(shape) / shape[1], rel=1e-10)
    with pytest.raises(es.ProblemError, match="no indices"):
        es.solve(GEOMETRIC, count=2)
    with pytest.raises(es.ProblemError, match="cannot be followed far enough"):
        es.solve(GEOMETRIC, between=(-1e60, -1e50))


def test_waves_that_crowd_towards_infinity_have_signed_indices(agrees):
    """For λ = -ν²/4 the solutions are Bessel functions of 2 exp(x/2), with the phase -(ν/2 + 1/4)π far out."""

    def at_zero(lam):
        nu = 2 * mp.sqrt(-lam)
        turn = (nu / 2 + 0.25) * mp.pi
        return mp.re(mp.besselj(nu, 2) * mp.sin(turn) + mp.bessely(nu, 2) * mp.cos(turn))

    spectrum = es.solve(EXPONENTIAL, index=range(-3, 2))
    with mp.workdps(30):
        agrees(spectrum, [mp.findroot(at_zero, (value, value + 1e-9)) for value in spectrum.values])
    assert spectrum.values[2] < 0 <= spectrum.values[3]
    assert es.solve(EXPONENTIAL, between=(-6, 3)).indices.tolist() == [-2, -1, 0]
    assert es.solve(EXPONENTIAL, between=(-1e5, -0.99e5)).values == pytest.approx([-((n + 0.25) ** 2) for n in (315,)])


@pytest.mark.parametrize(
    ("q", "interval"), [("-2/x^2", (0, 1)), ("-1/(1 - x)^4", (0, 1)), ("-exp(x)", HALF_LINE), ("-x^4", HALF_LINE)]
)
def test_an_oscillatory_end_is_refused_with_a_condition_that_fits(q, interval):
    with pytest.raises(es.ProblemError, match="oscillatory and limit-circle") as caught:
        es.solve(es.Problem(q=q, interval=interval))
    side, like = re.search(r'(left|right) = { like = "(.*?)" }', str(caught.value)).groups()
    assert es.solve(es.Problem(q=q, interval=interval, **{side: {"like": like}}), index=[-1, 0], tol=1e-9).values[0] < 0


@pytest.mark.parametrize(
    ("stated", "message"),
    [
        ({"q": "2/x^2", "left": {"like": "1/x"}}, "limit-point, and so admits no condition"),
        ({"q": "x", "interval": HALF_LINE, "right": {"like": "1"}}, "limit-point"),
        ({"q": "-3/(16*x^2)", "left": {"like": "x"}}, "does not solve the equation closely enough"),
        ({"q": "5/(16*x^2) - 1/x", "left": {"like": "x^(-1/4)"}}, "does not solve the equation closely enough"),
        ({"q": "-2/x^2", "left": {"like": "sqrt(x)*cos(log(x))"}}, "does not solve the equation closely enough"),
        ({"q": lambda x: -3 / (16 * x * x), "left": {"like": "x^(1/4)"}}, "must be expressions"),
        ({"q": "lambda^2", "left": {"like": "1"}}, "no known order"),
        ({"left": {"like": "1", "period": 2}}, "one of like and period"),
    ],
)
def test_what_defines_no_condition_is_refused(stated, message):
    with pytest.raises(es.ProblemError, match=message):
        es.solve(es.Problem(**{"interval": (0, 1)} | stated))


def test_each_end_is_classified_in_the_fields_words():
    def left(q):
        return es.solve(es.Problem(q=q, interval=(0, 1)), count=1).ends[0]

    assert left("0.74/x^2") == left("-1/x") == "singular, principal solution (limit-circle, non-oscillatory)"
    assert left("0.75/x^2") == left("1/x^3") == "singular, principal solution (limit-point)"


def test_a_function_may_leave_a_residual_that_fades_faster_than_the_weight():
    """Here it is g x, and the levels move by g ⟨x⟩ to first order."""
    tilted = es.Problem(q="-3/(16*x^2) + g*x", interval=(0, 1), left="like:x^(1/4)", parameters={"g": 1e-6})
    spectrum, level = es.solve(tilted, count=2), es.solve(BESSEL, count=2)
    assert spectrum.values == pytest.approx(level.values + 1e-6 * level.expectation("x"), abs=1e-12)
    assert spectrum.gradient("g") == pytest.approx(spectrum.expectation("x"), rel=1e-11)


def test_the_gradient_by_a_parameter_in_the_function():
    """The levels are -4 exp(2 arg Γ(1 + i) + 2nπ + 2c)."""
    problem = es.Problem(q="-1.25/x^2", interval=HALF_LINE, left="like:sqrt(x)*sin(log(x) + c)", parameters={"c": 0})
    spectrum = es.solve(problem, between=(-1e4, -1e-3))
    assert spectrum.gradient("c") == pytest.approx(2 * spectrum.values, rel=1e-9)


def test_a_parameter_that_the_function_does_not_follow_has_no_gradient():
    problem = es.Problem(q="-c/x^2", interval=(0, 1), left="like:sqrt(x)*cos(log(x))", parameters={"c": 1.25})
    with pytest.raises(es.ProblemError, match=r"both sides of its value.*does not solve the equation"):
        es.solve(problem, count=1).gradient("c")


def test_the_characteristic_function_has_the_zeros_of_the_condition():
    levels, function = es.solve(BESSEL, count=3).values, es.characteristic(BESSEL)
    assert (function(levels * (1 - 1e-10)) * function(levels * (1 + 1e-10)) < 0).all()
    with pytest.raises(es.ProblemError, match="not available at an oscillatory end"):
        es.characteristic(GEOMETRIC)


def test_a_deep_state_far_out_among_the_waves_is_a_bessel_function():
    spectrum, x = es.solve(EXPONENTIAL, between=(-1e5, -0.99e5)), np.array([11.4, 11.5, 11.6])
    state, shape = spectrum.eigenfunction(spectrum.indices[0])(x), jv(630.5, 2 * np.exp(x / 2))
    assert state / state[1] == pytest.approx(shape / shape[1], rel=1e-9)
