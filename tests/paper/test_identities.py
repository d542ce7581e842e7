"""The formulas of the paper, each in its printed form."""

from math import factorial

import mpmath
import numpy as np
import pytest
from numpy.polynomial import chebyshev
from scipy.special import roots_laguerre

from eigensolver import AccuracyWarning, LaguerreSeries

X = (1 - np.cos(np.linspace(0, np.pi, 64))) / 2
POTENTIALS = [1, -30, "exp(x) + 2*i*x", "where(x < 0.4, -3, 2*x)"]


def integral(values):
    """From 0 to each of X, by Chebyshev interpolation."""
    return chebyshev.chebval(2 * X - 1, chebyshev.chebint(chebyshev.chebfit(2 * X - 1, values, 63), lbnd=-1)) / 2


def solution_without_zeros(q):
    """f = f_0 + i f_1 and f' for a constant q."""
    rate = np.sqrt(q + 0j)
    return np.cosh(rate * X) + 1j * np.sinh(rate * X) / rate, rate * np.sinh(rate * X) + 1j * np.cosh(rate * X)


def printed_recurrence(q, terms):
    f, slope = solution_without_zeros(q)
    a = [f.real - 1]
    for _ in range(terms):
        a.append(a[-1] - 2 * f * integral(a[-1] / f) + 2 * f * integral(integral(slope * a[-1]) / f**2))
    return np.array(a)


def printed_formal_powers(f, highest):
    plain = tilde = np.ones_like(f)
    powers = [f]
    for n in range(1, highest + 1):
        plain, tilde = n * integral(plain * f ** (2 * (-1) ** n)), n * integral(tilde * f ** (-2 * (-1) ** n))
        powers.append(f * (plain if n % 2 else tilde))
    return np.array(powers)


@pytest.mark.parametrize("q", [1, -3])
def test_the_printed_recurrence_agrees_with_ours(q):
    np.testing.assert_allclose(LaguerreSeries(q, 1, 30).coefficients(X), printed_recurrence(q, 30), rtol=0, atol=1e-12)


def test_the_printed_recurrence_loses_every_digit_in_the_shifted_example():
    ours = LaguerreSeries(1, 1, 30, shift=100).coefficients(X)
    assert np.abs(printed_recurrence(101, 30) - ours).max() > np.abs(ours).max()


def test_formal_powers_are_the_recursive_integrals():
    expected = printed_formal_powers(np.cosh(X), 8)
    np.testing.assert_allclose(LaguerreSeries(1, 1, 0).formal_powers(8, X), expected, rtol=0, atol=1e-11)


def test_formal_powers_where_f0_vanishes():
    complex_powers = printed_formal_powers(solution_without_zeros(-3)[0], 8)
    expected = [complex_powers[k] - (k % 2 == 0) * 1j / (k + 1) * complex_powers[k + 1] for k in range(8)]
    powers = LaguerreSeries(-3, 1, 0).formal_powers(7, X)
    assert powers[0, -1] < 0
    np.testing.assert_allclose(powers, expected, rtol=0, atol=1e-11)


def test_small_formal_powers_keep_their_relative_accuracy():
    x = np.array([0, 0.01, 0.3, 2])
    np.testing.assert_allclose(LaguerreSeries(0, 2, 0).formal_powers(100, x), x ** np.arange(101)[:, None], rtol=1e-12)


@pytest.mark.parametrize("q", POTENTIALS)
def test_the_power_series_in_omega_is_the_same_solution(q):
    series = LaguerreSeries(q, 1, 300)
    weights = np.array([(-2j) ** n / factorial(n) for n in range(30)])
    np.testing.assert_allclose(weights @ series.formal_powers(29, X), series.solution(2, X), rtol=0, atol=1e-12)


@pytest.mark.parametrize("q", POTENTIALS)
def test_the_explicit_formula_agrees_with_the_recurrence(q):
    series, x = LaguerreSeries(q, 1, 40, scale=2), [0, 0.9]
    np.testing.assert_allclose(series.explicit_coefficients(x), series.coefficients(x), rtol=0, atol=1e-13)
    assert mpmath.mp.dps == 15


def test_the_explicit_formula_in_its_printed_order():
    series, x, f = LaguerreSeries("cos(3*x)", 1, 6), 0.7, factorial
    powers = series.formal_powers(6, x)
    for n, coefficient in enumerate(series.coefficients(x)):
        printed = sum(
            (-1) ** (j + k) * (powers[j] - x**j) * f(n) / (f(n - k) * f(k) * f(k - j) * f(j)) * x ** (k - j)
            for j in range(n + 1)
            for k in range(j, n + 1)
        )
        assert printed == pytest.approx(coefficient, abs=1e-13)


@pytest.mark.parametrize(("q", "accuracy"), list(zip(POTENTIALS, [1e-12, 1e-12, 1e-12, 1e-7], strict=True)))
def test_powers_are_transmuted_into_formal_powers(q, accuracy):
    series, x = LaguerreSeries(q, 1, 5), np.array([0, 0.35, 1])
    t, weights = roots_laguerre(8)
    kernel = series.kernel(x[:, None], x[:, None] - t) * np.exp(t)
    for k, power in enumerate(series.formal_powers(5, x)):
        np.testing.assert_allclose(x**k + (kernel * (x[:, None] - t) ** k) @ weights, power, rtol=0, atol=1e-11)
        np.testing.assert_allclose(series.transmute(lambda y, k=k: y**k, x), power, rtol=0, atol=accuracy)


def test_a_wave_is_transmuted_into_the_solution():
    series = LaguerreSeries("exp(x)", 2, 1000)
    assert series.transmute(lambda y: np.exp(-3j * y), 2) == pytest.approx(series.solution(3, 2), rel=1e-11)
    with pytest.warns(AccuracyWarning, match="too fast"):
        series.transmute(lambda y: np.cos(1e4 * y), 2)


@pytest.mark.parametrize(
    ("q", "half_integral"), [(1, X / 2), ("abs(x - 1/2)", (1 + (2 * X - 1) * abs(2 * X - 1)) / 16)]
)
def test_the_coefficients_sum_to_half_the_integral_of_q(q, half_integral):
    defects = np.abs(np.cumsum(LaguerreSeries(q, 1, 10_000).coefficients(X), axis=0) - half_integral).max(axis=1)
    assert defects[-1] < 5e-4
    assert np.log10(defects[100:120].max() / defects[-200:].max()) / 2 == pytest.approx(0.75, abs=0.1)
