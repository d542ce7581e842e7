"""Python functions that overflow, underflow or cancel far out. The references are closed forms."""

import numpy as np
import pytest

import eigensolver as es

LINE = (-np.inf, np.inf)


def assert_covered(spectrum, expected):
    assert len(spectrum) == len(expected)
    assert (abs(spectrum.values - expected) <= spectrum.errors).all()


def test_a_wall_that_shows_only_just_before_the_weight_underflows_is_no_continuum():
    """Laguerre's equation in sinh(x/L), whose levels are n/L²."""
    length = 2.0**51

    def density(x):
        return np.sinh(x / length) ** 12.1 * np.exp(-np.sinh(x / length))

    problem = es.Problem(
        p=lambda x: density(x) * np.tanh(x / length), w=lambda x: density(x) * np.cosh(x / length), interval=(0, "inf")
    )
    spectrum = es.solve(problem, count=4)
    assert spectrum.continuum is None
    assert_covered(spectrum, np.arange(4) / length**2)


def test_a_coulomb_core_on_a_logarithmic_axis_is_no_long_tail():
    """Hulthén's potential in r = exp(x - 70)."""
    problem = es.Problem(
        p=lambda x: np.exp(70 - x),
        q=lambda x: -18 * np.exp(x - 70) / np.expm1(np.exp(x - 70)),
        w=lambda x: np.exp(x - 70),
        interval=LINE,
    )
    spectrum, n = es.solve(problem), np.arange(1, 5)
    assert spectrum.total == 4
    assert_covered(spectrum, -(((18 - n**2) / (2 * n)) ** 2))


@pytest.mark.filterwarnings("ignore::eigensolver.AccuracyWarning")
@pytest.mark.parametrize("near", [0, 2])
def test_a_far_well_is_found_from_its_flanks(near):
    def q(x):
        return -12e-12 / np.cosh(x / 1e6 - 8384) ** 2 - near / np.cosh(x) ** 2

    spectrum = es.solve(es.Problem(q=q, interval=LINE))
    assert_covered(spectrum, [-1.0] * bool(near) + [-9e-12, -4e-12, -1e-12])


def test_a_loose_tolerance_loses_no_level_of_a_range_below_the_threshold():
    problem = es.Problem(q="1000 - 2/x", interval=(0, "inf"))
    spectrum = es.solve(problem, between=(1000 - 1 / 200.5**2, 1000 - 1 / 203.5**2), tol=1e-6)
    assert_covered(spectrum, 1000 - 1 / np.arange(201, 204) ** 2)


def test_a_screened_coulomb_term_that_cancels_at_the_origin_meets_the_tolerance():
    """Hulthén's potential, as the textbooks spell it."""
    problem, n = es.Problem(q=lambda r: -30 * np.exp(-r) / (1 - np.exp(-r)), interval=(0, "inf")), np.arange(1, 6)
    assert_covered(es.solve(problem), -(((30 - n**2) / (2 * n)) ** 2))
