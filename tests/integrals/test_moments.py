"""Matrix elements, expectation values, expansions and zeros, against closed forms."""

import math

import numpy as np
import pytest
from scipy import special

import eigensolver as es

pytestmark = pytest.mark.filterwarnings("error")
LINE, HALF_LINE = ("-inf", "inf"), (0, "inf")
K = np.arange(6)


def solved(count=6, **stated):
    return es.solve(es.Problem(**stated), count=count)


def close(found, exact, tol=1e-11):
    assert np.shape(found) == np.shape(exact) or np.isscalar(exact)
    assert abs(found - exact).max() <= tol * np.max(np.abs(exact))


@pytest.fixture(scope="module")
def box():
    return solved(interval=(0, "pi"))


@pytest.fixture(scope="module")
def oscillator():
    return solved(q="x^2", interval=LINE)


@pytest.fixture(scope="module")
def hydrogen():
    return solved(q="-2/x", interval=HALF_LINE)


def test_ladder_operators():
    spectrum, lower = solved(60, q="x^2", interval=LINE), np.diag(np.sqrt(np.arange(1, 60) / 2), 1)
    close(spectrum.matrix(), np.eye(60))
    close(spectrum.matrix("x"), -(lower + lower.T))
    close(spectrum.matrix(derivative=1), lower.T - lower)


@pytest.mark.parametrize("f", ["x < 1", "heaviside(1 - x)", lambda x: x < 1, lambda x: 1.0 if x < 1 else 0.0])
def test_a_jump_of_f(box, f):
    close(box.expectation(f), (1 - np.sin(2 * K + 2) / (2 * K + 2)) / np.pi)
    close(box.expand(f), math.sqrt(2 / np.pi) * (1 - np.cos(K + 1)) / (K + 1))


def test_f_that_is_narrow_oscillating_or_complex(box, oscillator):
    close(oscillator.expectation("exp(-1e8*(x - 0.3)^2)")[0], math.exp(-0.09e8 / (1e8 + 1)) / math.sqrt(1e8 + 1))
    close(oscillator.expectation("exp(3i*x)"), math.exp(-9 / 4) * special.eval_laguerre(K, 9 / 2))
    close(box.expectation("1 + cos(1000*x)"), 1.0)


def test_tables_and_parameters_in_f():
    x = np.linspace(0, 1, 7)
    table = es.Table(x, abs(x - 0.5), interpolation="linear")
    spectrum = solved(interval=(0, 1), variable="r", parameters={"D": table, "g": 3})
    exact = 0.25 - (K % 2 == 0) / (np.pi * (K + 1)) ** 2
    close(spectrum.expectation(table), exact)
    close(spectrum.expectation("g*D(r)"), 3 * exact)
    with pytest.raises(es.ProblemError, match="has no value at"):
        solved(interval=(0, 2)).expectation(table)


def test_hydrogen_up_to_index_200():
    spectrum = es.solve(es.Problem(q="-2/x", interval=HALF_LINE), index=[0, 1, 50, 199, 200])
    n = spectrum.indices + 1.0
    for f, exact in {
        "1": n**0,
        "x": 1.5 * n**2,
        "x^2": n**2 * (5 * n**2 + 1) / 2,
        "1/x": n**-2,
        "x^-2": 2 / n**3,
    }.items():
        close(spectrum.expectation(f) / exact, 1.0)
    close(spectrum.matrix(), np.eye(5))


@pytest.mark.parametrize("power", [-0.5, -2.5, 30])
def test_powers_in_the_ground_state(hydrogen, power):
    close(hydrogen.expectation(f"x^{power}")[0], 4 * math.gamma(power + 3) / 2 ** (power + 3))


def test_poles_of_f_at_regular_places(box, oscillator):
    sine, cosine = special.sici(2 * np.pi * (K + 1))
    close(box.expectation("1/(pi - x)^2"), 2 * (K + 1) * sine / np.pi)
    close(box.expectation(lambda x: 1 / x), (np.euler_gamma + np.log(2 * np.pi * (K + 1)) - cosine) / np.pi)
    close(oscillator.expectation("abs(x)^-0.9")[0], math.gamma(0.05) / math.sqrt(np.pi))
    close(oscillator.expectation("log(abs(x))")[0], special.digamma(0.5) / 2)
    flat = solved(1, interval=(0, 1), left="neumann", right="neumann")
    for f in ("abs(x - 0.3)^-0.5", lambda x: abs(x - 0.3) ** -0.5):
        close(flat.expectation(f), 2 * (0.3**0.5 + 0.7**0.5))


@pytest.mark.parametrize("f", ["x^-3", "x^-3.5", "exp(2*x)", "1/(x - 1)", "1/(x - 1)^2", lambda x: 1 / (x - 1.1)])
def test_divergence_is_refused(hydrogen, f):
    with pytest.raises(es.ProblemError, match="diverges"):
        hydrogen.expectation(f)


def test_growing_f(oscillator):
    ground = solved(1, q="x^2", interval=LINE)
    close(ground.expectation("exp(0.9*x^2)"), 0.1**-0.5)
    close(ground.expectation("x > 12"), special.erfc(12) / 2)
    with pytest.raises(es.ProblemError, match="diverges"):
        oscillator.matrix("exp(x^2)")


def test_long_tails():
    weak = solved(1, q="-2e-4*delta(x)", interval=LINE)
    close(weak.expectation("x^2"), 0.5e8)
    # y = (1 + x²)^-1 has the eigenvalue 8.
    power = solved(1, q="6/(1 + x^2)", w="1/(1 + x^2)^2", interval=LINE)
    close(power.values, 8.0)
    close(power.expectation("(1 + x^2)^3"), 16 / 5)
    with pytest.raises(es.ProblemError, match="diverges"):
        power.expectation("abs(x)^7")


@pytest.mark.parametrize("shift", [1, 10, 30])
def test_small_overlaps_keep_their_digits(oscillator, shift):
    """The second is 1.4e-11 between the ground states, and the third 2e-98."""
    other = solved(q=f"(x - {shift})^2", interval=LINE)
    exact = np.exp(-(shift**2) / 4) * (shift / math.sqrt(2)) ** K / np.sqrt(special.factorial(K))
    close(oscillator.matrix(other=other)[0] / exact, 1.0, 1e-10)


def test_an_overlap_that_is_small_by_cancellation():
    narrow = solved(1, q="4*x^2", interval=LINE)
    found = solved(45, q="x^2", interval=LINE).matrix(other=narrow)[44, 0]
    exact = math.sqrt(2 * math.sqrt(2) / 3 * math.comb(44, 22)) / 6**22
    assert exact < 2e-11
    close(found, exact, 1e-3)


def test_spectra_on_different_intervals():
    m, n = np.ogrid[1:7, 1:7]
    wide, narrow = solved(interval=(0, "pi")), solved(interval=(0, 1))
    exact = 2 / math.sqrt(np.pi) * (-1.0) ** n * n * np.pi * np.sin(m) / (m**2 - (n * np.pi) ** 2)
    close(wide.matrix(other=narrow), exact)
    close(narrow.matrix(other=wide), exact.T)


STATED = {
    "legendre": dict(p="1 - x^2", interval=(-1, 1)),
    "chebyshev": dict(p="sqrt(1 - x^2)", w="1/sqrt(1 - x^2)", interval=(-1, 1)),
    "jacobi": dict(p="(1 - x)^1.3*(1 + x)^2.5", w="(1 - x)^0.3*(1 + x)^1.5", interval=(-1, 1)),
    "bessel": dict(p="x", q="0.01/x", w="x", interval=(0, 1)),
    "hermite": dict(equation="y'' - 2*x*y' + lambda*y = 0", interval=LINE),
    "laguerre": dict(equation="x*y'' + (1 - x)*y' + lambda*y = 0", interval=HALF_LINE),
    "far drift": dict(equation="y'' + 2000*y' + lambda*y = 0", interval=(0, 1)),
    "bounded above": dict(equation="u'' - t^2*u = E*u", variable="t", eigenvalue="E", interval=LINE),
    "layers": dict(p="where(x < 0.3, 1, 5)", w="where(x < 0.6, 2, 1)", interval=(0, 1)),
    "beads": dict(w="1 + delta(x - 0.3)", q="5*delta(x - 0.5)", interval=(0, 1)),
    "rooms": dict(q="where(abs(x - 1) < 0.2, inf, x)", interval=(0, 3)),
    "inner pole": dict(q="abs(x - 0.3)^-0.5", w="abs(x - 0.3)^-0.25", interval=(0, 1)),
    "double well": dict(q="x^4 - 25*x^2", interval=LINE),
    "periodic": dict(interval=(0, 1), coupled="periodic"),
    "bloch": dict(q="cos(2*pi*x)", interval=(0, 1), coupled={"phase": 1}),
    "functions": dict(p=lambda x: 1 - x * x, w=lambda x: 1 + x * x, interval=(-1, 1)),
    "si": dict(p="hbar^2/(2*m_e)", q="eV*(x/1e-9)^2", interval=LINE),
    "far": dict(q="(x - 1000)^2", interval=(990, 1010)),
}


@pytest.mark.parametrize("name", STATED)
def test_states_are_orthonormal(name):
    spectrum = solved(**STATED[name])
    close(spectrum.matrix(), np.eye(6))
    close(spectrum.expectation(1), 1.0)


@pytest.mark.parametrize("name", sorted(STATED.keys() - {"periodic", "bloch", "rooms"}))
def test_state_k_has_k_zeros(name):
    spectrum = solved(**STATED[name])
    assert [len(spectrum.eigenfunction(k).zeros()) for k in K] == list(K)


def test_recurrences_of_polynomials():
    k = K[1:]
    close(abs(np.diag(solved(**STATED["legendre"]).matrix("x"), 1)), k / np.sqrt(4 * k * k - 1))
    close(solved(**STATED["laguerre"]).expectation("x"), 2 * K + 1.0)
    hermite = solved(**STATED["hermite"])
    close(abs(np.diag(hermite.matrix(derivative=1), 1)), np.sqrt(2 * k))
    close(hermite.expand("exp(x)"), (-1) ** K * np.pi**0.25 * np.exp(0.25) / np.sqrt(2.0**K * special.factorial(K)))


def test_a_point_mass_counts():
    beads = solved(2, w="delta(x - 1) + delta(x - 2)", interval=(0, 3))
    close(beads.matrix("x"), np.array([[1.5, -0.5], [-0.5, 1.5]]))


def test_complex_states_pencils_and_digits():
    shifted = solved(1, q="x^2 + 2i*x", interval=(-9, 9))  # |y|² is that of the oscillator
    close(shifted.expectation("x^2"), 0.5)
    close(shifted.matrix(derivative=1), -1j)
    damped = es.solve(es.Problem(equation="y'' = (lambda^2 + lambda)*y", interval=(0, "pi")), box=(-1, 0, 0.1, 3.5))
    close(damped.matrix(), np.eye(3))
    bessel = es.solve(es.Problem(equation="y'' + y'/x + lambda^2*y = 0", interval=(0, 1)), between=(1, 9))
    close(bessel.expectation(1), 1.0)
    close(es.solve(es.Problem(q="x^2", interval=LINE), count=2, digits=20).expectation("x^2"), np.array([0.5, 1.5]))


def test_an_indefinite_weight_keeps_its_sign():
    overlaps = es.solve(es.Problem(w="x", interval=(-1, 1)), between=(-99, 99)).matrix()
    close(overlaps, np.diag(np.diag(overlaps)))
    assert list(np.sign(np.diag(overlaps))) == [-1, -1, 1, 1]


@pytest.mark.parametrize(
    ("stated", "between"),
    [
        (dict(q="-3/16/x^2", interval=(0, 1), left={"like": "x^(1/4)"}), (0, 99)),
        (dict(p="1 - x^2", interval=(-1, 1), left={"like": "log(1 + x)"}), (-9, 30)),
        (dict(q="-1/x^2", interval=(0, 1), left={"like": "sqrt(x)*cos(sqrt(3)/2*log(x))"}), (-9, 99)),
        (dict(q="cos(2*x) - 3*exp(-x^2)", interval=LINE, left={"period": "pi"}, right={"period": "pi"}), (-9, 1.4)),
    ],
)
def test_limit_circle_ends_and_gaps(stated, between):
    spectrum = es.solve(es.Problem(**stated), between=between)
    assert len(spectrum) > 1
    close(spectrum.matrix(), np.eye(len(spectrum)), 1e-10)


def test_a_resonance_has_no_norm():
    problem = es.Problem(q="50*x^2*exp(-2*x)", interval=HALF_LINE, right="outgoing")
    with pytest.raises(es.ProblemError, match="diverges"):
        es.solve(problem, box=(1, 12, -2, -1e-3)).expectation(1)


def test_eigenfunctions_and_zeros(box, oscillator):
    x = np.linspace(0, np.pi, 6).reshape(2, 3)
    close(box.eigenfunctions(x), math.sqrt(2 / np.pi) * np.sin(np.multiply.outer(K + 1, x)))
    close(oscillator.eigenfunction(5).zeros(), special.roots_hermite(5)[0])
    legendre = es.solve(es.Problem(**STATED["legendre"]), index=100)
    close(legendre.eigenfunction(100).zeros(), special.roots_legendre(100)[0])
    with pytest.raises(es.ProblemError, match="complex"):
        solved(**STATED["bloch"]).eigenfunction(1).zeros()


def test_an_empty_spectrum(box):
    empty = es.solve(es.Problem(interval=(0, "pi"), q="g", parameters={"g": 0}), between=(2, 3))
    assert empty.matrix(other=box).shape == (0, 6)
    assert empty.expectation("x").shape == empty.expand(1).shape == empty.gradient("g").shape == (0,)
    assert empty.eigenfunctions([1, 2]).shape == (0, 2)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (dict(f=[1, 2]), "f must be"),
        (dict(f="r"), "unknown name"),
        (dict(f="sqrt(1 - x)"), "has no value"),
        (dict(derivative=2), "0 or 1"),
        (dict(other=3), "must be a Spectrum"),
    ],
)
def test_bad_input(box, arguments, message):
    with pytest.raises(es.ProblemError, match=message):
        box.matrix(**arguments)


@pytest.mark.parametrize(
    ("selector", "job", "message"),
    [
        ({"count": 20_000}, lambda spectrum: spectrum.expectation("x"), "zeros in all"),
        ({"count": 200}, lambda spectrum: spectrum.eigenfunctions(np.zeros(10**6)), "values of states"),
        ({"count": 1}, lambda spectrum: spectrum.matrix("sin(1e9*x)"), "oscillate too fast"),
        ({"count": 1}, lambda spectrum: spectrum.matrix("abs(sin(600*x))^-0.5"), "more than 500 poles"),
    ],
)
def test_work_past_a_limit_is_refused(selector, job, message, monkeypatch):
    monkeypatch.setattr("eigensolver._integrals.resolution._MOST_PIECES", 3000)
    with pytest.raises(es.ProblemError, match=message):
        job(es.solve(es.Problem(interval=(0, "pi")), **selector))
