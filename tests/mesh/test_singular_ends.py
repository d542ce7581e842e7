"""Singular and weakly regular ends: classified without a hint, solved and reported."""

import warnings

import numpy as np
import pytest
from mpmath import mp

import eigensolver as es


def bessel(order, count=4):
    """The squares of the first zeros of J."""
    with mp.workdps(25):
        return np.array([mp.besseljzero(mp.mpf(order), n + 1) ** 2 for n in range(count)])


@pytest.mark.parametrize("order", [0, 0.125, 0.5, 0.75, 1, 2.5, 30])
def test_bessels_equation_takes_the_principal_solution(order, agrees):
    exact = bessel(order)
    for problem in (
        es.Problem(q=f"{order**2 - 0.25}/x^2", interval=(0, 1)),
        es.Problem(p="x", q=f"{order**2}/x", w="x", interval=(0, 1)),
        es.Problem(p=lambda x: -x, q=lambda x: -(order**2) / x, w=lambda x: -x, interval=(-1, 0)),
    ):
        agrees(es.solve(problem, count=4, tol=1e-10), exact, 1e-10)


@pytest.mark.parametrize(("left", "order"), [(None, "1/3"), ("dirichlet", "1/3"), ("neumann", "-1/3")])
def test_a_weakly_regular_end_takes_any_condition(left, order, agrees, roots):
    """For p = √x the solutions are x^(1/4) J(±1/3, 4/3 √λ x^(3/4))."""
    exact = roots(lambda lam: mp.besselj(mp.mpf(order), mp.sqrt(lam) * 4 / 3), 0.1, 80, 20)
    spectrum = es.solve(es.Problem(p="sqrt(x)", interval=(0, 1), left=left), count=len(exact))
    agrees(spectrum, exact)
    assert spectrum.ends[0] == f"weakly regular, {(left or 'dirichlet').title()}"


@pytest.mark.parametrize(
    ("name", "side", "condition"), [("legendre", "right", "neumann"), ("hydrogen", "left", (1, 0))]
)
def test_a_stated_condition_that_describes_the_principal_solution_is_accepted(name, side, condition):
    plain = es.load(name)
    stated = es.Problem(interval=plain.interval, p=plain.p, q=plain.q, parameters=plain.parameters, **{side: condition})
    assert es.solve(stated).values.tolist() == es.solve(plain).values.tolist()


@pytest.mark.parametrize(
    ("name", "ends"),
    [
        ("three-coefficients", ("regular, Dirichlet", "regular, Neumann")),
        ("chebyshev", ("weakly regular, Neumann", "weakly regular, Neumann")),
        ("bessel", ("singular, principal solution (limit-circle, non-oscillatory)", "regular, Dirichlet")),
        (
            "hydrogen",
            (
                "singular, principal solution (limit-circle, non-oscillatory)",
                "infinite, decaying solution (limit-point)",
            ),
        ),
        ("periodic", ("regular, coupled", "regular, coupled")),
    ],
)
def test_the_result_says_how_each_end_was_treated(name, ends):
    spectrum = es.solve(es.load(name), count=1)
    assert spectrum.ends == ends
    assert all(end in repr(spectrum) for end in ends if not end.startswith("regular"))


K = np.arange(8)


@pytest.mark.parametrize(
    ("stated", "exact"),
    [
        ({"p": lambda x: 1 - x * x}, K * (K + 1)),
        ({"p": lambda x: 1 - x * x, "q": lambda x: 4 / (1 - x * x)}, (K + 2) * (K + 3)),
        ({"q": lambda x: 2 / np.sin(x) ** 2, "interval": (0, np.pi)}, (K + 2) ** 2),
        ({"q": lambda x: -0.25 / np.cos(x) ** 2, "interval": (-np.pi / 2, np.pi / 2)}, (K + 0.5) ** 2),
        ({"p": lambda x: np.sqrt(1 - x * x), "w": lambda x: 1 / np.sqrt(1 - x * x)}, (K + 1) ** 2),
        ({"p": lambda x: x * np.exp(-x), "w": lambda x: np.exp(-x), "interval": (0, np.inf)}, K),
    ],
    ids=["legendre", "associated", "trigonometric", "critical", "chebyshev", "laguerre"],
)
def test_plain_functions_are_solved_or_their_estimates_say_what_doubles_lose(stated, exact, agrees):
    with warnings.catch_warnings(action="ignore", category=es.AccuracyWarning):
        agrees(es.solve(es.Problem(**{"interval": (-1, 1)} | stated), count=8), exact, 1e-6)


def test_a_singular_end_away_from_the_origin(agrees):
    agrees(es.solve(es.Problem(q="2/(x - 100)^2", interval=(100, 101)), count=4), bessel(1.5))


def test_high_indices(agrees):
    k = np.array([1000, 100_000])
    agrees(es.solve(es.load("legendre"), index=k), k * (k + 1))
