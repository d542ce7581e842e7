"""The expression language against Python's own arithmetic, in doubles and in mpmath."""

import contextlib
import math
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from mpmath import mp

from eigensolver import Problem, ProblemError
from eigensolver._expression import doubles, multiprecision
from eigensolver._expression.syntax import MAX_DEPTH, MAX_LENGTH
from eigensolver._problem import coefficient
from eigensolver._problem.problem import equation_of

X = 0.7
FUNCTIONS = {
    **{name: getattr(math, name) for name in doubles.OPERATIONS if callable(getattr(math, name, None))},
    "abs": abs,
    "sec": lambda x: 1 / math.cos(x),
    "csc": lambda x: 1 / math.sin(x),
    "cot": lambda x: 1 / math.tan(x),
    "sech": lambda x: 1 / math.cosh(x),
    "csch": lambda x: 1 / math.sinh(x),
    "coth": lambda x: 1 / math.tanh(x),
}


def q_of(text, **parameters):
    return equation_of(Problem(q=text, interval=(0, 1), parameters=parameters)).q


def assert_value(text, expected, **parameters):
    q = q_of(text, **parameters)
    assert q(np.array([X]))[0] == pytest.approx(expected, rel=1e-14)
    assert complex(q.exact(mp.mpf(X))) == pytest.approx(expected, rel=1e-14)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_functions(name):
    shift = int(name == "acosh")
    assert_value(f"{name}(x + {shift})", FUNCTIONS[name](X + shift))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-x^2", -(X**2)),
        ("2^3^x", 2 ** (3**X)),
        ("2**-x*3", 2**-X * 3),
        ("1 - x - 2", -1 - X),
        ("1/x/2", 0.5 / X),
        ("x^-3 + x^6", X**-3 + X**6),
        ("3 + 2*i*x + 1j", 3 + 2j * X + 1j),
        ("where(0 < x < 0.5, 1, 2) + where(0.5 < x <= 1, 10, 20)", 12),
        ("(x > 0) + (x > 0) - (x == 1)", 2),
        ("x < 0 or x != 1 and x >= 0.5", 1),
        ("where(x > 0, x, log(-x))", X),
        ("min(x, 3, 1) + max(x, 3) + sign(-x)", X + 2),
        ("exp(-inf*x)", 0),
        ("−π·x² + x⁻¹", -math.pi * X**2 + 1 / X),
        ("ln(x) + np.exp(x) + math.pi + numpy.arctan(x)", math.log(X) + math.exp(X) + math.pi + math.atan(X)),
        ("x.^2.*√(x)", X**2.5),
        ("\ufeff２＊ｘ\u00a0+ 1", 2 * X + 1),
    ],
)
def test_operators_and_spellings(text, expected):
    assert_value(text, expected)


def test_a_parameter_hides_a_built_in():
    assert_value("e*gamma*x + np.e", 6 * X + math.e, e=2, gamma="e + 1")


def test_decimals_are_exact_at_any_precision():
    q = q_of("0.1*x + g + pi", g=0.3)
    for digits in (20, 60):
        with mp.workdps(digits):
            assert abs(q.exact(1) - mp.mpf(4) / 10 - mp.pi) < mp.mpf(10) ** (1 - digits)


def test_both_arithmetics_have_the_same_operations():
    assert set(multiprecision.OPERATIONS) - set(doubles.OPERATIONS) == {"besseljzero", "airyaizero"}
    # An interpolant is known only in doubles, and no user can write one.
    assert set(doubles.OPERATIONS) - {"interpolant"} <= set(multiprecision.OPERATIONS)


@pytest.mark.parametrize("text", ["sqrt(-x)", "log(-x)", "(-x)^0.5", "1/(x - x)", "exp(exp(exp(exp(9*x))))"])
def test_no_finite_value_is_not_an_exception(text):
    assert not np.isfinite(q_of(text)(np.array([X]))[0])
    assert not mp.isfinite(q_of(text).exact(X))


def test_the_result_is_a_new_array_also_in_blocks(monkeypatch):
    x = np.linspace(0, 1, 100)
    assert not np.shares_memory(q_of("x")(x), x)
    monkeypatch.setattr(coefficient, "WORKSPACE", 30)
    np.testing.assert_array_equal(q_of("2*x + 1")(x), 2 * x + 1)


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("2x", "write 2*x"),
        ("0,5*x", "decimals with a point"),
        ("exp(0,5*x)", "decimals with a point"),
        ("1 000*x", "1500.5"),
        ("1d-3*x", "1.5e-3"),
        ("sin^2(x)", "sin(x)^2"),
        ("sin x", "sin(x)"),
        ("x(1 - x)", "x*(...)"),
        ("sinn(x)", "did you mean 'sin'"),
        ("X", "did you mean 'x'"),
        ("depth*x", "define it as a parameter"),
        ("abs(lambda)*x", "not analytic in lambda"),
        ("besseljzero(0, 1)", "unknown function"),
        ("|x|", "abs(x)"),
        ("V = x^2", "right-hand side"),
        ("1 if x > 0 else 2", "where("),
        ("where(x, 1)", "3 arguments"),
        ("(x", "not closed"),
        ("x +", "stops after"),
        (" ", "empty"),
        ("1e999*x", "range of doubles"),
        ("1e-999*x", "range of doubles"),
        ("0/0", "NaN"),
        ("max(i, 1)", "need real numbers"),
        ("profile.csv", "Table.read"),
        ("9^9^9^9", "overflows"),
        ("x^9^9^9", "overflows"),
        pytest.param("(" * 5000 + "x" + ")" * 5000, "limit", id="brackets"),
        pytest.param("-" * 5000 + "x", "limit", id="signs"),
        pytest.param("x^" * 5000 + "x", "limit", id="powers"),
        pytest.param("x+" * MAX_LENGTH + "x", "limit", id="length"),
    ],
)
def test_mistakes_get_the_fix(text, advice):
    with pytest.raises(ProblemError, match=re.escape(advice)) as caught:
        q_of(text)
    assert len(str(caught.value)) < 400


def test_expressions_at_the_limits_work():
    assert_value("(" * MAX_DEPTH + "x" + ")" * MAX_DEPTH, X)
    assert q_of("+x" * (MAX_LENGTH // 2))(np.ones(1))[0] == MAX_LENGTH // 2


@pytest.mark.parametrize("text", ["open('made', 'w')", "print(x)", "x.real", "np.load(x)", "[x for x in (1, 2)]"])
def test_python_is_not_run(text, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(ProblemError):
        q_of(text)
    assert not list(tmp_path.iterdir()) and not capsys.readouterr().out


def _grow(inner):
    pairs = st.tuples(inner, st.sampled_from(["+", "-", "*", "/", "**"]), inner).map(" ".join)
    return pairs | st.builds(str.format, st.sampled_from(["({})", "-{}", "sin({})", "abs({})"]), inner)


@settings(max_examples=200)
@given(st.recursive(st.sampled_from(["x", "2.0", ".25", "1.5e0"]), _grow, max_leaves=8))
def test_precedence_is_that_of_python(text):
    try:
        with np.errstate(all="raise"):
            expected = eval(
                re.sub(r"[\d.][\d.e]*", r"f(\g<0>)", text), {"f": np.float64, "x": np.float64(X)} | vars(np)
            )
    except FloatingPointError:
        return
    assert q_of(text)(np.array([X]))[0] == pytest.approx(expected, rel=1e-9, abs=1e-12)


_ATOMS = ["x", "0", "1", "-1", "9", "0.5", "1e308", "1e-320", "i", "2j", "inf", "pi"]
_PIECES = [*_ATOMS, *"+-*/^(),.<=|&!e² −√∞π\n\0", "**", "np.", "lambda", "where(", "max(", "gamma(", "exp(", "floor("]


def _combine(inner):
    calls = st.builds("{}({})".format, st.sampled_from([*FUNCTIONS, "sign"]), inner)
    forms = ["({}+{})", "({}*{})", "({}/{})", "({})^({})", "({}<{})", "({}=={})", "min({},{})", "where({},{},x)"]
    return calls | st.builds(str.format, st.sampled_from(forms), inner, inner)


@settings(max_examples=600)
@given(
    st.text(max_size=12)
    | st.lists(st.sampled_from(_PIECES), max_size=10).map("".join)
    | st.recursive(st.sampled_from(_ATOMS), _combine, max_leaves=5)
)
def test_any_text_gives_values_or_a_problem_error(text):
    with contextlib.suppress(ProblemError):
        q = q_of(text)
        values = q(np.array([-1.0, 0.0, X]))
        assert values.shape == (3,) and values.dtype in (float, complex)
        assert isinstance(q.exact(X), mp.mpf | mp.mpc)
    with contextlib.suppress(ProblemError):
        condition = equation_of(Problem(interval=(0, 1), left=(text.replace("x", "lambda"), 1))).left
        assert condition.at([X])[0].shape == (1,)
