"""Values with `digits` against closed forms. Each check also holds the error estimate to its word."""

from fractions import Fraction

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from mpmath import mp

import eigensolver as es

LINE, HALF_LINE = ("-inf", "inf"), (0, "inf")


@pytest.fixture(autouse=True)
def _room_for_references():
    with mp.workdps(140):
        yield


def assert_values(spectrum, digits, exact):
    """`exact` gives the eigenvalue from its index."""
    assert len(spectrum)
    for index, value, error in zip(spectrum.indices.tolist(), spectrum.values, spectrum.errors, strict=True):
        assert abs(value - exact(index)) <= error <= mp.mpf(10) ** -digits * (abs(value) if exact(index) else 1)


def assert_zeros(spectrum, digits, function):
    """A real characteristic function changes sign within each error."""
    assert len(spectrum)
    for value, error in zip(spectrum.values, spectrum.errors, strict=True):
        assert error <= mp.mpf(10) ** -digits * abs(value)
        assert mp.re(function(value - error)) * mp.re(function(value + error)) < 0


def test_harmonic_oscillator_to_100_digits():
    assert_values(es.solve(es.Problem(q="x^2", interval=LINE), index=1, digits=100), 100, lambda k: 2 * k + 1)


def test_airy_to_100_digits():
    spectrum = es.solve(es.Problem(q="x", interval=HALF_LINE), index=0, digits=100)
    assert_values(spectrum, 100, lambda k: -mp.airyaizero(k + 1))


def test_robin_to_100_digits():
    def determinant(lam):
        k = mp.sqrt(lam)
        y, slope = mp.cos(k) - 5 * mp.sinc(k), -k * mp.sin(k) - 5 * mp.cos(k)
        return slope - 8 * y

    spectrum = es.solve(es.Problem(interval=(0, 1), left=(5, 1), right=(-8, 1)), count=3, digits=100)
    assert_zeros(spectrum, 100, determinant)
    assert spectrum.values[0] < spectrum.values[1] < 0 < spectrum.values[2]


def test_paine_1_to_100_digits():
    def determinant(lam):
        order = 2j * mp.sqrt(lam)
        return mp.im(mp.besseli(order, 2) * mp.besseli(-order, 2 * mp.exp(mp.pi / 2)))

    assert_zeros(es.solve(es.load("paine-1"), index=[0, 9], digits=100), 100, determinant)


JACOBI = {"p": "(1 - x)^1.3*(1 + x)^2.5", "w": "(1 - x)^0.3*(1 + x)^1.5", "interval": (-1, 1)}
CHEBYSHEV = {"p": "sqrt(1 - x^2)", "w": "1/sqrt(1 - x^2)", "interval": (-1, 1)}
CLOSED_FORMS = {
    "decimal end": ({"interval": (0, 0.1)}, lambda k: (10 * (k + 1) * mp.pi) ** 2),
    "parameters": (
        {"q": "c", "p": Fraction(1, 3), "interval": (0, mp.pi), "parameters": {"c": "a/7", "a": 0.1}},
        lambda k: mp.mpf(k + 1) ** 2 / 3 + mp.mpf(1) / 70,
    ),
    "zero": ({"interval": (0, "pi"), "left": "neumann", "right": "neumann"}, lambda k: k**2),
    "tiny units": ({"p": "1e-38", "interval": (0, "1e-9")}, lambda k: ((k + 1) * mp.pi / 10**10) ** 2),
    "weight": ({"w": "1/x^2", "interval": (1, "e")}, lambda k: ((k + 1) * mp.pi) ** 2 + 0.25),
    "p and w": ({"p": "exp(x)", "w": "exp(x)", "interval": (0, "pi")}, lambda k: (k + 1) ** 2 + 0.25),
    "vanishing weight": (
        {"w": "x", "interval": (0, 1)},
        lambda k: (1.5 * mp.besseljzero(mp.mpf(1) / 3, k + 1)) ** 2,
    ),
    "kink": ({"q": "abs(x - 1/3)", "interval": LINE}, lambda k: -mp.airyaizero(k // 2 + 1, derivative=1 - k % 2)),
    "hidden kink": ({"q": "sqrt(x^2)", "interval": LINE}, lambda k: -mp.airyaizero(k // 2 + 1, derivative=1 - k % 2)),
    "sech": ({"q": "-12*sech(x - 7)^2", "interval": LINE}, lambda k: -((3 - k) ** 2)),
    "Bessel of order 0": ({"p": "x", "w": "x", "interval": (0, 1)}, lambda k: mp.besseljzero(0, k + 1) ** 2),
    "Bessel in normal form": (
        {"q": "(0.1^2 - 1/4)/x^2", "interval": (0, 1)},
        lambda k: mp.besseljzero(mp.mpf("0.1"), k + 1) ** 2,
    ),
    "Coulomb": ({"q": "-1/x", "interval": HALF_LINE}, lambda k: -1 / mp.mpf(2 * k + 2) ** 2),
    "Jacobi": (JACOBI, lambda k: k * (k + mp.mpf("2.8"))),
    "Chebyshev": (CHEBYSHEV | {"left": "neumann", "right": "dirichlet"}, lambda k: (k + 0.5) ** 2),
    "periodic": ({"interval": (0, "2*pi"), "coupled": "periodic"}, lambda k: ((k + 1) // 2) ** 2),
    "Bloch": ({"interval": (0, 1), "coupled": {"phase": 1}}, lambda k: (2 * mp.pi * ((k + 1) // 2) + (-1) ** k) ** 2),
}


@pytest.mark.parametrize("name", CLOSED_FORMS)
def test_closed_forms(name):
    fields, exact = CLOSED_FORMS[name]
    assert_values(es.solve(es.Problem(**fields), count=2, digits=30), 30, exact)


def test_a_high_index():
    assert_values(es.solve(es.Problem(interval=(0, "pi")), index=200, digits=25), 25, lambda k: (k + 1) ** 2)


def test_a_mass_at_the_end():
    spectrum = es.solve(es.Problem(interval=(0, 1), right=("-0.3*lambda", 1)), count=3, digits=40)
    assert_zeros(spectrum, 40, lambda lam: mp.cos(mp.sqrt(lam)) - 3 * mp.sqrt(lam) * mp.sin(mp.sqrt(lam)) / 10)


def test_a_complex_potential():
    spectrum = es.solve(es.Problem(q="0.1 + 2*i", interval=(0, "pi")), box=(0, 5, 0, 3), digits=40)
    assert len(spectrum) == 2
    assert_values(spectrum, 40, lambda k: (k + 1) ** 2 + mp.mpc("0.1", 2))


@pytest.mark.parametrize("form", ["expression", "function"])
def test_layers_that_meet_at_an_irrational_place(form):
    def determinant(lam):
        k, joint = mp.sqrt(lam), 1 / mp.sqrt(5)
        inner, outer = k * joint, k * (1 - joint) / 2
        return mp.cos(inner) * mp.sin(outer) + 2 * mp.sin(inner) * mp.cos(outer)

    p = "where(5*x^2 < 1, 1, 4)" if form == "expression" else lambda x: 1 if 5 * x * x < 1 else 4
    assert_zeros(es.solve(es.Problem(p=p, interval=(0, 1)), count=2, digits=40), 40, determinant)


def test_a_function_at_a_singular_end():
    problem = es.Problem(q=lambda x: 2 / mpmath.sin(x) ** 2, interval=(0, "pi"))
    assert_values(es.solve(problem, index=1, digits=30), 30, lambda k: (k + 2) ** 2)


def test_a_spike_that_doubles_cannot_see():
    """First-order perturbation theory is exact to 50 digits here."""
    problem = es.Problem(q="1e-25*exp(-((x - 1)/1e-4)^2)", interval=(0, "pi"))
    width = mp.mpf("1e-4")
    shift = mp.mpf("1e-25") * width / mp.sqrt(mp.pi) * (1 - mp.cos(2) * mp.exp(-(width**2)))
    assert_values(es.solve(problem, index=0, digits=40), 40, lambda k: 1 + shift)


def test_a_softened_core_at_a_singular_end():
    """The 2p state of hydrogen has y² = x⁴/768 near 0, so a core of radius a lifts it by a⁴/15360."""
    problem = es.Problem(q="2/x^2 - 1/max(x, 1e-6)", interval=HALF_LINE)
    value = es.solve(problem, index=0, digits=35).values[0]
    assert abs((value + 0.0625) * 15360 * 10**24 - 1) < 1e-5


def quartic_at_wall(lam, parity):
    """y(8) for y'' = (x⁴ - 25 x² - λ) y, even or odd, from its Taylor series at 0."""
    terms = [mp.zero, mp.zero, mp.one]
    for n in range(parity, 3000, 2):
        terms.append((64**2 * terms[-3] - 25 * 64 * terms[-2] - lam * terms[-1]) * 64 / ((n + 1) * (n + 2)))
    return mp.fsum(terms)


@pytest.mark.parametrize("index", [0, 1])
def test_either_member_of_the_double_well_pair(index):
    spectrum = es.solve(es.Problem(q="x^4 - 25*x^2", interval=LINE), index=index, digits=45)
    with mp.workdps(250):
        assert_zeros(spectrum, 45, lambda lam: quartic_at_wall(lam, index))
        value, error = spectrum.values[0], spectrum.errors[0]
        assert quartic_at_wall(value - error, 1 - index) * quartic_at_wall(value + error, 1 - index) > 0


def coffey_evans_determinant(lam, first):
    """y = exp(β cos(2x)/2) Σ c_n sin n(x + π/2), with n from `first` in steps of 2, gives three terms a row."""
    beta = 50
    before, last = 1, lam - first**2 + (beta if first == 1 else 0)
    for n in range(first + 2, 400, 2):
        before, last = last, (lam - n * n) * last + beta**2 * n * (n - 2) * before
    return last


def test_the_first_triplet_of_coffey_evans():
    problem = es.load("coffey-evans").with_parameters(beta=50)
    triplet = es.solve(problem, index=[2, 3, 4], digits=40)
    assert triplet.values[0] + triplet.errors[0] < triplet.values[1] < triplet.values[2] - triplet.errors[2]
    for index, value, error in zip((2, 3, 4), triplet.values, triplet.errors, strict=True):
        below, above = (coffey_evans_determinant(value + side * error, 1 + index % 2) for side in (-1, 1))
        assert below * above < 0
    assert abs(es.solve(problem, index=4, digits=40).values[0] - triplet.values[2]) <= 2 * triplet.errors[2]


EVERY_FUNCTION = {
    "tan(x) + cot(x + 1) + sec(x) - csc(x + 1)": lambda x: mp.tan(x) + mp.cot(x + 1) + mp.sec(x) - mp.csc(x + 1),
    "sinh(x)*cosh(x) + tanh(x - 1/2) + sech(x)": lambda x: mp.sinh(2 * x) / 2 + mp.tanh(x - 0.5) + mp.sech(x),
    "asin(x/2) - acos(x/3) + atan(2*x)": lambda x: mp.asin(x / 2) - mp.acos(x / 3) + mp.atan(2 * x),
    "erf(3*x) + gamma(x + 1) + log(2 + x)*2^x": lambda x: mp.erf(3 * x) + mp.gamma(x + 1) + mp.log(2 + x) * 2**x,
    "sin(x - 1/2)/(x - 1/2) + x^120": lambda x: mp.sinc(x - 0.5) + x**120,
    "floor(3*x) + min(1, max(4*x, 1/2))*sign(x - 0.6)": lambda x: (
        mp.floor(3 * x) + min(1, max(4 * x, mp.mpf(0.5))) * mp.sign(5 * x - 3)
    ),
}


@pytest.mark.parametrize("text", EVERY_FUNCTION)
def test_series_arithmetic_agrees_with_sampling_in_mpmath(text):
    stated, sampled = (
        es.solve(es.Problem(q=q, interval=(0, 1)), index=0, digits=25) for q in (text, EVERY_FUNCTION[text])
    )
    assert abs(stated.values[0] - sampled.values[0]) <= stated.errors[0] + sampled.errors[0]


tenths = st.integers(-30, 30).map(lambda n: n / 10)


@settings(max_examples=10, deadline=None, derandomize=True, database=None)
@given(a=tenths, b=tenths, c=tenths, index=st.integers(0, 6))
def test_doubles_agree_within_their_own_error(a, b, c, index):
    problem = es.Problem(
        p="exp(a*x/3)",
        q="10*b*cos(3*x) + abs(x - c)",
        w="2 + sin(a*x)",
        interval=(-1, 1),
        left=(c, 1),
        parameters={"a": a, "b": b, "c": c},
    )
    doubles, precise = es.solve(problem, index=index), es.solve(problem, index=index, digits=22)
    assert np.array_equal(doubles.indices, precise.indices)
    assert abs(precise.values[0] - doubles.values[0]) <= doubles.errors[0]


SCALES = {
    "a weight that fades like a power": ({"w": "x^-4", "interval": (1, "inf")}, lambda k: mp.pi**2),
    "a weight that fades fast": ({"w": "sech(x)^2", "interval": HALF_LINE}, lambda k: 2),
    "a quotient of vast terms": (
        {"q": "-4e-3*1.001*exp(2*x)/(1 + exp(2*x))^2", "interval": LINE},
        lambda k: mp.mpf("-1e-6"),
    ),
    "fifteen decades": ({"w": "1/x^2", "interval": ("1e-15", 1)}, lambda k: (mp.pi / mp.log(10**15)) ** 2 + 0.25),
    "a thin layer at a Robin end": ({"interval": (0, 1), "left": (1e12, 1), "right": (1, 1)}, lambda k: -(10**24)),
    "cancellation in doubles": ({"q": "(1e8 + 0.1) - 1e8", "interval": (0, "pi")}, lambda k: mp.mpf("1.1")),
}


@pytest.mark.parametrize("name", SCALES)
def test_scales_far_apart(name):
    fields, exact = SCALES[name]
    assert_values(es.solve(es.Problem(**fields), index=0, digits=30), 30, exact)


def test_zero_comes_without_noise():
    """The ground state is exp(-x⁴/4)."""
    assert es.solve(es.Problem(q="x^6 - 3*x^2", interval=LINE), index=0, digits=30).values[0] == 0
