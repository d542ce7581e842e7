"""What an equation as written is reduced to. No solver is involved."""

import pickle
import re

import numpy as np
import pytest
from mpmath import mp

from eigensolver import Problem, ProblemError, Table, load
from eigensolver._expression.near import near
from eigensolver._expression.wide import wide
from eigensolver._problem.files import problem_text
from eigensolver._problem.problem import equation_of

X = np.array([0.2, 0.45, 0.9])
LINE, HALF_LINE = ("-inf", "inf"), (0, "inf")
STRING = "y'' + lambda*y = 0"


def reduced(equation=None, conditions=(), interval=(0, 1), **fields):
    return equation_of(Problem(equation=equation, conditions=conditions, interval=interval, **fields))


def texts(equation):
    coefficients = equation.p, equation.q, equation.w
    return tuple(repr(each.formula) if each.constant is None else each.constant for each in coefficients)


def ratio(condition, lam=0.0):
    """p y'/y, or y'/y on the slope."""
    a, b = condition.at(lam)
    return pytest.approx(complex(-a / b))


@pytest.mark.parametrize(
    ("text", "interval", "expected"),
    [
        ("(1 - x^2)*y'' - 2*x*y' + lambda*y = 0", (-1, 1), ("1 - x^2", 0, 1)),
        ("d/dx[(1 - x²)*dy/dx] = -λ*y", (-1, 1), ("1 - x^2", 0, 1)),
        ("x^2*y'' + x*y' + (lambda*x^2 - 4)*y", (0, 1), ("x", "4/x", "x")),
        ("H″(x) − 2*x*H′(x) + λ*H(x) = 0", LINE, ("exp(-x^2)", 0, "exp(-x^2)")),
        ("-d^2u/dx^2/2 + x*u == lambda*u", LINE, (0.5, "x", 1)),
        ("1/x*(x*u)'' + lambda*u = 0", (0, 1), ("x^2", 0, "x^2")),
        ("y'' + cot(x)*y' + lambda*y", (0, "pi"), ("sin(x)", 0, "sin(x)")),
        ("y'' - 2*tanh(x)*y' + lambda*y", LINE, ("1/cosh(x)^2", 0, "1/cosh(x)^2")),
        ("y'' + y'/(x - 2) + lambda*y", (0, 1), ("2 - x", 0, "2 - x")),
        ("y'' - 2*(x - 1000)*y' + lambda*y", LINE, ("exp(-(x - 1000)^2)", 0, "exp(-(x - 1000)^2)")),
        ("y'' + 1000*y' + lambda*y", (0, 1), ("exp(1000*x)", 0, "exp(1000*x)")),
        ("(where(x < 0.5, 1, 3)*y')' + lambda*y", (0, 1), ("where(x < 0.5, 1, 3)", 0, 1)),
        ("y'' + (x*y')' + lambda*y", (0, 1), ("1 + x", 0, 1)),
        ("y'' + (lambda - where(x < 1, 0, inf))*y", HALF_LINE, (1, "where(x < 1, 0, inf)", 1)),
    ],
)
def test_plain_equations_come_out_plain(text, interval, expected):
    equation = reduced(text, interval=interval)
    assert (texts(equation), equation.sign, equation.pencil) == (expected, 1, None)


@pytest.mark.parametrize(
    ("drift", "closed"),
    [
        ("(1 - 3*x)/(1 - x^2)", True),
        ("(1 + 2*x)/(4 + x^2)", True),
        ("1/(x*(1 + x^2))", True),
        ("1/(x*(x^2 + x + 1.5))", True),
        ("(1 + x)/x^3 + x^4/(x + 2)", True),
        ("x^n + tan(x) + cos(3*x)", True),
        ("sin(x^2)", False),
        ("exp(x)/x", False),
        ("cos(1e-9*x + 1)", False),
        ("1/(x^3 + x + 1)", False),
    ],
)
def test_the_integrating_factor_is_good_to_rounding(drift, closed):
    p = reduced(f"y'' + ({drift})*y' + lambda*y", parameters={"n": -1}).p
    assert ("integral" not in repr(p.formula)) == closed
    with mp.workdps(25):
        exact = mp.quad(reduced(q=drift, parameters={"n": -1}).q.exact, [0.25, 0.875])
    low, high = p(np.array([0.25, 0.875]))
    assert np.log(high / low) == pytest.approx(float(exact), rel=4e-15, abs=1e-15)


def test_a_numerical_factor_holds_at_singular_and_infinite_ends():
    one = "exp(log(2 + x))/(2 + x)"  # which no rule sees through
    p = reduced(f"y'' + (2/(x - 1) - x)*{one}*y' + lambda*y", interval=(1, "inf")).p.formula
    close = near(p, 1.0, np.array([1e-100, 1e-20]))
    assert close[0] / close[1] == pytest.approx(1e-160, rel=1e-12)
    far = wide(p, np.array([2.0, 101.0]))
    logarithms = np.log(far.mantissa) + far.exponent * np.log(np.longdouble(2))
    assert float(logarithms[1] - logarithms[0]) == pytest.approx(2 * np.log(100) - (101**2 - 4) / 2, rel=1e-15)


def test_the_names_are_the_users():
    equation = reduced("R'' + (E - r)*R", ["R'(1) = E*R(1)"], variable="r", eigenvalue="E", parameters={"x": 1})
    assert (equation.names.variable, equation.names.eigenvalue, equation.names.unknown) == ("r", "E", "R")
    equation = reduced(q="t", right=("E", 1), variable="t", eigenvalue="E")
    assert equation.q(X) == pytest.approx(X) and ratio(equation.right, 3) == -3


@pytest.mark.parametrize("given", ["-1 - x", lambda x: -1 - x, Table([0, 0.3, 0.6, 1], [-1, -1.3, -1.6, -2])])
def test_negative_coefficients_are_turned_round(given):
    equation = reduced(w=given, q="x", right=("lambda", 2))
    assert equation.sign == -1 and equation.w(X) == pytest.approx(1 + X) and equation.q(X) == pytest.approx(X)
    assert ratio(equation.right, 4) == 2
    equation = reduced(p=given, q="x", left=(1, 2), conditions="y'(1) = 3*y(1)")
    assert equation.sign == -1 and equation.p(X) == pytest.approx(1 + X) and equation.q(X) == pytest.approx(-X)
    assert ratio(equation.left) == 0.5 and ratio(equation.right) == 6
    equation = reduced(p=given, w=given, coupled={"matrix": [[1, 2], [0, 1]]})
    assert equation.sign == 1 and equation.coupling.matrix == equation.coupling.exact()[1] == ((1, -2), (0, 1))


def test_no_function_is_called_at_construction():
    def p(x):
        raise AssertionError

    Problem(p=p, w=p, q="lambda^2 + delta(x - 0.5)", conditions=["y'(0) = y(0)"], interval=(0, 1))


def test_deltas_are_scaled_merged_and_removed():
    equation = reduced(q="x + 6*x*delta(2*x - 1) + delta(1/3 - x) + delta(x - 0.5)", w="2*delta(x - 1/2)")
    assert [point[:3] for point in equation.points] == [(1 / 3, 1, 0), (0.5, 2.5, 2)]
    assert texts(equation) == (1, "x", 0)
    with mp.workdps(40):
        assert equation.points[0].exact() == (mp.mpf(1) / 3, 1, 0)
    (point,) = reduced("y'' + y' = (lambda + (3 + lambda)*delta(x - 0.5))*y").points
    assert point[1:3] == pytest.approx((3 * np.exp(0.5), np.exp(0.5)))


def test_conditions_are_on_the_slope_only_where_p_is_no_ordinary_number():
    equation = reduced("T'' + T'/x + lambda*T", ["T'(0) = 0", "-T'(3) = 2*T(3)"], (0, 3))
    assert equation.left.on_slope and not equation.right.on_slope and ratio(equation.right) == -6
    assert reduced("y'' + cot(x)*y' + lambda*y", "y'(pi) = 0", (0, "pi")).right.on_slope
    assert reduced(STRING, "y'(inf) = y(inf)", HALF_LINE).right.on_slope
    assert ratio(reduced(p="where(x < 1, 2, 5)", conditions="y'(1) = y(1)").right) == 2
    right = reduced("y'' + 1000*y' + lambda*y", "y'(1) = 2*y(1)").right
    a, b = right.exact(0)
    assert right.on_slope and ratio(right) == 2 and float(mp.log(-a / b / 2)) == pytest.approx(1000)


def test_joined_ends_reduce_to_the_simplest_kind():
    ring = ["y(0) = y(2*pi)", "y'(0) = y'(2*pi)"]
    assert reduced("y'' + 100*cos(x)*y' + lambda*y", ring, (0, "2*pi")).coupling.matrix == ((1, 0), (0, 1))
    coupling = reduced(STRING, ["y(1) = exp(0.3i)*y(0)", "y'(1) = exp(0.3i)*(y'(0) + 2*y(0))"]).coupling
    assert np.exp(1j * coupling.phase) * np.array(coupling.matrix) == pytest.approx(
        np.exp(0.3j) * np.array([[1, 0], [2, 1]])
    )
    apart = reduced(STRING, ["y(1) + y'(0) = y(0)", "y(1) + y(0) = y'(0)"])
    assert ratio(apart.left) == 1 and apart.right.linear[2] == 0
    for equation in (
        reduced("y'' + y' + lambda*y", **ends)
        for ends in ({"coupled": "periodic"}, {"conditions": ["y(0) = y(1)", "y'(0) = y'(1)"]})
    ):
        assert equation.coupling is None
        assert equation.joined.at([0])[0] == pytest.approx(np.array([[1, 0, -1, 0], [0, 1, 0, -np.exp(-1)]]))
    joined = reduced("y'' = lambda*y", "y(1) = lambda*y(0)", left="neumann").joined
    assert joined.at([2])[0, 0] == pytest.approx([2, 0, 1, 0]) and joined.linear[1][0, 0] == 1


def test_a_pencil_has_its_values_and_its_singular_parts():
    equation = reduced(p="lambda + x", q="1/(lambda - x) + sqrt(lambda + 3) + lambda^2*delta(x - 0.5)", w=np.cos)
    pencil, lams = equation.pencil, np.array([[2.0], [1j]])
    p, q = pencil.values(X, lams[:, 0])
    assert p == pytest.approx(lams + X) and q == pytest.approx(1 / (lams - X) + np.sqrt(lams + 3) - lams * np.cos(X))
    assert pencil.p_holds_eigenvalue and pencil.jumps(lams[:, 0]) == pytest.approx(lams**2)
    singular = {part.kind: part.values(X, lams[:, 0]) for part in pencil.singular}
    assert singular["pole"] == pytest.approx(lams - X) and singular["p"] == pytest.approx(p)
    assert singular["branch"] == pytest.approx(lams + 3 + 0 * X)
    with pytest.raises(ProblemError, match="between"):
        equation.q(X)


def test_a_pencil_freezes_to_an_ordinary_equation():
    pencil = reduced(p="lambda + x", q="lambda^2*(1 + delta(x - 0.5))", w=0, right=("lambda", 1)).pencil
    for lam, flip in ((2, 1), (-3, -1)):
        frozen = pencil.at(lam)
        assert frozen.pencil is None and frozen.p(X) == pytest.approx(flip * (lam + X))
        assert frozen.q.constant == frozen.points[0].strength == flip * lam**2 and frozen.w.constant == 1
        assert ratio(frozen.right, 7) == -flip * lam


def test_what_is_a_pencil():
    assert texts(reduced(q="x - lambda", w=0)) == (1, "x", 1)
    assert reduced(q="lambda*(x - 0.5)", w=0).pencil and reduced("y'' = 1i*lambda*y").pencil
    assert reduced("y'' + lambda*y' + y").pencil.p_holds_eigenvalue
    assert not reduced("y'' = y", "lambda*y'(0) = y(0)").pencil.holds_eigenvalue
    assert [part.text for part in reduced("(x - lambda)*(y'' - y) = y").pencil.singular] == ["x - lambda"]


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"equation": "y'' + lambda*sin(y)"}, "nonlinear in y, at 'sin(y)'"),
        ({"equation": "y'' + lambda*y = cos(x)"}, "inhomogeneous: 'cos(x)'"),
        ({"equation": "y'''' = lambda*y"}, "of order 4"),
        ({"equation": "(x*y')'' = lambda*y"}, "of order 3"),
        ({"equation": "y' = lambda*y"}, "of order 1"),
        ({"equation": "y'' + z' = lambda*y"}, "two unknowns, y and z"),
        ({"equation": "y'' + y = 0"}, "has no eigenvalue"),
        ({"equation": "y'' + g*lambda*y = 0", "parameters": {"g": 0}}, "has no eigenvalue"),
        ({"equation": "y'' + E*y = 0"}, "as `eigenvalue`"),
        ({"equation": "x'' + lambda*x = 0"}, "it is the variable"),
        ({"equation": "d^2y/dt^2 + lambda*y = 0"}, "derivative by t"),
        ({"equation": "y'' + lambda*y(x - 1) = 0"}, "not as 'y(x - 1)'"),
        ({"equation": "y'' + (sign(x - 0.5)*y)' + lambda*y"}, "jumps"),
        ({"equation": "y'' + sin(lambda*x^2)*y' + y"}, "holds lambda"),
        ({"equation": STRING, "q": "x"}, "not both"),
        ({"eigenvalue": "omega^2"}, "one name"),
        ({"q": "abs(lambda)"}, "not analytic"),
        ({"q": "delta(x)"}, "at an end"),
        ({"q": "delta(x - 2)"}, "outside the interval"),
        ({"q": "delta(x^2 - 0.25)"}, "must be linear in x"),
        ({"q": "delta(x - 0.5)^2"}, "only have a factor"),
        ({"q": "sign(x - 0.5)*delta(x - 0.5)"}, "jumps at 0.5"),
        ({"p": "1 + delta(x - 0.5)"}, "p cannot hold a delta"),
        ({"w": "1 - delta(x - 0.5)"}, "differs in sign"),
        ({"conditions": ["y(0) = y(1) = y'(1) = 0"]}, "too many conditions"),
        ({"conditions": ["y(0) = 0", "y'(0) = 0"]}, "too many conditions at the left end"),
        ({"conditions": ["y(1) = 0"], "right": "neumann"}, "too many conditions at the right end"),
        ({"conditions": ["y(0) = y(1)"]}, "too few conditions"),
        ({"conditions": ["y(0) = y(1)", "2*y(1) = 2*y(0)"]}, "say the same"),
        ({"conditions": ["y(0.5) = 0"]}, "'y(0.5)' is at 0.5, which is not an end"),
        ({"conditions": ["y(0) = 1"]}, "inhomogeneous"),
        ({"conditions": ["y''(0) = 0"]}, "only y and y' may"),
        ({"conditions": ["y(0) finite"]}, "leave it out"),
        ({"conditions": ["y(0) = y(1)", "y'(0) = y'(1)"], "p": "x"}, "p there is 0"),
    ],
)
def test_mistakes_are_named_and_placed(fields, message):
    with pytest.raises(ProblemError, match=re.escape(message)):
        reduced(**fields)


def test_copies_carry_the_equation():
    fields = {"equation": "R'' + (E - g*r)*R", "conditions": ["R'(1) = 0"], "variable": "r", "eigenvalue": "E"}
    problem = Problem(interval=(0, 1), parameters={"g": 1}, **fields)
    assert pickle.loads(pickle.dumps(problem)) == problem == eval(repr(problem))
    assert problem != Problem(interval=(0, 1), parameters={"g": 1}, **fields | {"conditions": []})
    changed = problem.with_parameters(g=2)
    assert equation_of(changed).q(X) == pytest.approx(2 * X) and changed.conditions == ("R'(1) = 0",)


def test_show_adds_the_reduced_form_once(saved):
    path = saved("""equation = "u'' + u'/x = (lambda + delta(x - 0.5))*u"\ninterval = [0, 1]\n""", "a.toml")
    text = problem_text(path)
    assert text.startswith("""# Reduced to -(p u')' + q u = -lambda w u, with\n#   p = "x"\n""")
    assert 'a delta at x = 0.5, times "0.5"' in text
    assert problem_text(saved(text, "b.toml")) == text and load(saved(text, "b.toml")) == load(path)


def test_sympy_serves_wherever_text_does():
    sympy = pytest.importorskip("sympy")
    (r, E, g), R = sympy.symbols("r E g"), sympy.Function("R")
    equation = sympy.Eq(sympy.Derivative(r * R(r).diff(r), r) / r + (E - g * sympy.besselj(0, r)) * R(r), 0)
    condition = sympy.Eq(R(r).diff(r).subs(r, sympy.pi), sympy.Rational(1, 3) * R(sympy.pi))
    found = reduced(equation, [condition], (0, sympy.pi), variable=r, eigenvalue=E, parameters={g: sympy.sqrt(2)})
    assert texts(found) == ("r", "g*r*besselj(0, r)", "r") and ratio(found.right) == np.pi / 3
    q = sympy.Piecewise((1, r < 0.3), (r**2, True)) + sympy.DiracDelta(r - sympy.S.Half)
    found = reduced(q=q, variable="r", left=(sympy.Rational(1, 2), 1), breakpoints=sympy.Rational(3, 10))
    assert found.q(X) == pytest.approx([1, *X[1:] ** 2]) and found.points[0].x == 0.5 and ratio(found.left) == -0.5


def test_sympy_is_not_imported(python):
    python("""
        import sys, eigensolver
        eigensolver.Problem(equation="y'' + sin(x^2)*y' + lambda*y", interval=(0, 1))
        assert "sympy" not in sys.modules
    """)
