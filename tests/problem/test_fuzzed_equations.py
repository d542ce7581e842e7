"""Whatever is typed as an equation or a condition gives a problem or a ProblemError, and a problem is the one typed.

For a longer run: FUZZ_EXAMPLES=20000 python -m pytest tests/problem/test_fuzzed_equations.py
"""

import os
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from eigensolver import Problem, ProblemError
from eigensolver._problem.problem import equation_of
from eigensolver._problem.reduced_text import with_reduced_form

fuzz = settings(max_examples=int(os.environ.get("FUZZ_EXAMPLES", 120)))

ATOMS = ["x", "x", "lambda", "0", "1", "-1", "2", "0.5", "1e308", "1e-320", "1e30", "i", "2i", "inf", "pi", "g", "zero"]
UNKNOWNS = ["y", "y'", "y''", "y(x)", "y(0)", "y'(0)", "y(1)", "y'(1)"]
PIECES = [*ATOMS, *UNKNOWNS, *"+-*/^()[],='\"<²′ \n", "d/dx", "dy/dx", "d^2", "dx", "delta(", "where(", "z'", "y("]
ONE = [
    "sin",
    "tan",
    "cot",
    "exp",
    "log",
    "sqrt",
    "abs",
    "tanh",
    "sign",
    "floor",
    "heaviside",
    "delta",
    "airyai",
    "gamma",
]
TWO = ["({}+{})", "({}-{})", "({}*{})", "({}/{})", "({})^({})", "({}<{})", "max({},{})", "mod({},{})", "besselj({},{})"]
INTERVALS = st.sampled_from([(0, 1), (0, 1), (-1, 1), (0, "inf"), ("-inf", "inf")])


def expressions(atoms, one=ONE, two=(*TWO, "where(x<0.3,{},{})", "({})'*{}")):
    def combine(inner):
        calls = st.builds("{}({})".format, st.sampled_from(one), inner)
        return calls | st.builds(str.format, st.sampled_from(two), inner, inner)

    return st.recursive(st.sampled_from(atoms), combine, max_leaves=4)


FACTOR, TERM = expressions(ATOMS), expressions(ATOMS + UNKNOWNS)
NOISE = st.text(max_size=12) | st.lists(st.sampled_from(PIECES), max_size=10).map("".join)
CONSTANT = expressions([atom for atom in ATOMS if atom != "x"], two=TWO) | st.just("0")
ROW = st.builds("{}*y(0) + {}*y'(0) = {}*y(1) + {}*y'(1)".format, CONSTANT, CONSTANT, CONSTANT, CONSTANT)
SHAPES = ["y'' + {}*y' + {}*y = lambda*{}*y", "({}*y')' + {}*y' = {}*y", "{}*y'' + ({}*y)' + {}*lambda*y"]


def pose(**fields):
    with suppress(ProblemError):
        equation = equation_of(Problem(parameters={"g": 1.5, "zero": 0}, **fields))
        x, lams = np.array([0.25, 0.5]), np.array([0.3, 1j])
        if equation.pencil:
            assert [values.shape for values in equation.pencil.values(x, lams)] == [(2, 2)] * 2
            equation = equation.pencil.at(0.3)
        assert equation.p(x).shape == equation.q(x).shape == equation.w(x).shape == (2,)
        assert equation.joined is None or equation.joined.at(lams).shape == (2, 2, 4)
        assert with_reduced_form("", equation).startswith("# Reduced")


@fuzz
@given(NOISE | TERM | st.builds(str.format, st.sampled_from(SHAPES), FACTOR, FACTOR, FACTOR), INTERVALS)
def test_any_equation(text, interval):
    pose(equation=text, interval=interval)


@fuzz
@given(st.lists(NOISE | TERM | ROW | ROW, min_size=1, max_size=2), FACTOR)
def test_any_conditions(conditions, p):
    pose(equation=f"({p}*y')' + lambda*y", conditions=conditions, interval=(0, 1))
    pose(equation="y'' + y' = lambda*y", conditions=conditions, interval=(0, 1))


@fuzz
@given(FACTOR, FACTOR, FACTOR, INTERVALS)
def test_any_coefficients(p, q, w, interval):
    pose(p=p, q=q, w=w, interval=interval, left=(1, "lambda"))


SMOOTH = expressions(
    ["x", "x", "2", "g", "(x + 3)", "(1 + x^2)", "(x^2 - 9)", "1/x", "1/(x + 3)^2", "1/(x^2 + x + g)", "1/(9 - x^2)"],
    one=["sin", "cos", "tanh", "atan"],
    two=["({}+{})", "({}-{})", "({}*{})", "({}*{}/(x + 4))"],
)


@fuzz
@given(st.just("g") | SMOOTH, SMOOTH, SMOOTH)
def test_the_reduced_equation_is_the_one_typed(a, b, c):
    x, step = np.array([1.2, 1.5, 1.8]), 1e-4
    A, B, C = (equation_of(Problem(q=text, interval=(1, 2), parameters={"g": 1.5})).q(x) for text in (a, b, c))
    A = 2 + np.sin(A)
    assume(abs(B).max() < 200)  # so that p is a double
    text = f"(2 + sin({a}))*y'' + {b}*y' + {c}*y + lambda*y"
    equation = equation_of(Problem(equation=text, interval=(1, 2), parameters={"g": 1.5}))
    p = equation.p(x)
    slope = np.log(equation.p(x + step) / equation.p(x - step)) / (2 * step)
    assert slope == pytest.approx(B / A, rel=1e-3, abs=1e-3)
    assert equation.q(x) / p == pytest.approx(-C / A, rel=1e-9, abs=1e-9)
    assert equation.w(x) / p == pytest.approx(1 / A, rel=1e-9)


@pytest.mark.parametrize(
    "text",
    [
        "y''+lambda*y" + "+x*y" * 6000,
        "y''+lambda*y+" + "(" * 5000 + "y",
        "(x*" * 45 + "y" + ")'" * 45 + "+lambda*y",
        "y''+lambda*y+y*(tan(x)*exp(x^2)/(1+x))" + "'" * 40,
        "y''+lambda*y+y*" + "^".join(["9"] * 90),
        "y''+lambda*y+" + "*".join(f"1e-{300 + n % 7}" for n in range(2000)) + "*y",
        "d/dx(" * 3000 + "y" + ")" * 3000,
    ],
    ids=range(7),
)
def test_a_huge_equation_is_refused(text):
    with pytest.raises(ProblemError):
        Problem(equation=text, interval=(0, 1))
