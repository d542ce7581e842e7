"""Conditions that hold λ. With q = 0 and y(0) = 0 the solution is sin(√λ x) / √λ."""

import numpy as np
import pytest
from mpmath import mp

import eigensolver as es


def string(right):
    return es.Problem(interval=(0, 1), right=right)


def misfit(a, b):
    """a y + b y' at x = 1, for functions a and b of λ."""
    return lambda lam: a(lam) * mp.sinc(mp.sqrt(lam)) + b(lam) * mp.cos(mp.sqrt(lam))


@pytest.mark.parametrize("method", ["auto", "laguerre", "nsbf", "spps"])
@pytest.mark.parametrize("mass", [1e-6, 0.5, 1000])
def test_a_mass_at_either_end(mass, method, agrees, roots):
    exact = roots(misfit(lambda lam: -mass * lam, lambda lam: 1), 0, 300, 60)
    agrees(es.solve(string((f"-{mass}*lambda", 1)), count=len(exact), method=method), exact)
    mirrored = es.Problem(interval=(0, 1), left=(f"{mass}*lambda", 1))
    agrees(es.solve(mirrored, count=len(exact), method=method), exact)


def test_masses_at_both_ends_of_a_free_string(agrees, roots):
    """Half of the string has a loaded end, and a fixed or a free centre. The whole can also move at λ = 0."""
    odd = roots(lambda s: s * mp.sin(s) - mp.cos(s), 0.1, 12, 40)
    even = roots(lambda s: s * mp.cos(s) + mp.sin(s), 0.1, 12, 40)
    problem = es.Problem(interval=(-1, 1), left=("lambda", 1), right=("-lambda", 1))
    exact = sorted(s * s for s in [0, *odd, *even])
    agrees(es.solve(problem, count=len(exact)), exact)
    agrees(es.solve(problem, index=[3, 6]), [exact[3], exact[6]])


def test_lambda_in_both_terms(agrees, roots):
    exact = roots(misfit(lambda lam: 3 - lam, lambda lam: lam + 20), -200, 400, 120)
    spectrum = es.solve(string(("3 - lambda", "lambda + 20")), between=(-np.inf, 400))
    assert spectrum.indices.tolist() == list(range(len(exact)))
    agrees(spectrum, exact)


def test_a_high_index(agrees, roots):
    (s,) = roots(lambda s: s * mp.sin(s) - mp.cos(s), 10**6 * mp.pi - 1, 10**6 * mp.pi + 1, 2)
    agrees(es.solve(string(("-lambda", 1)), index=10**6), [s * s])


def test_with_the_other_end_infinite(agrees, roots):
    """y = Ai(x - λ) for q = x; and y = exp(-2x), with λ = -4, is the only state for q = 0."""
    exact = roots(lambda lam: lam * mp.airyai(-lam) + mp.airyai(-lam, 1), -3, 6, 20)
    agrees(es.solve(es.Problem(q="x", interval=(0, "inf"), left=("lambda", 1)), count=len(exact)), exact)
    spectrum = es.solve(es.Problem(interval=(0, "inf"), left=("lambda + 6", 1)))
    agrees(spectrum, [-4])
    assert (spectrum.total, spectrum.continuum) == (1, 0)


def test_eigenfunctions_meet_the_condition_and_count_the_mass_in_their_norm(gram):
    spectrum = es.solve(string(("-lambda/2", 1)), count=5)
    states = [spectrum.eigenfunction(k) for k in range(5)]
    ends = np.array([y(1) for y in states])
    np.testing.assert_allclose([y.derivative(1) for y in states], spectrum.values * ends / 2, rtol=1e-10)
    matrix = gram(spectrum, np.linspace(0, 1, 11))
    assert abs(np.diag(matrix) - 1).max() < 1e-10
    assert abs(np.triu(matrix + np.outer(ends, ends) / 2, 1)).max() < 1e-10


def test_the_other_sign_gives_a_pair_that_is_not_real(agrees, roots):
    f = misfit(lambda lam: lam - 8, lambda lam: 1)
    with mp.workdps(30):
        upper = mp.findroot(f, 8 + 4j)
    assert upper.imag > 0.5
    exact = [upper.conjugate(), upper, *roots(f, -50, 100, 60)]
    agrees(es.solve(string(("lambda - 8", 1)), count=len(exact), tol=1e-10), exact, 1e-10)


def test_the_other_sign_can_put_an_eigenvalue_far_to_the_left(agrees, roots):
    f = misfit(lambda lam: lam / 16, lambda lam: 1)
    (far,) = roots(lambda lam: f(lam) / mp.cos(mp.sqrt(lam)), -300, -200, 2)
    agrees(es.solve(string(("lambda/16", 1)), count=3, tol=1e-10), [far, *roots(f, -50, 40, 30)], 1e-10)


def test_the_other_sign_can_leave_an_eigenvalue_far_below_the_potential(agrees, roots):
    """λ y' = -y at 1 is met just below λ = 0, whatever the level of q."""

    def mismatch(lam):
        rate = mp.sqrt(400 - lam)
        return mp.tanh(rate) / rate + lam

    agrees(es.solve(es.Problem(q=400, interval=(0, 1), right=(1, "lambda")), count=1), roots(mismatch, -1, 1), 1e-10)


def test_a_quadratic_condition_is_solved_in_a_box(agrees, roots):
    spectrum = es.solve(string(("-lambda^2", 1)), box=(0, 100, -1, 1), tol=1e-10)
    agrees(spectrum, roots(misfit(lambda lam: -(lam**2), lambda lam: 1), 0, 100, 50), 1e-10)


def test_a_damper_is_solved_in_a_box_clear_of_its_branch_cut(agrees):
    """y' = i √λ y / 2 gives tan √λ = -2i, so √λ = (k + 1/2) π - i atanh(1/2)."""
    spectrum = es.solve(string(("-i*sqrt(lambda)/2", 1)), box=(1, 130, -20, 1), tol=1e-10)
    agrees(spectrum, ((np.arange(4) + 0.5) * np.pi - 1j * np.arctanh(0.5)) ** 2, 1e-10, doubt=3e-14)


@pytest.mark.parametrize(
    ("right", "selector", "message"),
    [
        (("lambda^2", 1), {"count": 3}, "not linear in lambda.*box="),
        (("exp(lambda)", 1), {"between": (0, 9)}, "not linear in lambda.*box="),
        (("1/(lambda - 5)", 1), {"box": (0, 30, -1, 1)}, "pole.*Multiply"),
        (("sqrt(lambda)", 1), {"box": (-5, 30, -1, 1)}, "branch cut"),
    ],
    ids=str,
)
def test_other_dependence_is_refused_with_advice(right, selector, message):
    with pytest.raises(es.ProblemError, match=message):
        es.solve(string(right), **selector)
