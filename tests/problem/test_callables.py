import math

import numpy as np
import pytest
from mpmath import mp

from eigensolver import Problem, ProblemError
from eigensolver._problem.problem import equation_of

X = np.linspace(0.25, 2, 8)


def wrapped(function, name="q"):
    return getattr(equation_of(Problem(interval=(0, 3), **{name: function})), name)


def step(x):
    return 0 if x < 1 else 2.5


@pytest.mark.parametrize(
    ("function", "expected"),
    [
        (np.exp, np.exp(X)),
        (math.exp, np.exp(X)),
        (mp.exp, np.exp(X)),
        (np.poly1d([2, 1]), 2 * X + 1),
        (lambda x: 3, np.full(8, 3.0)),
        (lambda x: x > 1, 1.0 * (X > 1)),
        (lambda x: x[:, None], X),
        (lambda x: x + 0j, X),
        (lambda x: 1j * x, 1j * X),
        (step, 2.5 * (X >= 1)),
        (np.vectorize(step), 2.5 * (X >= 1)),
        (lambda x: np.vectorize(step)(x), 2.5 * (X >= 1)),
        (lambda x: x * np.linalg.norm(x), X**2),
        (lambda x: np.sum(x ** np.arange(8)), np.polyval(np.ones(8), X)),
        (lambda x: math.sqrt(x - 1), np.where(X < 1, np.nan, abs(X - 1) ** 0.5)),
        (lambda x: np.ma.sqrt(x - 1), np.where(X < 1, np.nan, abs(X - 1) ** 0.5)),
    ],
)
def test_functions_as_people_write_them(function, expected):
    q = wrapped(function)
    for part in (slice(None), slice(1), slice(0)):
        np.testing.assert_allclose(q(X[part]), expected[part], rtol=1e-15)
    assert q(X).dtype == expected.dtype


def test_a_vectorised_function_is_called_once_an_array_and_not_when_the_problem_is_built():
    calls = []
    problem = Problem(interval=(0, 3), q=lambda x: calls.append(x) or 2 * x)
    assert not calls
    q = equation_of(problem).q
    assert len(calls) == 1  # to see whether it returns a matrix
    q(X)
    calls.clear()
    q(X)
    assert len(calls) == 1


def test_a_function_may_overwrite_its_argument_and_reuse_its_result():
    buffer, x = np.empty(8), X.copy()

    def careless(x):
        x *= 2
        return np.add(x, 1, out=buffer) if np.ndim(x) else x + 1

    q = wrapped(careless)
    first = q(x)
    q(x + 1)
    np.testing.assert_array_equal([x, first], [X, 2 * X + 1])


def test_a_pole_has_no_finite_value():
    assert np.isfinite(wrapped(lambda x: 1 / float(x - 1))(X)).tolist() == (X != 1).tolist()


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda x: None, r"w\(0.25\) returned None"),
        (lambda x: (x, x), "must return one number"),
        (lambda x, depth: x, "raised TypeError"),
    ],
)
def test_a_broken_function_is_named(function, message):
    with pytest.raises(ProblemError, match=message):
        wrapped(function, "w")(X)


def test_a_function_of_mpmath_numbers_keeps_its_digits():
    with mp.workdps(50):
        assert wrapped(lambda x: mp.exp(x) + x**2 / 3).exact(mp.one) == mp.exp(1) + mp.one / 3


@pytest.mark.parametrize("function", [math.exp, np.exp, lambda x: x * math.exp(x), lambda x: mp.mpf(math.sin(x))])
def test_a_function_that_rounds_to_doubles_is_refused_for_more_digits(function):
    with mp.workdps(50), pytest.raises(ProblemError, match="mpmath's functions"):
        wrapped(function).exact(mp.one)
