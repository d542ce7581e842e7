"""Problems that are not self-adjoint."""

import numpy as np
import pytest
from mpmath import mp

import eigensolver as es

SHIFTED = es.Problem(q="2*i", interval=(0, "pi"))  # λ = n² + 2i


@pytest.mark.parametrize(
    ("selector", "waves"),
    [
        ({"box": (0, 30, 0, 5)}, [1, 2, 3, 4, 5]),
        ({"box": (3, 10, 2, 5)}, [2, 3]),
        ({"box": (4, 16, -1, 2)}, [2, 3, 4]),
        ({"box": (9, 9, 2, 2)}, [3]),
        ({"box": (4 + 1e-8, 16 - 1e-8, 0, 5)}, [3]),
        ({"box": (0, 30, 2 + 1e-8, 5)}, []),
        ({"box": (-500, 0, -500, 500)}, []),
        ({"box": (1e8 - 1, 1e8 + 3e4, 0, 5)}, [10_000, 10_001]),
        ({"count": 1}, [1]),
        ({"count": 60}, range(1, 61)),
        ({"index": [1, 4]}, [2, 5]),
        ({"between": (3, 17)}, [2, 3, 4]),
    ],
    ids=str,
)
def test_selectors_and_eigenvalues_on_or_near_an_edge(selector, waves, agrees):
    spectrum = es.solve(SHIFTED, **selector)
    agrees(spectrum, np.square(waves) + 2j)
    assert spectrum.indices.tolist() == (list(range(len(waves))) if "box" in selector else [n - 1 for n in waves])


@pytest.mark.parametrize("heights", [(0, 1), (-1, 0), (0, 0)])
def test_real_eigenvalues_on_the_real_edge(heights, agrees):
    """y' = -i c y at both ends gives λ = c², from exp(-icx), and n² for n from 1."""
    problem = es.Problem(interval=(0, "pi"), left=("1.5*i", 1), right=("1.5*i", 1))
    agrees(es.solve(problem, box=(-1, 10, *heights), tol=1e-10), [1, 2.25, 4, 9], 1e-10)


def test_a_defective_eigenvalue_appears_twice_and_shows_its_lost_digits(agrees):
    """The same with c = 2, where the two eigenfunctions of λ = 4 become one."""
    problem = es.Problem(interval=(0, "pi"), left=("2*i", 1), right=("2*i", 1))
    with pytest.warns(es.AccuracyWarning, match="2 of 4"):
        spectrum = es.solve(problem, box=(-1, 10, -1, 1), tol=1e-10)
    agrees(spectrum, [1, 4, 4, 9], 1e-5)


def test_a_double_eigenvalue_of_a_complex_periodic_problem(agrees):
    problem = es.Problem(q="i", interval=(0, "2*pi"), coupled="periodic")
    agrees(es.solve(problem, count=5, tol=1e-6), np.array([0, 1, 1, 4, 4]) + 1j, 1e-6)


def test_count_finds_a_state_that_a_condition_puts_far_away(agrees):
    """y = exp(-cx) meets both conditions, with λ = -c²."""
    problem = es.Problem(interval=(0, "pi"), left=("6 + 4*i", 1), right=("6 + 4*i", 1))
    agrees(es.solve(problem, count=4, tol=1e-10), [-((6 + 4j) ** 2), 1, 4, 9], 1e-10)


def test_a_conjugate_pair_comes_lower_half_first():
    values = es.solve(es.load("imaginary-linear"), count=3, tol=1e-10).values
    assert values[0].imag < -0.1
    assert values[:2] == pytest.approx(values[1::-1].conj(), rel=1e-10)


@pytest.mark.filterwarnings("ignore::eigensolver.AccuracyWarning")
def test_estimates_grow_with_non_normality(agrees):
    """Davies's oscillator has λ = (2k + 1) √i, with condition numbers that grow exponentially in k."""
    spectrum = es.solve(es.Problem(q="i*x^2", interval=(-14, 14)), box=(0, 29, 0, 29))
    agrees(spectrum, (2 * np.arange(21) + 1) * np.sqrt(1j), 1e-4)
    assert spectrum.errors[20] > 1e3 * spectrum.errors[0]


def test_an_absorbing_layer_with_general_p_and_w(agrees, transfer):
    problem = es.Problem(p="where(x < 1, 1, 2)", q="where(x < 1, 0, 8*i)", w="where(x < 1, 3, 1)", interval=(0, 2))
    spectrum = es.solve(problem, count=6, tol=1e-10)
    with mp.workdps(30):
        layers = [(1, 1, 0, 3), (1, 2, 8j, 1)]
        exact = [mp.findroot(lambda lam: transfer(lam, layers)[0, 1], round(z.real) + 1j) for z in spectrum.values]
    agrees(spectrum, exact, 1e-10)
    # The n-th has about n half waves, so none is missing.
    assert (np.floor(np.sqrt(spectrum.values.real) * (3**0.5 + 0.5**0.5) / np.pi + 0.5) == np.arange(1, 7)).all()


def test_a_singular_end(agrees):
    problem = es.Problem(p="1 - x^2", q="3*i", interval=(-1, 1))
    agrees(es.solve(problem, count=4, tol=1e-10), np.array([0, 2, 6, 12]) + 3j, 1e-10)


def test_an_eigenfunction_is_a_multiple_of_its_closed_form():
    problem = es.Problem(interval=(0, "pi"), left=("1 + 2*i", 1), right=("1 + 2*i", 1))
    spectrum, x = es.solve(problem, box=(2, 4, -5, -3), tol=1e-10), np.linspace(0, np.pi, 50)
    y = spectrum.eigenfunction(0)
    np.testing.assert_allclose(y(x), y(0) * np.exp(-(1 + 2j) * x), rtol=1e-10)
    np.testing.assert_allclose(y.derivative(x), -(1 + 2j) * y(x), rtol=1e-10)
    assert abs(y(0)) ** 2 * -np.expm1(-2 * np.pi) / 2 == pytest.approx(1, rel=1e-10)


@pytest.mark.parametrize(
    ("problem", "selector", "message"),
    [
        (es.Problem(interval=(0, "inf"), left=("1 + i", 1)), {}, "meets the essential spectrum"),
        (SHIFTED, {"count": 10**5}, "only up to 5,000.*box"),
        (SHIFTED, {"between": (0, np.inf)}, "infinitely many"),
        (SHIFTED, {"box": (0, 1e14, -1, 3)}, "split it|smaller region"),
    ],
)
def test_what_is_not_supported_is_refused(problem, selector, message):
    with pytest.raises(es.ProblemError, match=message):
        es.solve(problem, **selector)


def test_a_centrifugal_end(agrees):
    spectrum = es.solve(es.Problem(q="2/x^2 + 3*i", interval=(0, 1)), count=3, tol=1e-10)
    agrees(spectrum, [mp.besseljzero(1.5, n) ** 2 + 3j for n in (1, 2, 3)], 1e-10, doubt=3e-14)


def test_a_double_eigenvalue_that_is_not_defective_has_two_eigenfunctions():
    with pytest.warns(es.AccuracyWarning):
        ring = es.solve(es.Problem(q="i", interval=(0, "pi"), coupled="periodic"), count=3)
    wells = es.solve(es.Problem(q="x^4 - (25 + i)*x^2", interval=(-7, 7)), count=2)
    assert abs(np.linalg.det([ring.eigenfunction(k)([0, 0.8]) for k in (1, 2)])) > 0.5
    assert abs(np.linalg.det([wells.eigenfunction(k)([-3.5, 3.5]) for k in (0, 1)])) > 1


def test_a_long_thin_box_beside_a_row_of_eigenvalues(agrees):
    problem = es.Problem(q="(0.875^2 - 0.25)/x^2 - 0.0148*i", interval=(0, 1))
    agrees(
        es.solve(problem, box=(137, 1140, -0.33, 0.23)), [mp.besseljzero(0.875, n) ** 2 - 0.0148j for n in range(4, 11)]
    )
    agrees(es.solve(es.Problem(q="i", interval=(0, "pi")), count=300), np.arange(1, 301) ** 2 + 1j)
