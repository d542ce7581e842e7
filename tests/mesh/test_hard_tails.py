"""Tails that no mesh can follow as they are stated: ripples that never stop, and a drift that q cancels."""

import math

import numpy as np
import pytest

import eigensolver as es

HALF_LINE, LINE = (0, "inf"), ("-inf", "inf")


@pytest.mark.parametrize(("c", "total"), [(0.69, 0), (0.72, math.inf)])
def test_ripples_bind_as_their_mean_square_does(c, total):
    """c sin(x)/x acts as -c²/2x², which Kneser's test puts at c² = 1/2."""
    spectrum = es.solve(es.Problem(q=f"{c}*sin(x)/x", interval=HALF_LINE), between=(-9, -1))
    assert spectrum.total == total and not spectrum.notes


@pytest.mark.parametrize("q", ["5 - 3*cos(2.1*x)/(1 + x^2)", lambda x: -3 * np.cos(2 * x) / (1 + abs(x) ** 3)])
def test_friedel_oscillations_are_counted_up_to_the_threshold(q):
    spectrum, boxed = (es.solve(es.Problem(q=q, interval=ends), count=3) for ends in (LINE, (-60, 60)))
    assert spectrum.total == 1 and spectrum.values[0] == pytest.approx(boxed.values[0], rel=1e-13)
    assert spectrum.expectation("1") == pytest.approx([1])


def test_a_level_that_reaches_past_the_ripples_in_the_mesh_is_within_its_estimate():
    with pytest.warns(es.AccuracyWarning, match="followed far enough"):
        spectrum = es.solve(es.Problem(q="-sin(x)/x", interval=HALF_LINE), count=2)
    boxed = es.solve(es.Problem(q="-sin(x)/x", interval=(0, 6e4)), count=2)
    assert (abs(spectrum.values - boxed.values) <= spectrum.errors + boxed.errors).all()
    assert spectrum.errors[1] < 1e-10


def test_a_well_far_out_among_the_ripples_is_found():
    spectrum = es.solve(es.Problem(q="0.1*sin(x)/x^2 - 2*sech(x - 300)^2", interval=(1, "inf")), count=1)
    assert spectrum.values[0] == pytest.approx(-1, abs=1e-5)


def test_a_drift_that_q_cancels_costs_no_digits(agrees):
    """With y = u/√p these are Coulomb's problem and Pöschl and Teller's."""
    weight = "exp(-x^2)"
    coulomb = es.Problem(p=weight, w=weight, q=f"{weight}*(1 - x^2 - 1/x)", interval=HALF_LINE)
    spectrum = es.solve(coulomb, count=8)
    agrees(spectrum, [-0.25 / n**2 for n in range(1, 9)], doubt=1e-16)
    assert spectrum.eigenfunction(0)(2.0) == pytest.approx(math.sqrt(2) * math.e)
    weight = "exp(-x^2 - 2*x)"
    well = es.Problem(p=weight, w=weight, q=f"{weight}*(1 - (x + 1)^2 - 12*sech(x)^2)", interval=LINE)
    agrees(es.solve(well, count=3), [-9, -4, -1])


@pytest.mark.parametrize("stated", [{"w": "2 + cos(x)", "q": "x^2"}, {"p": "2 + sin(x)", "q": "x^4"}])
def test_a_medium_that_swings_for_ever_makes_no_well_and_no_crystal_of_a_confining_tail(stated):
    line, boxed = (es.solve(es.Problem(**stated, interval=ends), count=3) for ends in (LINE, (-12, 12)))
    assert (abs(line.values - boxed.values) <= line.errors + boxed.errors).all()
