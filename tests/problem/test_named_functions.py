"""Tables and functions as parameters. A spline holds a parabola exactly, so the levels are those of closed forms."""

import math
import pickle

import numpy as np
import pytest
from scipy.interpolate import CubicSpline

from eigensolver import Problem, ProblemError, Table, solve, sweep
from eigensolver._problem.problem import equation_of

X = np.linspace(-8, 8, 33)
SQUARE, LINE = Table(X, X**2), Table(X, X)
INNER = Table(X[12:21], X[12:21] ** 2, outside="k*x^2")
LAYERS = Table([0, 1, 1, 2], [1, 1, 4, 4], "linear")
WHOLE_LINE = ("-inf", "inf")


def assert_levels(problem, expected, within=1e-11):
    spectrum = solve(problem, count=len(expected), tol=within)
    assert (abs(spectrum.values - expected) <= spectrum.errors + 1e-15).all()
    assert spectrum.errors.max() < 10 * within and not spectrum.notes


@pytest.mark.parametrize(
    ("statement", "expected"),
    [
        ({"q": "V(x) + 2"}, [3, 5]),
        ({"q": "V(x) - V(2)"}, [-3, -1]),
        ({"q": "V'(x)^2/4 - V''(x)/2"}, [0, 2]),
        ({"q": "V(abs(x))", "interval": (-8, 8)}, [1, 3]),
        ({"q": "where(abs(x) < 8, V(x), x^2)", "interval": WHOLE_LINE}, [1, 3]),
        ({"q": "U'(x)^2/4", "interval": WHOLE_LINE}, [1, 3]),
        ({"q": INNER, "interval": WHOLE_LINE}, [1, 3]),
        (
            {"equation": "u'' + (E - V(r))*u = 0", "variable": "r", "eigenvalue": "E", "parameters": {"V": SQUARE}},
            [1, 3],
        ),
        ({"equation": "y'' - V'(x)*y' + lambda*y = 0"}, [0, 2]),
        ({"equation": "y'' - 2*L(x)*y' + lambda*y = 0"}, [0, 2]),
        ({"equation": "(exp(-V(x)/2)*y)'' + (lambda - x^2)*exp(-V(x)/2)*y = 0"}, [1, 3]),
    ],
)
def test_the_oscillator_by_way_of_tables(statement, expected):
    assert_levels(Problem(**{"parameters": {"V": SQUARE, "L": LINE, "U": INNER, "k": 1}} | statement), expected)


@pytest.mark.parametrize(
    "function",
    [lambda x: x * x / 2, lambda x: abs(x) ** 2 / 2, lambda x: math.pow(x, 2) / 2, CubicSpline(X, X**2 / 2)],
    ids=["analytic", "abs", "scalar", "scipy"],
)
def test_derivatives_of_functions(function):
    assert_levels(Problem(q="W'(x)^2 - W''(x)", interval=(-8, 8), parameters={"W": function}), [0, 2])


def test_a_derivative_where_the_function_cancels():
    """W = log cosh x gives the Pöschl-Teller well 1 - 2 sech² x, whose one level is 0."""
    well = Problem(q="W'(x)^2 - W''(x)", interval=(-20, 20), parameters={"W": lambda x: np.log(np.cosh(x))})
    assert_levels(well, [0], within=1e-9)


def test_a_derivative_in_other_units():
    problem = Problem(q="W'(x)^2", p=1e-36, interval=(-8e-9, 8e-9), parameters={"W": lambda x: abs(x) ** 2 / 2})
    np.testing.assert_allclose(solve(problem, count=2).values, [1e-18, 3e-18], rtol=1e-12)


def test_rows_become_breakpoints_and_the_core_sees_no_expression():
    table = Table([0, 1, 2, 3], [1, 5, 2, 4], "linear")
    for text, interval, expected in [("V(2*x)", None, [0.5, 1]), ("V(sqrt(x))", (0, 9), [1, 4])]:
        equation = equation_of(Problem(q=text, interval=interval, parameters={"V": table}))
        np.testing.assert_allclose(equation.breakpoints, expected, rtol=1e-15)
        assert not equation.q.is_expression


def test_a_jump_inside_the_bracket_keeps_the_flux():
    named = Problem(equation="(m(x)*y')' + lambda*y = 0", conditions="y'(2) = -m(2)*y(2)", parameters={"m": LAYERS})
    written_out = Problem(p="where(x < 1, 1, 4)", interval=(0, 2), right=(16, 1))
    np.testing.assert_allclose(solve(named).values, solve(written_out).values, rtol=1e-12)


def test_a_sweep_over_another_parameter():
    """The radial oscillator has the levels 4 k + 2 l + 3."""
    problem = Problem(q="V(x) + l*(l + 1)/x^2", interval=(0, 8), parameters={"V": SQUARE, "l": 0})
    assert pickle.loads(pickle.dumps(problem)) == problem
    np.testing.assert_allclose(sweep(problem, {"l": [0, 1, 2]}, count=1).values[:, 0], [3, 5, 7], rtol=1e-11)


@pytest.mark.parametrize(
    ("statement", "message"),
    [
        ({"q": "V"}, r"write V\(x\)"),
        ({"q": "V(x, 1)"}, "one argument"),
        ({"q": "V(2*x)", "interval": (0, 5)}, "does not cover its argument"),
        ({"q": "V(i*x)", "interval": (0, 1)}, "real numbers"),
        ({"q": "V'''(x)"}, "limit"),
        ({"q": "V(lambda)", "interval": (0, 1)}, "not analytic"),
        ({"q": "m'(x)"}, "m jumps at 1"),
        ({"equation": "(m(x)*y)'' + lambda*y = 0"}, "m jumps at 1"),
        ({"q": "V(x)", "parameters": {"V": Table(X, X, outside="V(x)")}}, "circle"),
    ],
)
def test_mistakes(statement, message):
    with pytest.raises(ProblemError, match=message):
        solve(Problem(**{"parameters": {"V": SQUARE, "m": LAYERS}} | statement))


def test_digits_are_refused():
    with pytest.raises(ProblemError, match="only doubles"):
        solve(Problem(q="V(x)", parameters={"V": SQUARE}), digits=20)
