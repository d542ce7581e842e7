"""Eigenvalues that conditions put far from where the coefficients alone would."""

import math

import numpy as np
import pytest
from mpmath import mp

import eigensolver as es

PAIR = [0.5 - 0.2510682885179475j, 0.5 + 0.2510682885179475j]  # roots of λ² - λ + coth 1 - 1


@pytest.mark.parametrize("tol", [1e-8, 1e-12])
def test_a_tiny_weight_leaves_the_levels_of_the_conditions_in_a_box(tol, agrees):
    problem = es.Problem(q=1, w=1e-16, interval=(0, 1), left=(1, "lambda"), right=(1, "lambda - 1"))
    agrees(es.solve(problem, box=(-1, 2, -1, 1), tol=tol), PAIR, tol, doubt=2e-16)
    assert len(es.solve(problem, box=(-1, 0.4, -1, 1), tol=tol)) == 0


def test_a_tiny_weight_leaves_the_levels_of_two_end_masses():
    problem = es.Problem(q=1, w=1e-30, interval=(0, 1), left=("lambda", 1), right=("-lambda", 1))
    exact = [math.tanh(0.5), 1 / math.tanh(0.5), math.pi**2 * 1e30 + 1e30]
    assert es.solve(problem, count=3).values == pytest.approx(exact, rel=1e-12)
    assert es.solve(problem, between=(1, 1e6)).indices.tolist() == [1]


def test_a_branch_point_just_outside_the_box(agrees):
    spectrum = es.solve(es.Problem(interval=(0, 1), right=("i*sqrt(lambda)/2", 1)), box=(0.01, 100, -10, 10))
    agrees(spectrum, [((k + 0.5) * mp.pi + 0.5j * mp.log(3)) ** 2 for k in range(3)], doubt=1e-14)


def test_a_large_complex_robin_coefficient(agrees):
    a = -1e4 + 1e3j
    with mp.workdps(30):
        waves = [mp.findroot(lambda k: mp.sin(k) + k * mp.cos(k) / a, n * mp.pi) ** 2 for n in (1, 2)]
    problem = es.Problem(interval=(0, 1), right=(a, 1))
    agrees(es.solve(problem, count=3), [-a * a, *waves])
    tall = es.solve(problem, box=(0, 50, -1e9, 1e9))
    assert tall.values == pytest.approx(np.array(waves, complex), rel=1e-12)
