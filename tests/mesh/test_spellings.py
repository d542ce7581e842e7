"""Textbook problems as people spell them: equivalent forms, remote levels and extreme scales give the same levels."""

import math

import numpy as np
import pytest
from mpmath import mp

import eigensolver as es

LINE, HALF_LINE = ("-inf", "inf"), (0, "inf")
K = np.arange(3)
MORSE = [-((mp.sqrt(3) - 0.5 - k) ** 2) for k in (0, 1)]


@pytest.mark.parametrize(
    ("q", "exact"),
    [
        ("3*((1 - exp(-x))^2 - 1)", MORSE),
        ("3*(1 - exp(-x))^2 - 3", MORSE),
        ("3*exp(-2*x) - 6*exp(-x)", MORSE),
        (lambda x: 3 * ((1 - np.exp(-x)) ** 2 - 1), MORSE),
        ("-8.75*(1 - tanh(x)^2)", -((2.5 - K) ** 2)),
        ("8.75*tanh(x)^2 - 8.75", -((2.5 - K) ** 2)),
        (lambda x: -8.75 * (1 - math.tanh(x) ** 2), -((2.5 - K) ** 2)),
    ],
)
def test_a_tail_that_cancels_has_settled(q, exact, agrees):
    spectrum = es.solve(es.Problem(q=q, interval=LINE))
    agrees(spectrum, exact, doubt=1e-15)
    assert (spectrum.total, spectrum.continuum) == (len(exact), 0)


def test_a_formula_whose_noise_owns_the_error_is_evaluated_more_precisely(agrees):
    noisy, stable = (es.Problem(q=q, interval=(-10, 10)) for q in ("(1 - cos(x))/x^2", "2*sin(x/2)^2/x^2"))
    exact = es.solve(stable, count=3)
    agrees(es.solve(noisy, count=3), exact.values, doubt=exact.errors)


@pytest.mark.filterwarnings("ignore:.*q is noisy or rough near x = (299|300)")
def test_a_narrow_far_well_shows_through_the_noise_of_an_expanded_polynomial():
    """q = W² + W' with W = x (1 - x/L), so exp(∫W) is a state at x = L whose level is 0."""
    problem = es.Problem(q="x^2 - 2*x^3/L + x^4/L^2 + 1 - 2*x/L", interval=LINE, parameters={"L": 30000})
    spectrum = es.solve(problem, count=1)
    assert abs(spectrum.values[0]) <= spectrum.errors[0] < 1e-5


def test_an_attracting_robin_end_before_a_long_barrier(agrees):
    def condition(kappa):
        return sum(mp.taylor(lambda x: mp.whitw(0.5 / kappa, 0.5, 2 * kappa * x), 1, 1))  # y + y'

    with mp.workdps(30):
        exact = -(mp.findroot(condition, 1.3) ** 2)
    agrees(es.solve(es.Problem(q="-1/x", interval=(1, 1000), left=(1, 1)), count=1), [exact])


def test_a_value_does_not_depend_on_the_request():
    problem = es.Problem(p=33.45, q="38000*(1-exp(-1.94*(x-0.741)))^2+33.45*30/x^2", interval=(0.2, 200))
    every = es.solve(problem, count=16)
    assert every.values[12:15] == pytest.approx([35653.765436880, 36638.674189606, 37366.385906425], abs=1e-8)
    for request in ({"index": range(11, 16)}, {"index": 13}, {"between": (35000, 37500)}):
        some = es.solve(problem, **request)
        assert (
            len(some)
            and (abs(some.values - every.values[some.indices]) <= some.errors + every.errors[some.indices]).all()
        )


@pytest.mark.parametrize("method", ["auto", "laguerre", "nsbf", "spps"])
def test_a_weight_with_kinks_at_its_zeros(method):
    spectrum = es.solve(es.Problem(w="abs(sin(10*x))", interval=(0, 1)), count=1, method=method)
    assert spectrum.values[0] == pytest.approx(15.357850131582, abs=1e-11)
    assert spectrum.errors[0] < 2e-11


def test_the_rows_of_a_table_as_breakpoints_change_nothing():
    x = np.append(0, np.geomspace(1e-6, 40, 300))
    charge = es.Table(x, 1 + 9 * np.exp(-2 * x))
    plain, hinted = (
        es.solve(es.Problem(p=0.5, q=lambda r: -charge(r) / r, interval=(0, 40), breakpoints=points), count=2, tol=1e-9)
        for points in ((), charge.x)
    )
    assert hinted.values[0] == pytest.approx(-34.4093, abs=1e-4)
    assert (abs(plain.values - hinted.values) <= plain.errors + hinted.errors).all()


def test_a_state_is_right_far_out_where_its_weight_has_died():
    state = es.solve(es.Problem(q=1, w="sech(x)^2", interval=LINE), count=1).eigenfunction(0)
    x = np.array([-200, -60, 0, 20, 60, 300])
    assert state(x) == pytest.approx(math.sqrt(3 / 4) / np.cosh(x), rel=1e-9, abs=0)


@pytest.mark.filterwarnings("ignore::eigensolver.AccuracyWarning")
def test_a_coulomb_tail_that_is_lost_beside_a_constant_still_binds():
    spectrum = es.solve(es.Problem(q="5 - 1e-7/x", interval=HALF_LINE), count=1)
    assert spectrum.total == math.inf
    assert "lost in rounding" in " ".join(spectrum.notes)
    assert abs(spectrum.values[0] - (5 - 1e-14 / 4)) <= spectrum.errors[0]


def test_a_tail_just_steeper_than_an_inverse_square_binds_a_finite_number():
    """The count is that of the zeros of √x J_ν(2ν √10 x^(-1/2ν)) beyond 1, with ν = 1/0.07."""
    nu = 1 / 0.07
    zeros = sum(mp.besseljzero(nu, k) < 2 * nu * mp.sqrt(10) for k in range(20, 26)) + 19
    assert es.solve(es.Problem(q="-10/x^2.07", interval=(1, "inf")), count=1).total == zeros == 22


def test_a_shallow_well_in_the_plane_binds(agrees):
    def mismatch(log_kappa):
        kappa, k = mp.exp(log_kappa), mp.sqrt(0.04)
        return mp.j0(k) / (k * mp.j1(k)) - mp.besselk(0, kappa) / (kappa * mp.besselk(1, kappa))

    with mp.workdps(30):
        exact = -mp.exp(2 * mp.findroot(mismatch, -49))
    agrees(
        es.solve(es.Problem(p="x", w="x", q="where(x < 1, -0.04*x, 0)", interval=HALF_LINE), tol=1e-10), [exact], 1e-10
    )


@pytest.mark.parametrize(
    ("weight", "potential", "threshold"),
    [("sinh(x)^2", "-1/x", 1), ("exp(-3*x)", "-1/x - 2.25", 0), ("exp(2*x - 2*x*log(x))", "-log(x)^2", 0)],
)
def test_coulomb_levels_under_a_weight_that_leaves_the_range_of_doubles(weight, potential, threshold, agrees):
    spectrum = es.solve(
        es.Problem(p=weight, w=weight, q=f"({potential})*{weight}", interval=HALF_LINE), count=3, tol=1e-10
    )
    agrees(spectrum, threshold - 1 / (2 * K + 2.0) ** 2, 1e-10)
    assert spectrum.total == math.inf


def test_coulomb_levels_in_a_variable_that_grows_exponentially(agrees):
    spectrum = es.solve(es.Problem(p="1/cosh(x)", w="cosh(x)", q="-cosh(x)/sinh(x)", interval=HALF_LINE), count=3)
    agrees(spectrum, -1 / (2 * K + 2.0) ** 2)
    assert spectrum.total == math.inf


def test_a_function_that_underflows_is_followed_as_far_as_it_goes():
    def gauss(x):
        return np.exp(-x * x)

    spectrum = es.solve(es.Problem(p=gauss, w=gauss, interval=LINE), index=[2, 130])
    assert spectrum.values == pytest.approx([4, 260], rel=1e-12)
    state = spectrum.eigenfunction(2)
    assert state(15) / state(0) == pytest.approx(1 - 2 * 15**2, rel=1e-9)


@pytest.mark.parametrize(("lo", "hi"), [(1, 1e30), (3.8e-20, 1.2e24)])
def test_many_decades_of_x(lo, hi, agrees):
    waves = [((k + 1) * mp.pi / mp.log(mp.mpf(hi) / lo)) ** 2 for k in range(3)]
    agrees(es.solve(es.Problem(p="x", w="1/x", interval=(lo, hi)), count=3), waves, doubt=1e-17)
    agrees(es.solve(es.Problem(w="1/x^2", interval=(lo, hi)), count=3), [0.25 + wave for wave in waves], doubt=1e-16)


def test_a_logarithmic_end_is_flagged_for_what_it_is():
    """In t = -1/log x this is a box of length 1, of which doubles cannot reach the first 0.003."""
    with pytest.warns(es.AccuracyWarning, match="cannot be followed far enough towards the left end"):
        spectrum = es.solve(es.Problem(p="x*log(x)^2", w="1/(x*log(x)^2)", interval=(0, "1/e")), count=3)
    assert (abs(spectrum.values - ((K + 1) * math.pi) ** 2) <= spectrum.errors).all()
    assert spectrum.continuum is None


def test_a_condition_that_selects_the_dying_solution_is_refused_as_ill_conditioned():
    """y = x^-20 has the level 0, but one more bit in the left condition would give a level near -1e22."""
    problem = es.Problem(p="x", q="400/x", w="x^40", interval=(0.125, 1), left=(20, 1), right=(20, 1))
    with pytest.raises(es.SolverError, match="ill-conditioned"):
        es.solve(problem, count=1)


def test_a_drift_whose_factor_spans_hundreds_of_decades():
    """exp(-218 x) times the sines of the interval, and a delta that is too weak to move them."""
    problem = es.Problem(equation="y'' + 436*y' + (218^2 - 1e-30*delta(x) + lambda)*y = 0", interval=(-2.17, 1.111))
    spectrum = es.solve(problem, count=3, tol=1e-8)
    assert (abs(spectrum.values - (np.pi * np.arange(1, 4) / 3.281) ** 2) <= spectrum.errors).all()
