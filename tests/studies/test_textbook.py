import numpy as np
import pytest
from scipy.linalg import eigvalsh

from eigensolver import Problem, ProblemError
from eigensolver._studies.textbook import textbook_eigenvalues

METHODS = ["laguerre", "nsbf", "spps"]


def errors(problem, method, terms, exact):
    return np.abs(textbook_eigenvalues(problem, method, terms, exact) / exact - 1)


def test_each_form_shows_its_character():
    problem, exact = Problem(q=1, interval=(0, 1)), 1 + (np.pi * np.array([1, 2, 3, 30, 100, 1000])) ** 2
    laguerre, nsbf, spps = (errors(problem, method, 100, exact) for method in METHODS)
    assert nsbf.max() < 1e-14
    assert spps[:3].max() < 1e-12 and np.isnan(spps[3:]).all()
    assert 1e-4 < (laguerre * exact).max() < 0.1


def test_the_coefficients_of_a_varying_q_against_a_sine_basis():
    k = np.arange(1, 80)
    matrix = np.diag(k**2.0) + np.eye(79, k=2) + np.eye(79, k=-2)
    matrix[0, 0] -= 1
    problem, exact = Problem(q="2*cos(2*x)", interval=("pi", "2*pi")), eigvalsh(matrix)[:40]
    assert errors(problem, "nsbf", 40, exact).max() < 1e-10
    assert errors(problem, "nsbf", 4, exact).max() > 1e-5
    assert errors(problem, "spps", 60, exact[:3]).max() < 1e-10
    assert errors(problem, "laguerre", 1000, exact[:3]).max() < 1e-10


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("rate", [0, 0.3, 2])
def test_robin_ends_and_eigenvalues_that_are_not_positive(method, rate):
    """With q = 1 and y' = k y at both ends, e^{kx} has λ = 1 - k², and the next λ is 1 + π²."""
    k = np.sqrt(1 + rate**2)
    problem, exact = Problem(q=1, interval=(0, 1), left=(k, -1), right=(k, -1)), [1 + np.pi**2, -(rate**2)]
    found = textbook_eigenvalues(problem, method, 1000 if method == "laguerre" else 30, np.add(exact, 0.01))
    diverges = method == "laguerre" and rate > 0.5
    np.testing.assert_allclose(found, [exact[0], np.nan if diverges else exact[1]], rtol=0, atol=1e-11)


@pytest.mark.parametrize("method", METHODS)
def test_no_eigenvalues_give_no_zeros(method):
    assert textbook_eigenvalues(Problem(interval=(0, 1)), method, 0, []).shape == (0,)


@pytest.mark.parametrize(
    ("statement", "reason"),
    [
        ({"interval": (0, "inf")}, "finite interval"),
        ({"w": "1 + x"}, "p = w = 1"),
        ({"q": "i*x"}, "real q"),
        ({"q": "2/x^2"}, "finite at both ends"),
        ({"coupled": "periodic"}, "separated"),
        ({"left": ("lambda", 1)}, "lambda"),
        ({"right": (1j, 1)}, "real conditions"),
    ],
)
def test_other_problems_are_refused(statement, reason):
    with pytest.raises(ProblemError, match=reason):
        textbook_eigenvalues(Problem(**{"interval": (0, 1), **statement}), "nsbf", 10, [1.0])
