"""Periodic, antiperiodic and general coupled conditions."""

import numpy as np
import pytest
from mpmath import mp
from scipy.linalg import eigvalsh_tridiagonal

import eigensolver as es

LAYERS = [(0.25, 1, 30, 2), (0.75, 3, -5, 1)]
LAYERED = {"p": "where(x < 0.25, 1, 3)", "q": "where(x < 0.25, 30, -5)", "w": "where(x < 0.25, 2, 1)"}


@pytest.mark.parametrize("method", ["auto", "laguerre", "nsbf", "spps"])
@pytest.mark.parametrize(
    ("coupled", "waves"), [("periodic", [0, 2, 2, 4, 4, 6, 6]), ("antiperiodic", [1, 1, 3, 3, 5, 5, 7])]
)
def test_double_eigenvalues_appear_twice_and_to_full_accuracy(coupled, waves, method, agrees):
    """With p = 1/w the equation is y'' + λ y = 0 in the variable ∫ w, which runs over π."""
    problem = es.Problem(p="1/(1 + cos(2*x)/2)", w="1 + cos(2*x)/2", interval=(0, "pi"), coupled=coupled)
    agrees(es.solve(problem, count=7, method=method), np.square(waves))


def test_selectors_split_and_keep_pairs(agrees):
    problem = es.load("periodic")
    agrees(es.solve(problem, index=[2, 3, 10**6 - 1, 10**6, 10**6 + 1]), np.square([1, 2, 500_000, 500_000, 500_001]))
    assert es.solve(problem, between=(4, 9)).indices.tolist() == [3, 4, 5, 6]


@pytest.mark.parametrize("phase", [0, 1e-9, 1e-4, 1, -2, np.pi - 1e-7, np.pi, 7])
def test_bands_of_mathieus_equation_match_plane_waves(phase, agrees):
    """In the waves exp(i (2n + phase/π) x), the potential 2 r cos 2x is a tridiagonal matrix."""
    waves = 2 * np.arange(-25, 26) + phase / np.pi
    exact = eigvalsh_tridiagonal(waves**2, np.full(50, 5.0), lapack_driver="stebz", tol=1e-15)[:20]
    problem = es.Problem(q="10*cos(2*x)", interval=(0, "pi"), coupled={"phase": phase})
    agrees(es.solve(problem, count=20), exact, doubt=1e-14 + 4e-16 * abs(exact))


@pytest.mark.parametrize("phase", [0, 0.75])
@pytest.mark.parametrize("matrix", [[[1, 0], [0, 1]], [[1, 0], [-9, 1]], [[2, 1], [1, 1]], [[0, -1], [1, 0]]], ids=str)
def test_a_matrix_and_a_phase_across_layers(matrix, phase, agrees, roots, transfer):
    def discriminant(lam):
        product = mp.matrix(matrix) ** -1 * transfer(lam, LAYERS)
        return product[0, 0] + product[1, 1] - 2 * mp.cos(phase)

    problem = es.Problem(**LAYERED, interval=(0, 1), coupled={"matrix": matrix, "phase": phase})
    spectrum = es.solve(problem, between=(-np.inf, 300))
    assert spectrum.indices.tolist() == list(range(len(spectrum)))
    agrees(spectrum, roots(discriminant, -100, 300, 80))


@pytest.mark.parametrize("name", ["periodic", "antiperiodic", "mathieu-periodic", "bloch", "coupling-matrix"])
def test_eigenfunctions_meet_the_coupling(name):
    problem = es.load(name)
    factor = {
        "antiperiodic": -np.eye(2),
        "bloch": np.exp(1j * np.pi / 3) * np.eye(2),
        "coupling-matrix": np.exp(1j) * np.array([[2, 0], [3, 0.5]]),
    }.get(name, np.eye(2))
    spectrum = es.solve(problem, count=6)
    for y in map(spectrum.eigenfunction, range(6)):
        start, end = np.array([y(problem.interval), y.derivative(problem.interval)]).T
        assert abs(end - factor @ start).max() < 1e-9 * abs(start).max()


def test_a_double_eigenvalue_has_two_eigenfunctions_that_span_its_waves():
    spectrum, x = es.solve(es.load("periodic"), index=[5, 6]), np.linspace(0, 2 * np.pi, 101)
    y = np.array([spectrum.eigenfunction(k)(x) for k in (5, 6)])
    assert abs(y.T @ y - np.cos(3 * (x[:, None] - x)) / np.pi).max() < 1e-11


def test_a_complex_potential_with_periodic_ends(agrees):
    """Gasymov's potential exp(ix) is triangular in plane waves, so it keeps the free spectrum."""
    problem = es.Problem(q="exp(i*x)", interval=(0, "2*pi"), coupled={"phase": "pi/2"})
    agrees(es.solve(problem, count=5, tol=1e-10), (np.array([0, -1, 1, -2, 2]) + 0.25) ** 2, 1e-10)


@pytest.mark.parametrize(
    ("stated", "message"),
    [
        ({"coupled": {"matrix": [[2, 0], [0, 1]]}}, "determinant"),
        ({"coupled": "periodic", "left": "neumann"}, "coupled.*left|left.*coupled"),
        ({"coupled": "periodic", "interval": (0, "inf")}, "finite"),
        ({"coupled": "periodic", "q": "2/x^2"}, "x = 0 is a singular end"),
    ],
    ids=str,
)
def test_a_coupling_that_makes_no_sense_is_refused(stated, message):
    with pytest.raises(es.ProblemError, match=message):
        es.solve(es.Problem(**{"interval": (0, 1)} | stated))


def test_a_double_eigenvalue_behind_high_barriers(agrees, roots, transfer):
    """Over two equal periods, the antiperiodic levels are those of one period at the phase π/2, twice."""
    problem = es.Problem(
        q="where(x < 0.5, 1050, where(abs(x - 1.75) < 0.25, 1050, 0))", interval=(0, 3), coupled="antiperiodic"
    )

    def trace(lam):
        matrix = transfer(lam, [(0.5, 1, 1050, 1), (1, 1, 0, 1)])
        return matrix[0, 0] + matrix[1, 1]

    agrees(es.solve(problem, count=4), np.repeat(roots(trace, 1, 40), 2))
