"""The characteristic function."""

import numpy as np
import pytest

import eigensolver as es

METHODS = ["auto", "laguerre", "nsbf", "spps"]


@pytest.mark.parametrize("method", METHODS)
def test_it_is_the_solution_at_the_right_end(method):
    """For w = 1/x² the solution with y(1) = 0 and y'(1) = 1 is √x sin(s log x) / s, where s² = λ - 1/4."""
    lam = np.array([-400, -3, 0, 7.5, 1000, 1e5, 5 + 5j, -20 - 90j, 3000 + 200j])
    s = np.sqrt(lam - 0.25)
    values = es.characteristic(es.load("euler"), method)(lam)
    np.testing.assert_allclose(values / values[2].real * np.sinh(0.5) * 2, np.sin(s) / s, rtol=1e-10)
    assert abs(values[2]) == pytest.approx(np.e - 1, rel=1e-12)


def test_with_coupled_ends_it_is_the_discriminant():
    lam = np.array([-5, 0, 2, 400, 3 + 4j])
    values = es.characteristic(es.load("free-bloch"))(lam)
    np.testing.assert_allclose(values, 2 * np.cos(np.sqrt(lam)) - 2 * np.cos(1), rtol=1e-12)


def test_shapes_and_types_follow_the_argument():
    f = es.characteristic(es.load("paine-1"))
    assert isinstance(f(3), float)
    assert isinstance(f(3 + 0j), complex)
    assert f(np.ones((2, 3))).shape == (2, 3)
    assert f([]).shape == (0,)
    assert np.isnan(f([1, np.nan])).tolist() == [False, True]
    with pytest.raises(es.ProblemError, match="takes numbers"):
        f("three")


@pytest.mark.parametrize(
    "name", ["paine-1", "robin", "three-layers", "end-mass", "bloch", "bessel", "chebyshev", "harmonic", "hydrogen"]
)
def test_it_changes_sign_at_the_eigenvalues_and_nowhere_else(name):
    values, f = es.solve(es.load(name), count=6).values, es.characteristic(es.load(name))
    step = 1e-8 * np.diff(values).min()
    signs = np.sign(f(np.linspace(values[:-1] + step, values[1:] - step, 20)))
    assert (signs == signs[0, 0] * (-1) ** np.arange(5)).all()
    assert signs[0, 0] * f(values[0] - step) < 0


def test_it_vanishes_at_complex_eigenvalues():
    f = es.characteristic(es.load("complex-constant"))
    exact = np.arange(1, 6) ** 2 + 3 + 2j
    assert (abs(f(exact)) < 1e-12 * abs(f(exact + 0.5))).all()


def test_it_is_nan_on_the_continuous_spectrum():
    assert np.isnan(es.characteristic(es.load("morse"))([-1, 0.5, 9])).tolist() == [False, True, True]


def test_an_unknown_method_is_refused():
    with pytest.raises(es.ProblemError, match="nsbf"):
        es.characteristic(es.load("box"), "nsfb")
