"""Real spectra with separated conditions: signs, clusters, high indices and the choice of method."""

import numpy as np
import pytest
from mpmath import mp

import eigensolver as es

METHODS = ["auto", "laguerre", "nsbf", "spps"]
# y = √x sin((k + 1) π log x) and λ = ((k + 1) π)² + 1/4.
EULER = es.Problem(w="1/x^2", interval=(1, "e"))


def euler(indices):
    with mp.workdps(30):
        return [((int(k) + 1) * mp.pi) ** 2 + 0.25 for k in indices]


@pytest.mark.parametrize("method", METHODS)
def test_negative_and_zero_eigenvalues(method, agrees):
    problem = es.Problem(q=-9, interval=(0, "pi"), left="neumann", right="neumann")
    agrees(es.solve(problem, count=6, method=method), [-9, -8, -5, 0, 7, 16])


@pytest.mark.parametrize("pull", [3, 40, 1e4])
def test_each_robin_end_binds_a_state(pull, agrees, roots):
    """y = cosh κx and sinh κx, whose eigenvalues -κ² agree to rounding once the pull is strong."""
    spectrum = es.solve(es.Problem(interval=(-1, 1), left=(pull, 1), right=(-pull, 1)), count=2)
    (even,) = roots(lambda kappa: kappa * mp.tanh(kappa) - pull, pull / 2, 2.1 * pull, 2)
    (odd,) = roots(lambda kappa: kappa * mp.coth(kappa) - pull, pull / 2, 2.1 * pull, 2)
    agrees(spectrum, [-(even**2), -(odd**2)])


@pytest.mark.parametrize("method", METHODS)
def test_a_cluster_tighter_than_rounding_keeps_all_its_members(method, agrees, roots):
    """Five wells of width 1, between barriers through which e^-100 tunnels, each have the levels of one alone."""
    problem = es.Problem(q="where(floor(x/2) == floor(x)/2, 10000, 0)", interval=(0, 11))
    levels = roots(lambda lam: mp.sqrt(lam) + 2 * mp.asin(mp.sqrt(lam) / 100) - mp.pi, 1, 50, 2)
    levels += roots(lambda lam: mp.sqrt(lam) + 2 * mp.asin(mp.sqrt(lam) / 100) - 2 * mp.pi, 1, 50, 2)
    agrees(es.solve(problem, count=10, method=method, tol=1e-11), np.repeat(levels, 5), 1e-11)
    for k in (0, 3, 4, 5):
        agrees(es.solve(problem, index=k, method=method, tol=1e-11), [levels[k // 5]], 1e-11)
    assert es.solve(problem, between=(20, 50), method=method, tol=1e-11).indices.tolist() == [5, 6, 7, 8, 9]


@pytest.mark.parametrize("method", ["auto", "nsbf"])
def test_high_indices_come_without_those_below(method, agrees):
    indices = [999, 10**6, 10**9, 10**12 - 1, 10**12]
    spectrum = es.solve(EULER, index=indices, method=method)
    assert spectrum.indices.tolist() == indices
    agrees(spectrum, euler(indices))


def test_high_indices_of_a_varying_potential_follow_the_asymptotic_law(agrees):
    """λ = n² + mean(q) + O(1/n²), where the constant is about 5 for q = exp(x)."""
    n = np.array([10**5, 10**7, 10**9])
    agrees(es.solve(es.load("paine-1"), index=n - 1), n**2 + np.expm1(np.pi) / np.pi)


@pytest.mark.parametrize(
    ("problem", "exact"),
    [(EULER, euler), (es.load("harmonic"), lambda k: 2 * k + 1), (es.load("legendre"), lambda k: k * (k + 1))],
    ids=["euler", "harmonic", "legendre"],
)
def test_auto_loses_and_doubles_no_index_at_its_seam(problem, exact, agrees):
    spectrum = es.solve(problem, count=3000)
    agrees(spectrum, exact(np.arange(3000)))
    seam = spectrum.methods.tolist().index("nsbf")
    assert seam >= 10
    assert spectrum.methods.tolist() == ["laguerre"] * seam + ["nsbf"] * (3000 - seam)
    around = np.arange(seam - 3, seam + 3)
    agrees(es.solve(problem, index=around), exact(around))
    agrees(es.solve(problem, between=spectrum.values[around[[0, -1]]] + [-0.5, 0.5]), exact(around))


@pytest.mark.parametrize("method", ["laguerre", "nsbf", "spps"])
def test_a_named_method_runs_at_every_index(method, agrees):
    spectrum = es.solve(EULER, index=[0, 50, 2000], method=method)
    assert set(spectrum.methods) == {method}
    agrees(spectrum, euler([0, 50, 2000]))


def test_the_methods_are_three_computations():
    """At a loose tolerance each has its own truncation error."""
    values = [es.solve(es.load("paine-1"), method=method, tol=1e-4).values for method in METHODS[1:]]
    assert len({each.tobytes() for each in values}) == 3


def test_two_states_with_a_vast_barrier_between_them(agrees):
    agrees(es.solve(es.Problem(interval=(-1, 1), left=(1e8, 1), right=(-1e8, 1)), count=2), [-1e16, -1e16])


@pytest.mark.parametrize("left", [("sin(pi/2)", "cos(pi/2)"), (np.cos(np.pi), -np.sin(np.pi))])
def test_a_sine_that_only_rounding_parts_from_zero_binds_no_state(left, agrees):
    agrees(es.solve(es.Problem(interval=(0, "pi"), left=left), count=2), [1, 4])
