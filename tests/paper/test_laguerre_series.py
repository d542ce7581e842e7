"""LaguerreSeries against closed forms: constant and stepped q, and the Bessel kernel of a constant q."""

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import eval_laguerre, hyp0f1

from eigensolver import AccuracyWarning, LaguerreSeries, ProblemError, Table
from eigensolver._paper import recurrence


def exact(omega, x, layers=((0, 1),)):
    """u and u' where q takes each value of `layers` from its start on."""
    value, slope = 1, -1j * omega
    for (start, q), stop in zip(layers, [*(start for start, _ in layers[1:]), np.inf], strict=True):
        length = np.clip(x, start, stop) - start
        phase = np.sqrt(omega**2 - q + 0j) * length
        cosine, sine = np.cos(phase), length * np.sinc(phase / np.pi)
        value, slope = value * cosine + slope * sine, slope * cosine + value * (q - omega**2) * sine
    return value, slope


def exact_kernel(x, y, q=1):
    return q * (x + y) / 4 * hyp0f1(2, q * (x * x - y * y) / 4)


def kernel_rule(x):
    """Gauss points t in [0, 2x] and their weights, even in √t like the phase of L_n(t)."""
    roots, weights = np.polynomial.legendre.leggauss(20)
    step = np.sqrt(2 * x) / 60
    root_t = step * (np.arange(60)[:, None] + (roots + 1) / 2)
    return (root_t**2).ravel(), (step * weights * root_t).ravel()


@pytest.mark.parametrize(
    ("terms", "largest", "peak", "far"),
    [(100, 3.75e-3, 9.8, 7.63e-6), (1000, 4.36e-4, 27.6, 1.74e-6), (10_000, 4.95e-5, 79.5, 2.25e-7)],
)
def test_the_error_over_real_omega(terms, largest, peak, far):
    """The expected figures are those of the series whose a_n are quadratures of the Bessel kernel."""
    omega = np.linspace(-1000, 1000, 20_001)
    errors = np.abs(LaguerreSeries(1, 1, terms).solution(omega, 1) - exact(omega, 1)[0])
    assert (errors.max(), abs(omega[errors.argmax()]), errors[-1]) == pytest.approx((largest, peak, far), rel=0.01)


@pytest.mark.parametrize("shift", [0, 100])
def test_thirty_terms_at_imaginary_omega(shift):
    with mpmath.workdps(30):
        rate = mpmath.sqrt(shift + 1.0625)
        expected = [float(mpmath.cosh(rate * x) - mpmath.sinh(rate * x) / 4 / rate) for x in np.arange(65) / 64]
    values = LaguerreSeries(1, 1, 30, shift=shift).solution(-0.25j, np.arange(65) / 64)
    np.testing.assert_allclose(values, expected, rtol=1e-14)


def test_a_hundred_thousand_coefficients_are_the_moments_of_the_kernel():
    series = LaguerreSeries(1, 1, 100_000)
    for x in (1e-4, 0.37, 1):
        t, weights = kernel_rule(x)
        moments = [weights @ (exact_kernel(x, x - t) * eval_laguerre(n, t)) for n in (0, 3, 1000, 100_000)]
        np.testing.assert_allclose(series.coefficients(x)[[0, 3, 1000, 100_000]], moments, rtol=0, atol=1e-14)


@given(
    q=st.floats(-200, 50),
    shift=st.complex_numbers(max_magnitude=10),
    scale=st.floats(1, 4),
    zeta=st.complex_numbers(max_magnitude=0.6),
)
def test_solution_and_derivative_converge_for_any_shift_and_scale(q, shift, scale, zeta):
    omega, x = 1j * scale * zeta / (1 - zeta), np.linspace(0, 1, 50)
    series = LaguerreSeries(q, 1, 90, shift=shift, scale=scale)
    value, slope = exact(omega, x, [(0, q + shift)])
    assert np.abs(series.solution(omega, x) - value).max() < 1e-12 * np.abs(value).max()
    assert np.abs(series.derivative(omega, x) - slope).max() < 1e-11 * (1 + np.abs(slope).max())


@pytest.mark.parametrize(
    ("q", "layers"),
    [
        ("where(x < 0.3, 0, 5)", [(0, 0), (0.3, 5)]),
        (Table([0, 0.3, 0.3, 1], [2, 2, -40, -40], "linear"), [(0, 2), (0.3, -40)]),
        (lambda x: 900.0 if 0.61 < x < 0.611 else 1.0, [(0, 1), (0.61, 900), (0.611, 1)]),
    ],
)
def test_jumps_are_found_and_the_bound_holds_across_them(q, layers):
    series, x = LaguerreSeries(q, 1, 8000), np.array([0.2, 0.3001, 0.612, 1])
    value, slope = exact(10.0, x, layers)
    np.testing.assert_allclose(series.solution(10, x), value, rtol=0, atol=1e-12)
    np.testing.assert_allclose(series.derivative(10, x), slope, rtol=0, atol=1e-10)
    omega = np.linspace(-500, 500, 2001)[:, None]
    errors = np.abs(series.solution(omega, x[1:]) - exact(omega, x[1:], layers)[0]).max(axis=0)
    assert np.all(errors < series.error_bound(x[1:]))
    assert series.error_bound(1) < 50 * errors[-1]


@pytest.mark.parametrize(("terms", "q", "scale"), [(0, 1, 1), (40, 1, 1), (300, -60, 1), (100, 9, 3)])
def test_the_bound_is_the_norm_of_the_tail(terms, q, scale):
    t, weights = kernel_rule(0.8)
    kernel = exact_kernel(0.8, 0.8 - t, q)
    moments = eval_laguerre(np.arange(terms + 1)[:, None], scale * t) @ (weights * kernel)
    tail = np.sqrt(weights @ (kernel**2 * np.exp(scale * t)) / scale - moments @ moments)
    assert tail <= LaguerreSeries(q, 1, terms, scale=scale).error_bound(0.8) <= 1.001 * tail


@pytest.mark.parametrize("imaginary", [-0.98, -0.5, 0, 3])
def test_the_bound_holds_off_the_real_axis(imaginary):
    series, x = LaguerreSeries(3, 1, 60, shift=2j, scale=2), np.array([0, 0.1, 1])
    omega = np.linspace(-200, 200, 1601)[:, None] + 1j * imaginary
    errors = np.abs(series.solution(omega, x) - exact(omega, x, [(0, 3 + 2j)])[0])
    assert np.all(errors <= series.error_bound(x, omega))
    assert errors.max() > 0.05 * series.error_bound(x, omega).max()


def test_the_kernel_tends_to_the_bessel_kernel_and_to_zero_outside_it():
    y = np.array([-3, -0.5, 0, 0.5, 0.9, 1.5])
    expected = np.where(np.abs(y) < 1, exact_kernel(1, y), 0)
    np.testing.assert_allclose(LaguerreSeries(1, 1, 5000, scale=2).kernel(1, y), expected, atol=3e-4)


def test_arguments_broadcast():
    series, x = LaguerreSeries("sin(x)", "pi/2", 20), np.linspace(1.5, 0, 200).reshape(2, 100)
    table = series.solution(np.array([0.5, 2j, -7])[:, None, None], x)
    assert table.shape == (3, 2, 100)
    assert table[1, 1, 7] == pytest.approx(series.solution(2j, x[1, 7]), rel=1e-14)
    np.testing.assert_allclose(series.coefficients(x)[:, 1, 7], series.coefficients(x[1, 7]), atol=1e-15)
    assert np.isscalar(series.kernel(1, 0)) and np.isscalar(series.error_bound(1))
    assert series.solution([], 1).shape == series.error_bound([]).shape == (0,)


def test_dropping_stored_states_changes_nothing(monkeypatch):
    x = np.linspace(0, 1, 7)
    expected = LaguerreSeries(1, 1, 3000).coefficients(x)
    monkeypatch.setattr(recurrence, "_STORED_BYTES", 1e5)
    np.testing.assert_array_equal(LaguerreSeries(1, 1, 3000).coefficients(x), expected)


def test_cancellation_is_reported():
    series = LaguerreSeries(-1, 40, 4000)
    assert series.solution(3, 20) == pytest.approx(exact(3, 20, [(0, -1)])[0], abs=1e-9)
    with pytest.warns(AccuracyWarning, match="cancel"):
        series.solution(3, 40)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: LaguerreSeries(1, 1, 5).solution([1, -0.5j], 1), "diverges"),
        (lambda: LaguerreSeries(1, 1, 5, scale=4).error_bound(1, 3 - 2j), "diverges"),
        (lambda: LaguerreSeries(1, 1, 5).solution(1000j, 1), "overflows"),
        (lambda: LaguerreSeries(1, 1, 5).solution(np.nan, 1), "finite"),
        (lambda: LaguerreSeries(1, 1, 5).solution([1, 2], [0, 0.5, 1]), "broadcast"),
        (lambda: LaguerreSeries(1, 1, 5).coefficients(1.1), "outside"),
        (lambda: LaguerreSeries(1, 1, 2000).coefficients(np.zeros(10**5)), "fewer points"),
        (lambda: LaguerreSeries(1, 1, 201).explicit_coefficients(1), "limit of 200"),
        (lambda: LaguerreSeries(1, 1, 10**9), "limit of 200,000"),
        (lambda: LaguerreSeries(1, 1, 2.5), "whole number"),
        (lambda: LaguerreSeries(1, -1, 5), "positive"),
        (lambda: LaguerreSeries(1, 1, 5, scale=0), "positive"),
        (lambda: LaguerreSeries(1, 1000, 5), "try scale=0.001"),
        (lambda: LaguerreSeries(1, 200, 200_000), "panels"),
        (lambda: LaguerreSeries(1e6, 1, 5), "coefficients exceed"),
        (lambda: LaguerreSeries(-1e12, 1, 5), "too large"),
        (lambda: LaguerreSeries("1/x", 1, 5), "near x = 0"),
        (lambda: LaguerreSeries("sqrt(x - 1/2)", 1, 5), "q is nan"),
        (lambda: LaguerreSeries(lambda x: np.sin(x).astype("float32"), 1, 5), "too rough"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ProblemError, match=message):
        call()
