"""Transmission, the S-matrix and phase shifts: closed forms, unitarity, Levinson's theorem, and what is refused."""

import warnings

import numpy as np
import pytest
from mpmath import mp

import eigensolver as es

LINE, HALF = ("-inf", "inf"), (0, "inf")
K = np.array([0.01, 0.3, 1, 2.5, 20])
DOUBLE_BARRIER = es.Problem(q="where(abs(abs(x) - 1.25) < 0.25, 30, 0)", interval=LINE)

pytestmark = pytest.mark.filterwarnings("error")


def covered(values, errors, exact, limit):
    assert (abs(values - exact) <= errors + 4e-16 * abs(exact)).all()
    assert (errors <= limit).all()


def sech2_amplitudes(height, k):
    s, ik = mp.sqrt(mp.mpf(0.25) - height) - 0.5, 1j * mp.mpf(k)
    t = mp.gamma(-s - ik) * mp.gamma(1 + s - ik) / mp.gamma(-ik) / mp.gamma(1 - ik)
    r = t * 1j * mp.sinpi(s) / mp.sinh(mp.pi * k)
    return [[complex(r), complex(t)], [complex(t), complex(r)]]


@pytest.mark.parametrize("method", ["auto", "laguerre", "nsbf", "spps"])
@pytest.mark.parametrize(("height", "tol"), [(-6, 1e-12), (4, 1e-12), (4, 1e-5), (900, 1e-12)])
def test_the_matrix_of_a_sech2_potential(height, tol, method):
    k = np.array([2**-7, 0.25, 1, 2.5, 20])
    result = es.scatter(es.Problem(q=f"{height}*sech(x)^2", interval=LINE), k * k, method=method, tol=tol)
    with mp.workdps(30):
        exact = np.array([sech2_amplitudes(height, each) for each in k])
    transmission = abs(exact[:, 0, 1]) ** 2
    covered(result.matrix, result.matrix_errors, exact, 100 * tol)
    covered(result.transmission, result.errors, transmission, 100 * tol * transmission)
    covered(result.reflection, result.errors, abs(exact[:, 0, 0]) ** 2, 100 * tol)
    assert method == "auto" or set(result.methods) == {method}
    assert height < 900 or result.transmission[2] < 1e-79


@pytest.mark.parametrize(
    "stated",
    [
        {"q": "2*tanh(x) + 3*exp(-(x - 1)^2) - 2*delta(x + 0.3)"},
        {"p": "2 + tanh(x)", "w": "1 + 3*exp(-x^2) + delta(x - 2)", "q": "where(x > 1, 1, 0)"},
        {"q": "(2 + tanh(x))/sqrt(1 + x^2)"},
        {"q": es.Table([0, 1, 2, 3], [0, 2, 1, 0.5], outside="hold")},
    ],
)
def test_the_matrix_is_unitary_and_symmetric(stated):
    result = es.scatter(es.Problem(**stated, interval=LINE), np.linspace(2.01, 30, 50))
    matrix = result.matrix
    defect = abs(matrix @ matrix.conj().transpose(0, 2, 1) - np.eye(2)).max(axis=(1, 2))
    assert (defect <= 4 * result.matrix_errors.max(axis=(1, 2))).all() and result.matrix_errors.max() < 1e-10
    assert abs(abs(matrix[:, 0, 0]) ** 2 + result.transmission - 1).max() < 1e-12


@pytest.mark.parametrize("ends", [{"interval": LINE}, {"interval": (-1, 2), "left": "outgoing", "right": "outgoing"}])
def test_a_step_has_no_open_channel_then_one_then_two(ends):
    result = es.scatter(es.Problem(q="where(x < 0, 0, 9)", **ends), [-1, 0, 5, 9, 25])
    assert np.isnan(result.transmission[:2]).all() and "No channel is open at 2 values" in result.notes[0]
    assert result.transmission[2:4].tolist() == [0, 0] and result.reflection[2:4].tolist() == [1, 1]
    closed = [[(5**0.5 - 2j) / (5**0.5 + 2j), 0], [0, 0]], [[1, 0], [0, 0]]
    exact = np.array([*closed, np.array([[1, 80**0.5], [80**0.5, -1]]) / 9])
    covered(result.matrix[2:], result.matrix_errors[2:], exact, 1e-6)
    assert result.ends == ("open above 0", "open above 9")


@pytest.mark.parametrize(
    ("stated", "at", "exact"),
    [
        ({"q": "3*delta(x + 7.1)"}, K * K, 1 / (1 + 2.25 / K**2)),
        ({"w": "1 + 2*delta(x - 5)"}, K * K, 1 / (1 + K**2)),
        ({"q": "-x^2"}, [-30, -1, 0, 2], 1 / (1 + np.exp(-np.pi * np.array([-30, -1, 0, 2])))),
        ({"q": "-exp(x)"}, K * K, -np.expm1(-4 * np.pi * K)),
        ({"equation": "y'' - 3*delta(x)*y = lambda*y"}, -K * K, 1 / (1 + 2.25 / K**2)),
        ({"q": lambda x: 2 * np.tanh(x) ** 2 - 2}, K * K, np.ones(5)),
    ],
)
def test_transmissions_in_closed_form(stated, at, exact):
    result = es.scatter(es.Problem(**stated, interval=LINE), at)
    covered(result.transmission, result.errors + 1e-14 * exact, exact, 1e-10 * exact)


@pytest.mark.parametrize(
    ("stated", "exact", "words"),
    [
        ({"q": "-19.2*exp(-4*x)/(1 + 0.6*exp(-4*x))^2"}, np.arctan(2 / K) - np.arctan(0.5 / K), "l = 0"),
        ({"q": "where(x < 2, inf, 0)"}, -2 * K, "l = 0"),
        ({"interval": ("-inf", -2)}, -2 * K, "l = 0"),
        ({"q": "2/x^2", "interval": (1, "inf")}, np.arctan(K) - K, "l = 1"),
        ({"q": "0.39/x^2 - 2/x"}, 0 * K, "l = 0.3, Coulomb tail -2/x"),
        ({"equation": "R'' + 2/x*R' + (lambda - 1/x - 6/x^2)*R = 0"}, 0 * K, "l = 2, Coulomb tail 1/x"),
        ({"left": ("lambda", 1)}, np.pi / 2 + np.arctan(K), "l = 0"),
        ({"p": 4, "w": 9, "interval": (2, 3), "right": "outgoing"}, -3 * K, "l = 0"),
    ],
)
def test_phases_in_closed_form_with_their_branch(stated, exact, words):
    result = es.scatter(es.Problem(**{"interval": HALF} | stated), K * K)
    covered(result.phase, result.errors, exact, 1e-9)
    assert abs(result.matrix[:, 0, 0] - np.exp(2j * result.phase)).max() < 1e-13
    assert result.transmission is None and f"open above 0, {words}" in result.ends


def test_a_long_tail_gives_its_scattering_length_and_its_first_correction():
    k = 1e-5  # for 1/x⁴: δ = -k + π k²/3 + O(k³ log k)
    assert es.scatter(es.Problem(q="1/x^4", interval=HALF), k * k).phase == pytest.approx(-k + np.pi * k * k / 3, 1e-8)


@pytest.mark.parametrize("q", ["-40*exp(-x)", "2/x^2 - 90*exp(-x^2)", "-9*exp(-x)/x", "-300/(1 + x^2)^3"])
def test_levinsons_theorem(q):
    problem = es.Problem(q=q, interval=HALF)
    low, high = es.scatter(problem, [1e-12, 1e10]).phase / np.pi
    assert low == pytest.approx(es.solve(problem).total, abs=1e-3) and low > 1 and abs(high) < 1e-3


def test_the_phase_gains_pi_across_a_resonance_that_no_grid_shows():
    well = "where(abs(x - 1.5) < 0.5, 900, 0)"
    (level,) = es.solve(es.Problem(q=well, interval=(0, 1.9)), count=1).values
    before, after = es.scatter(es.Problem(q=well, interval=HALF), [level - 1e-6, level + 1e-6]).phase
    assert after - before == pytest.approx(np.pi, abs=1e-5)


def test_a_resonance_is_the_peak_of_the_transmission():
    outgoing = es.Problem(q=DOUBLE_BARRIER.q, interval=(-2, 2), left="outgoing", right="outgoing")
    (pole,) = es.solve(outgoing, box=(1, 3, -0.1, 0)).values
    transmission = es.scatter(DOUBLE_BARRIER, pole.real + pole.imag * np.array([-1, 0, 1])).transmission
    assert transmission == pytest.approx([0.5, 1, 0.5], abs=2e-3)


def test_a_value_does_not_depend_on_its_company():
    problem = es.Problem(q="500*(1/x^12 - 2/x^6)", interval=HALF)
    at = np.random.default_rng(1).permutation(np.geomspace(1e-6, 1e3, 5000))
    whole = es.scatter(problem, at)
    for i in range(0, 5000, 500):
        alone = es.scatter(problem, at[i])
        assert abs(alone.phase - whole.phase[i]) <= alone.errors + whole.errors[i] < 1e-11


@pytest.mark.parametrize("power", [1.1, 1.3, 2.5, 6])
def test_a_constant_under_a_long_tail_costs_no_more_than_the_errors_say(power):
    with warnings.catch_warnings(action="ignore", category=es.AccuracyWarning):
        plain = es.scatter(es.Problem(q=f"0.02/(x + 1)^{power}", interval=HALF), [0.25, 64])
        raised = es.scatter(es.Problem(q=f"64 + 0.02/(x + 1)^{power}", interval=HALF), [64.25, 128])
    assert (abs(plain.phase - raised.phase) <= plain.errors + raised.errors).all()


def test_a_tail_that_cannot_be_followed_is_flagged_and_one_without_phases_has_none():
    with pytest.warns(es.AccuracyWarning, match="may miss tol"):
        assert es.scatter(es.Problem(q="sin(x)/(1 + x^3)", interval=HALF), 1).errors > 1e-9
    result = es.scatter(es.Problem(q="(1 + x^2)^-0.25", interval=LINE), 2)
    assert 0.9 < result.transmission < 1 and np.isnan(result.matrix).all() and "no phase" in result.notes[0]


@pytest.mark.parametrize(
    ("stated", "at", "words"),
    [
        ({"q": "x^2"}, 1, "needs an open end"),
        ({"interval": (0, 1), "coupled": "periodic"}, 1, "needs an open end"),
        ({"q": "sin(x)"}, 1, "neither has a limit"),
        ({"q": "1/x^2"}, 1, "no wave passes x = 0"),
        ({"q": "where(abs(x) < 1, i, 0)"}, 1, "real q|complex"),
        ({"q": "lambda^2*exp(-x^2)"}, 1, "only in λ w"),
        ({"q": "1/sqrt(x)", "interval": HALF}, 1, "no phase shift"),
        ({"q": "-x", "interval": HALF}, 1, "no phase shift"),
        ({"q": "-1/(1 + x^2)", "interval": HALF}, 1, "l is not real"),
        ({"interval": HALF, "left": ("i", 1)}, 1, "self-adjoint condition"),
        ({"q": 2}, [0, 1], "no wave travels"),
        ({}, 1e-300, "too close to a threshold"),
        ({"q": "exp(-x^2)"}, [1e-300, 1e300], r"at lambda = 1e\+300 a wave turns through more than"),
        ({}, [], "empty"),
        ({}, [1, np.nan], "finite"),
        ({}, 1 + 1j, "must be real"),
        ({}, [[1], [2, 3]], "number or an array"),
        ({}, None, "value of at"),
    ],
)
def test_refusals(stated, at, words):
    with pytest.raises(es.ProblemError, match=words):
        es.scatter(es.Problem(**{"interval": LINE} | stated), at)


def test_a_value_just_above_the_threshold_is_not_called_closed():
    result = es.scatter(es.Problem(q="exp(-x^2)", interval=LINE), [1e-300, 1])
    assert np.isnan(result.transmission).tolist() == [True, False]
    assert len(result.notes) == 1 and "too close to a threshold" in result.notes[0]
