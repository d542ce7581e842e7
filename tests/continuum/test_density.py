"""The spectral density and the Weyl function against closed forms."""

import numpy as np
import pytest
from mpmath import mp

import eigensolver as es

HALF = (0, "inf")
K = np.array([2**-6, 0.25, 1, 2.5, 20])

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize(
    ("stated", "threshold", "weyl"),
    [
        ({}, 0, lambda k: 1j * k),
        ({"left": "neumann"}, 0, lambda k: 1j / k),
        ({"left": (-3, 1)}, 0, lambda k: 1 / (3 - 1j * k)),
        ({"interval": ("-inf", 2), "right": (3, 1)}, 0, lambda k: 1 / (3 - 1j * k)),
        ({"p": 2, "q": 4, "w": 8}, 0.5, lambda k: 4j * k),
        ({"q": "2/x^2", "interval": (1, "inf")}, 0, lambda k: 1j * k - 1 / (1 - 1j * k)),
        ({"p": "x^2", "interval": (1, "inf")}, 0.25, lambda k: 1j * k - 0.5),
        ({"p": "x^2", "interval": (0, 1)}, 0.25, lambda k: 1j * k + 0.5),
        ({"equation": "y'' + 2*y' + lambda*y = 0"}, 1, lambda k: 1j * k - 1),
        ({"interval": (0, 3), "right": "outgoing"}, 0, lambda k: 1j * k),
    ],
)
def test_the_weyl_function_on_both_sides_of_the_threshold(stated, threshold, weyl):
    k = np.concatenate([K, 1j * K])
    tol = 1e-10 if stated.get("p") == "x^2" else 1e-12  # whose threshold comes from the derivatives of p
    result, exact = es.density(es.Problem(**{"interval": HALF} | stated), threshold + (k * k).real, tol=tol), weyl(k)
    assert (abs(result.weyl - exact) <= result.weyl_errors + 1e-15 * abs(exact)).all()
    assert (abs(result.values - exact.imag / np.pi) <= result.errors + 1e-15 * result.values).all()
    assert (result.weyl_errors < 1e-9 * abs(exact)).all() and "misses 5 values" in result.notes[0]


@pytest.mark.parametrize(
    ("stated", "exact", "exponent"),
    [
        ({"p": "x", "w": "x"}, 0.5 + 0 * K, "0"),
        ({"q": "2/x^2"}, K**3 / 9 / np.pi, "2"),
        ({"q": "-0.25/x^2"}, 0.5 + 0 * K, "0.5"),
        ({"q": "-2/x"}, 2 / -np.expm1(-2 * np.pi / K), "1"),
    ],
)
def test_a_singular_end_scales_its_solution_as_a_power(stated, exact, exponent):
    result = es.density(es.Problem(**stated, interval=HALF), K * K)
    assert (abs(result.values - exact) <= result.errors).all() and (result.errors < 1e-10 * exact).all()
    assert result.weyl is None and result.ends[0].endswith(f"distance^{exponent}")


def test_a_potential_that_falls_without_bound():
    at = [-30, -2, 0, 100]
    result = es.density(es.load("uniform-field"), at)
    with mp.workdps(30):
        exact = np.array([float(1 / mp.pi**2 / (mp.airyai(-lam) ** 2 + mp.airybi(-lam) ** 2)) for lam in at])
    assert (abs(result.values - exact) <= result.errors).all() and (result.errors < 1e-10 * exact).all()
    assert exact[0] < 1e-90


def test_the_threshold_itself_has_no_value():
    result = es.density(es.Problem(interval=HALF), [0, 1])
    assert np.isnan(result.values[0]) and result.values[1] > 0 and "threshold" in result.notes[0]


@pytest.mark.parametrize(
    ("stated", "words"),
    [
        ({"interval": ("-inf", "inf")}, "needs a half-line"),
        ({"q": "exp(-x)", "interval": ("-inf", "inf")}, "needs a half-line"),
        ({"q": "x"}, "needs an open end"),
        ({"q": "-x^3"}, "limit-circle"),
        ({"q": "1/x^4"}, "follows no power"),
    ],
)
def test_refusals(stated, words):
    with pytest.raises(es.ProblemError, match=words):
        es.density(es.Problem(**{"interval": HALF} | stated), 1)
