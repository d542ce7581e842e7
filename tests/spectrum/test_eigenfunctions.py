"""Eigenfunctions against closed forms: values, signs, derivatives and tails."""

import math

import numpy as np
import pytest
from scipy import special

import eigensolver as es


def eigenfunction(problem, k, **arguments):
    problem = es.load(problem) if isinstance(problem, str) else problem
    return es.solve(problem, index=k, **arguments).eigenfunction(k)


def hermite(k, x):
    """The Hermite function, positive on the far left."""
    return special.eval_hermite(k, -x) * np.exp(-x * x / 2) / math.sqrt(2**k * math.factorial(k) * math.sqrt(math.pi))


@pytest.mark.parametrize("method", ["auto", "laguerre", "nsbf", "spps"])
@pytest.mark.parametrize("k", [0, 1, 999])
def test_sines(k, method):
    y, x, omega = eigenfunction("box", k, method=method), np.linspace(0, 1, 3001), (k + 1) * np.pi
    assert abs(y(x) - 2**0.5 * np.sin(omega * x)).max() < 1e-10
    assert abs(y.derivative(x) / omega - 2**0.5 * np.cos(omega * x)).max() < 1e-10


@pytest.mark.parametrize("k", [0, 1, 6, 41])
def test_hermite_functions(k):
    y, x = eigenfunction("harmonic", k), np.linspace(-20, 20, 1001)
    assert abs(y(x) - hermite(k, x)).max() < 1e-10
    assert abs(y.derivative(x) + x * hermite(k, x) + math.sqrt(2 * k) * hermite(max(k - 1, 0), x)).max() < 1e-10


@pytest.mark.parametrize("k", [0, 1, 5])
def test_hermite_polynomials_grow_where_their_weight_dies(k):
    x = np.linspace(-6, 6, 200)
    np.testing.assert_allclose(eigenfunction("hermite", k)(x), hermite(k, x) * np.exp(x * x / 2), 1e-10, 1e-10)


@pytest.mark.parametrize("k", [0, 1, 4, 51])
def test_legendre_polynomials_up_to_their_singular_ends(k):
    y, x = eigenfunction("legendre", k), np.array([*np.linspace(-1, 1, 401), -1 + 1e-13, 1 - 1e-9])
    exact = (-1) ** k * math.sqrt(k + 0.5) * np.polynomial.Legendre.basis(k)
    assert abs(y(x) - exact(x)).max() < 1e-10
    assert abs(y.derivative(x) - exact.deriv()(x)).max() < 1e-9 * (k + 1) ** 2.5


@pytest.mark.parametrize("k", [0, 3, 20])
def test_hydrogen_from_the_nucleus_to_the_tail(k):
    n = k + 1
    y, x = eigenfunction("hydrogen", k), np.geomspace(1e-12, 8 * n * n + 60 * n, 300)
    exact = x * np.exp(-x / (2 * n)) * special.eval_genlaguerre(k, 1, x / n) / math.sqrt(2 * n**5)
    np.testing.assert_allclose(y(x), exact, rtol=1e-8)
    assert y(0) == 0
    assert y.derivative(0) == pytest.approx((2 * n**3) ** -0.5, rel=1e-9)


def test_tails_keep_their_relative_accuracy():
    x = np.array([-12, -8, 8, 12])
    y = eigenfunction("harmonic", 2)
    np.testing.assert_allclose(y(x), hermite(2, x), rtol=1e-8)
    assert y([-np.inf, -1e200, 1e3, np.inf]).tolist() == [0, 0, 0, 0]
    x = np.array([0, 1, 30, 70])
    np.testing.assert_allclose(eigenfunction("surface-state", 0)(x), 2**0.5 * np.exp(-x), rtol=1e-8)


def test_y_and_its_flux_are_continuous_across_a_jump():
    y = eigenfunction(es.Problem(p="where(x < 0.4, 1, 50)", interval=(0, 1)), 2)
    left, right = 0.4 - 1e-13, 0.4 + 1e-13
    assert y(left) == pytest.approx(y(right), rel=1e-9)
    assert y.derivative(left) == pytest.approx(50 * y.derivative(right), rel=1e-9)


def test_it_is_straight_where_the_weight_vanishes():
    y, x = eigenfunction("vanishing-weight", 1), np.linspace(-1, -0.25, 9)
    assert y(-0.25) > 0.1
    assert abs(y(x) - y(-0.25) * (x + 1) / 0.75).max() < 1e-11


def test_in_si_units():
    x = np.linspace(0, 5e-9, 50)
    assert abs(eigenfunction("electron-box", 2)(x) / 2e4 - np.sin(3 * np.pi * x / 5e-9)).max() < 1e-10


@pytest.mark.parametrize(
    ("problem", "reach"),
    [(es.load("coffey-evans").with_parameters(beta=50), np.pi / 2), (es.load("double-well"), 8)],
    ids=["coffey-evans", "double-well"],
)
def test_members_of_a_cluster_are_orthonormal(problem, reach, gram):
    spectrum = es.solve(problem, count=20)
    assert np.diff(spectrum.values).min() < 1e-11
    assert abs(gram(spectrum, np.linspace(-reach, reach, 101)) - np.eye(20)).max() < 1e-8


def test_members_of_a_cluster_solved_apart_are_orthogonal():
    x, step = np.linspace(-8, 8, 2001, retstep=True)
    even, odd = (eigenfunction("double-well", k)(x) for k in (0, 1))
    assert abs(even @ odd * step) < 1e-8


def test_shapes_follow_the_argument():
    y = eigenfunction("box", 0)
    for f in (y, y.derivative):
        assert isinstance(f(0.25), float)
        assert f(np.full((2, 3), 0.25)).shape == (2, 3)
        assert f([]).shape == (0,)
        assert f([0.9, 0.1, 0.5]).tolist() == [f(0.9), f(0.1), f(0.5)]
        assert np.isnan(f(np.nan))


@pytest.mark.parametrize(("x", "message"), [(1.5, "x = 1.5 is outside"), ([0.5, -1], "x = -1"), (1j, "real numbers")])
def test_a_bad_point_is_refused(x, message):
    with pytest.raises(es.ProblemError, match=message):
        eigenfunction("box", 0)(x)


def test_it_is_picked_by_index_and_not_by_position():
    spectrum = es.solve(es.load("box"), index=[3, 7])
    assert spectrum.eigenfunction(7)(1 / 16) == pytest.approx(2**0.5)
    with pytest.raises(es.ProblemError, match=r"\[3, 7\]; solve with index=0"):
        spectrum.eigenfunction(0)


def test_one_with_too_many_zeros_is_refused_only_when_asked_for():
    spectrum = es.solve(es.load("box"), index=10**9)
    with pytest.raises(es.ProblemError, match=r"limit.*lower index"):
        spectrum.eigenfunction(10**9)


def test_a_coefficient_that_changed_since_the_solve_is_noticed():
    strength = [1.0]
    spectrum = es.solve(es.Problem(q=lambda x: strength[0] * x, interval=(0, 1)), count=1)
    strength[0] = 50.0
    with pytest.raises(es.ProblemError, match="other values now"):
        spectrum.eigenfunction(0)


def test_the_derivative_at_a_weakly_regular_end():
    y = es.solve(es.load("chebyshev"), index=3).eigenfunction(3)
    np.testing.assert_allclose(y.derivative([-1, -1 + 1e-12, 1]), -9 * np.sqrt(2 / np.pi), rtol=1e-8)


def test_a_state_follows_its_power_all_the_way_to_a_weakly_regular_end():
    y, x = es.solve(es.Problem(p="x^0.75", interval=(0, 1)), count=1).eigenfunction(0), np.geomspace(1e-40, 1e-16, 9)
    assert y(x) / x**0.25 == pytest.approx(4 * y.derivative(1e-16) * 1e-12, rel=1e-6)


def test_a_state_that_was_forgotten_comes_back_the_same(monkeypatch):
    monkeypatch.setattr("eigensolver._eigenfunctions.states._MOST_HELD", 0)
    spectrum, x = es.solve(es.load("coffey-evans"), count=70), np.linspace(-1.5, 1.5, 50)
    first = spectrum.eigenfunction(3)
    spectrum.eigenfunction(69)
    assert spectrum.eigenfunction(3) is not first
    assert np.array_equal(spectrum.eigenfunction(3)(x), first(x))
