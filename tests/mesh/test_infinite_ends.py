"""Half-lines and the whole line: no cut-off to choose, and no level of an artificial box."""

import math
import warnings
from types import SimpleNamespace

import numpy as np
import pytest
from mpmath import mp

import eigensolver as es
from eigensolver._ends.threshold import tail_noise

LINE = ("-inf", "inf")


def well(depth, centre=0, floor=0):
    """λ = floor - (depth - k)² for each k below the depth."""
    return es.Problem(q=f"{floor} - {depth}*({depth} + 1)*sech(x - {centre})^2", interval=LINE)


@pytest.mark.parametrize("depth", [2.0**-10, 0.5, 1 + 2.0**-7, 2.5, 40.25])
def test_count_returns_the_states_that_exist_however_barely_bound(depth, agrees):
    spectrum = es.solve(well(depth), count=100, tol=1e-10)
    agrees(spectrum, -((depth - np.arange(math.ceil(depth))) ** 2), 1e-10)
    assert (spectrum.total, spectrum.continuum) == (math.ceil(depth), 0)
    assert f"only {math.ceil(depth)} below the continuous spectrum" in " ".join(spectrum.notes)


def test_a_state_at_the_threshold_is_no_eigenvalue(agrees):
    spectrum = es.solve(well(2))
    agrees(spectrum, [-4, -1])
    assert "threshold" in " ".join(spectrum.notes)


@pytest.mark.parametrize("centre", [50, -300, 1000])
def test_a_well_far_from_the_origin(centre, agrees):
    agrees(es.solve(well(1.5, centre), tol=1e-10), [-2.25, -0.25], 1e-10)


@pytest.mark.parametrize("centre", [1e3, -1e6])
def test_an_oscillator_far_from_the_origin(centre, agrees):
    agrees(es.solve(es.Problem(q=f"(x - {centre})^2", interval=LINE), count=3, tol=1e-8), [1, 3, 5], 1e-8)


def test_the_continuum_starts_at_the_limit_of_q(agrees):
    spectrum = es.solve(well(1.5, floor=7))
    agrees(spectrum, [4.75, 6.75])
    assert spectrum.continuum == pytest.approx(7, rel=1e-14)


def test_the_lower_of_two_limits_starts_the_continuum(agrees):
    """Rosen and Morse's well has λ = -(4 - k)² - 4/(4 - k)² while (4 - k)² > 2."""
    spectrum = es.solve(es.Problem(q="-20*sech(x)^2 + 4*tanh(x)", interval=LINE))
    agrees(spectrum, [-16.25, -85 / 9, -5])
    assert (spectrum.total, spectrum.continuum) == (3, pytest.approx(-4, rel=1e-14))


@pytest.mark.parametrize(
    "stated", [{}, {"q": "exp(-x^2)"}, {"q": "1/x", "interval": (0, "inf")}, {"q": "-exp(-x)", "interval": (0, "inf")}]
)
def test_no_bound_state(stated):
    problem = es.Problem(**{"interval": LINE} | stated)
    spectrum = es.solve(problem)
    assert (len(spectrum), spectrum.total, spectrum.continuum) == (0, 0, 0)
    with pytest.raises(es.ProblemError, match="no eigenvalue of index 0: there are none"):
        es.solve(problem, index=0)


def test_an_exponential_well_on_either_half_line(agrees, roots):
    """y = J(2 √-λ, 20 exp(-|x|/2)) must vanish at 0."""
    exact = [-(order**2) / 4 for order in roots(lambda order: mp.besselj(order, 20), 20, 0, 30)]
    agrees(es.solve(es.Problem(q="-100*exp(-x)", interval=(0, "inf"))), exact)
    agrees(es.solve(es.Problem(q=lambda x: -100 * math.exp(x), interval=(-math.inf, 0))), exact)


@pytest.mark.parametrize("method", ["auto", "laguerre", "nsbf", "spps"])
@pytest.mark.parametrize("momentum", [0, 2])
def test_a_coulomb_tail_to_index_1000(momentum, method, agrees):
    k = np.array([0, 30, 1000])
    spectrum = es.solve(es.load("hydrogen").with_parameters(l=momentum), index=k, method=method, tol=1e-11)
    agrees(spectrum, -0.25 / (k + momentum + 1) ** 2, 1e-11)
    assert (spectrum.total, spectrum.continuum) == (math.inf, 0)


def test_a_confining_potential_has_no_continuum(agrees):
    spectrum = es.solve(es.load("harmonic"), index=[0, 10**6])
    agrees(spectrum, [1, 2_000_001])
    assert (spectrum.total, spectrum.continuum, spectrum.notes) == (math.inf, None, ())


@pytest.mark.parametrize(
    ("stated", "exact"),
    [
        ({"q": lambda x: 9 * math.exp(-2 * x) - 18 * math.exp(-x)}, [-6.25, -2.25, -0.25]),
        ({"q": lambda x: -8.75 / math.cosh(x) ** 2}, [-6.25, -2.25, -0.25]),
        ({"q": lambda x: -35 * np.exp(2 * x) / (1 + np.exp(2 * x)) ** 2}, [-6.25, -2.25, -0.25]),
        ({"p": lambda x: np.exp(-x * x), "w": lambda x: np.exp(-x * x)}, [0, 2, 4]),
    ],
    ids=["raises", "raises-in-a-denominator", "inf-over-inf", "underflows"],
)
def test_coefficients_that_overflow_or_underflow_far_out(stated, exact, agrees):
    agrees(es.solve(es.Problem(interval=LINE, **stated), count=3), exact)


def test_a_missing_index_is_an_error_that_says_how_many_there_are():
    with pytest.raises(es.ProblemError, match=r"index 3: there are only 3 below the continuous spectrum.* at 0"):
        es.solve(es.load("morse"), index=[0, 3])


def test_between_stops_at_the_continuum(agrees):
    spectrum = es.solve(es.load("morse"), between=(-3, np.inf))
    agrees(spectrum, [-2.25, -0.25])
    assert "continuous spectrum starts at 0" in " ".join(spectrum.notes)
    assert len(es.solve(es.load("morse"), between=(1, 50))) == 0


def test_between_refuses_infinitely_many_but_not_a_range_short_of_them():
    with pytest.raises(es.ProblemError, match="infinitely many eigenvalues, crowding below"):
        es.solve(es.load("hydrogen"), between=(-1, 0))
    assert len(es.solve(es.load("hydrogen"), between=(-1, -1e-5))) == 158


def test_a_breakpoint_points_to_a_well_that_is_too_far_to_be_seen(agrees):
    problem = es.Problem(q="-3.75*sech(x - 1e5)^2", interval=LINE, breakpoints=[1e5])
    agrees(es.solve(problem, tol=1e-8), [-2.25, -0.25], 1e-8)


def test_an_infinite_interval_can_be_a_finite_one_in_disguise(agrees):
    """In t = 1/x the first is a string of length 1; the second is Legendre's equation of order 1 in t = tanh x."""
    n = np.arange(1, 7)
    agrees(es.solve(es.Problem(w="x^-4", interval=(1, "inf")), count=6), (n * np.pi) ** 2, doubt=1e-13)
    agrees(es.solve(es.Problem(q=1, w="sech(x)^2", interval=LINE), count=6), n * (n + 1))


def test_a_finite_interval_can_have_a_continuum():
    """In t = -log x this is the half-line with q = 1/4."""
    spectrum = es.solve(es.Problem(w="x^-2", interval=(0, 1)))
    assert (len(spectrum), spectrum.total, spectrum.continuum) == (0, 0, pytest.approx(0.25, rel=1e-10))


@pytest.mark.parametrize(("strength", "total"), [(0.2, 1), (0.3, math.inf)])
def test_an_inverse_square_tail_binds_infinitely_many_states_only_past_a_quarter(strength, total):
    assert es.solve(es.Problem(q=f"-{strength}/(1 + x^2)", interval=LINE), count=1).total == total


@pytest.mark.parametrize("q", ["exp(x^2)", "cosh(x^2)", "exp(x^4)"])
def test_a_wall_that_soon_overflows_still_confines(q, agrees):
    spectrum, boxed = (es.solve(es.Problem(q=q, interval=interval), count=4) for interval in (LINE, (-4, 4)))
    assert (spectrum.total, spectrum.continuum) == (np.inf, None)
    agrees(spectrum, boxed.values, doubt=boxed.errors)


@pytest.mark.parametrize("k", [300, 1000])
def test_a_state_that_reaches_past_the_underflow_of_its_weight_is_refused_or_covered(k):
    try:
        with warnings.catch_warnings(action="ignore", category=es.AccuracyWarning):
            spectrum = es.solve(es.load("hermite"), index=k)
    except (es.ProblemError, es.SolverError) as error:
        assert "lower ind" in str(error)
    else:
        assert abs(spectrum.values[0] - 2 * k) <= spectrum.errors[0]


def test_a_weight_that_vanishes_on_the_whole_tail(agrees, roots):
    """y = exp(-x) in the tail, and sin(s x) with λ = 1 + s² before it."""
    exact = [1 + s * s for s in roots(lambda s: s * mp.cos(s) + mp.sin(s), 1, 12, 30)]
    agrees(es.solve(es.Problem(w="where(x < 1, 1, 0)", q=1, interval=(0, "inf")), count=len(exact)), exact)


def test_a_well_too_far_and_narrow_to_be_seen_is_found_or_a_note_asks_for_a_hint():
    spectrum = es.solve(es.Problem(q="where(abs(x - 5000) < 1, -10, 0)", interval=LINE), tol=1e-8)
    assert len(spectrum) == 3 or "breakpoints" in " ".join(spectrum.notes)


def test_a_potential_step_binds_nothing():
    spectrum = es.solve(es.Problem(q="tanh(x)", interval=LINE))
    assert (len(spectrum), spectrum.total, spectrum.continuum) == (0, 0, pytest.approx(-1))


def test_a_jump_is_not_taken_for_noise():
    values = np.where(np.arange(100) < 40, -1e6, 0.0)
    potential = SimpleNamespace(values=values, noise=np.zeros(100))
    assert tail_noise(potential, 0.0, 0.0).max() < 1e-200
    potential.values = values + 1e-10 * (-1) ** np.arange(100)
    assert tail_noise(potential, 0.0, 0.0).min() > 1e-10


def test_the_error_covers_the_rounding_of_a_finite_end_far_from_zero():
    """A square well of depth 1 and width 2 behind a wall, with k cot 2k = -√(1 - k²) solved by mpmath."""
    with mp.workdps(30):
        level = float(mp.findroot(lambda k: k * mp.cot(2 * k) + mp.sqrt(1 - k * k), (0.9, 0.99), "illinois") ** 2 - 1)
    spectrum = es.solve(es.Problem(q="where(x < -998.4, -1, 0)", interval=(-1000.4, "inf")))
    assert abs(spectrum.values[0] - level) <= spectrum.errors[0]
