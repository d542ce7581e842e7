"""Levels that are barely bound, or lie far from the origin. The references are closed forms."""

import math

import numpy as np
import pytest
from mpmath import mp

import eigensolver as es

LINE = (-math.inf, math.inf)
pytestmark = pytest.mark.filterwarnings("error")


def square_well(depth, width):
    """The lowest level, from k tan(k width/2) = κ."""
    with mp.workdps(30):
        top = mp.sqrt(depth)
        k = mp.findroot(lambda k: k - top * mp.cos(k * width / 2), top)
        return float(k * k - depth)


@pytest.mark.parametrize("scale", [2.0**20, 2.0**55])
def test_a_well_weaker_than_hardys_term_binds_however_far_out_it_lies(scale):
    problem = es.Problem(q=lambda x: np.where(abs(x / scale + 1) < 2**-4, -0.125 / scale**2, 0.0), interval=LINE)
    spectrum = es.solve(problem, tol=1e-9)
    assert spectrum.total == 1
    assert abs(spectrum.values[0] - square_well(0.125, 2**-3) / scale**2) <= spectrum.errors[0]


@pytest.mark.parametrize("threshold", [-4150, 7880, 1e6])
def test_a_level_within_rounding_of_the_threshold_is_owned_up_to(threshold):
    spectrum = es.solve(es.Problem(q=f"{threshold} - 1.25e-6*sech(x)^2", interval=LINE))
    assert spectrum.total == 0 and any("at the threshold" in note for note in spectrum.notes)


@pytest.mark.parametrize("q", ["4150 + 1e-3*sech(x)^2", "4150 - 3*sech(x)^2", "-77 - 2*where(abs(x) < 1, 1, 0)"])
def test_a_settled_tail_adds_no_such_doubt(q):
    assert "at the threshold" not in " ".join(es.solve(es.Problem(q=q, interval=LINE), count=1).notes)


def test_a_second_well_of_a_function_is_found_hundreds_of_widths_away():
    def q(x):
        return np.where((abs(x - 100) < 100) | (abs(x - 56_100) < 100), -1e-4, 0.0)

    spectrum = es.solve(es.Problem(q=q, interval=LINE), count=2, tol=1e-9)
    assert spectrum.values == pytest.approx([square_well(1, 2) / 1e4] * 2, rel=1e-9)


def test_a_wall_is_seen_above_a_high_threshold():
    def q(x):
        return (6.25 * np.exp(-(x + 3808)) * (np.exp(-(x + 3808)) - 2) + 1500) * 1e24

    spectrum = es.solve(es.Problem(p=1e24, q=q, w=1e24, interval=LINE), count=2, tol=1e-9)
    assert spectrum.values == pytest.approx([1496, 1499], rel=1e-9)


def test_the_estimate_covers_the_rounding_of_a_jump_beside_an_end():
    spectrum = es.solve(es.Problem(q="where(x < -62.825, -419, 0)", interval=(-63.5, math.inf)), count=4, tol=1e-9)
    with mp.workdps(30):
        width = mp.mpf(-62.825) + 63.5
        for value, error in zip(spectrum.values, spectrum.errors, strict=True):
            exact = mp.findroot(lambda e: mp.sqrt(e + 419) * mp.cot(mp.sqrt(e + 419) * width) + mp.sqrt(-e), value)
            assert abs(value - exact) <= error


def test_an_end_stays_regular_under_a_factor_beyond_long_doubles():
    """y = exp(-450 x²) u turns it into -u'' = λ u."""
    problem = es.Problem(equation="y'' + 1800*x*y' + (900 + (900*x)^2 + lambda)*y = 0", interval=(0, 3.6))
    spectrum = es.solve(problem, count=2, tol=1e-6)
    assert spectrum.ends[1].startswith("regular")
    assert (abs(spectrum.values - (np.pi * np.array([1, 2]) / 3.6) ** 2) <= spectrum.errors).all()


def test_a_well_that_only_the_scan_finds_gives_the_problem_its_scale():
    unit = 2.0**-66
    problem = es.Problem(q=lambda x: np.where(abs(x / unit + 3000) < 1, -(unit**-2), 0.0), interval=LINE)
    assert es.solve(problem, tol=1e-9).values == pytest.approx([square_well(1, 2) / unit**2], rel=1e-9)


def test_a_faint_well_on_a_high_threshold_shows_the_scale():
    def q(x):
        return (3250 - 0.75 / np.cosh(x / 1e19) ** 2 - 0.75 / np.cosh(x / 1e19 - 752) ** 2) / 1e38

    assert es.solve(es.Problem(q=q, interval=LINE), tol=1e-9).values * 1e38 == pytest.approx([3249.75] * 2, rel=1e-9)


def test_a_drift_about_a_distant_centre_is_taken_out_without_loss():
    """Pöschl–Teller in t = u + u³, times the gauge exp(0.3125 t)."""
    u = "(x + 18.75)"
    weight, speed = f"exp(0.625*({u} + {u}^3))", f"(1 + 3*{u}^2)"
    q = f"(-15.75/cosh({u} + {u}^3)^2 - 0.3125^2)*{weight}*{speed}"
    spectrum = es.solve(es.Problem(p=f"{weight}/{speed}", q=q, w=f"{weight}*{speed}", interval=LINE), count=3)
    assert (abs(spectrum.values + np.array([3.5, 2.5, 1.5]) ** 2) <= spectrum.errors).all()


def test_a_small_order_of_a_function_is_not_taken_for_the_critical_one():
    """Bessel's equation of order 0.00259, in the gauge exp(2.05 d)."""

    def weight(x):
        return np.exp(4.1 * (9.4375 - x))

    def q(x):
        return ((0.00259**2 - 0.25) / (9.4375 - x) ** 2 - 2.05**2) * weight(x)

    with pytest.warns(es.AccuracyWarning, match="cannot be followed"):
        spectrum = es.solve(es.Problem(p=weight, q=q, w=weight, interval=(8.4375, 9.4375)), count=1)
    assert abs(spectrum.values[0] - mp.besseljzero(0.00259, 1) ** 2) <= spectrum.errors[0]


@pytest.mark.parametrize("method", ["auto", "laguerre"])
def test_a_loose_tolerance_does_not_stop_between_a_close_pair(method):
    """The odd states do not feel the heavy bead in the middle, and each even one lies just above an odd one."""
    problem = es.Problem(p=1.42, q="-23.9*delta(x - 2.525)", w="0.123 + 3.63*delta(x - 2.525)", interval=(1.36, 3.69))
    loose, sharp = (es.solve(problem, index=990, method=method, tol=tol) for tol in (1e-3, 1e-12))
    assert abs(loose.values - sharp.values) <= loose.errors + sharp.errors
