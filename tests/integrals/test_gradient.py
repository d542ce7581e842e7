"""Gradients against closed forms, and against differences of the eigenvalues themselves."""

import warnings

import numpy as np
import pytest

import eigensolver as es

pytestmark = pytest.mark.filterwarnings("error")
LINE, HALF_LINE, UNIT = ("-inf", "inf"), (0, "inf"), (0, 1)
K = np.arange(4)
N = K + 1
ROWS = np.linspace(-1, 3, 21)
WELL = es.Table(ROWS, 9 * np.cos(2 * ROWS))
STEP = es.Table([-1, 0.2, 0.2, 3], [0, 0, 30, 30], interpolation="linear")

# Each has the parameter g = 0.7.
CLOSED = {
    "q": (dict(q="g*x^2", interval=LINE), (K + 0.5) / 0.7**0.5),
    "p": (dict(p="g", interval=(0, "pi")), N**2),
    "w": (dict(w="g", interval=(0, "pi")), -(N**2) / 0.49),
    "end": (dict(interval=("-g", "g")), -((N * np.pi) ** 2) / 2 / 0.7**3),
    "walls": (dict(q="where(abs(x) < g, 0, inf)", interval=LINE), -((N * np.pi) ** 2) / 2 / 0.7**3),
    "charge": (dict(q="-2*g/x", interval=HALF_LINE), -1.4 / N**2),
    "exponent": (dict(q="g*(g + 1)/x^2 - 2/x", interval=HALF_LINE), 2 / (N + 0.7) ** 3),
    "singular ends": (dict(p="g^2 - x^2", w="g", interval=("-g", "g")), -K * N / 0.49),
    "weak ends": (dict(p="sqrt(g^2 - x^2)", w="g/sqrt(g^2 - x^2)", interval=("-g", "g")), -(N**2) / 0.49),
    "shift": (dict(q="-2/(x - g) + x/x*g", interval=("g", "inf")), N**0),
    "beyond doubles": (dict(equation="y'' - 2*g*x*y' + lambda*y = 0", interval=LINE), 2 * K),
    "strong drift": (dict(equation="y'' + 3000*g*y' + lambda*y = 0", interval=UNIT), N**0 * 3000**2 * 0.35),
    "bounded above": (
        dict(equation="u'' - g*t^2*u = E*u", variable="t", eigenvalue="E", interval=LINE),
        -(K + 0.5) / 0.7**0.5,
    ),
    "phase": (dict(interval=UNIT, coupled={"phase": "g"}), 2 * (0.7 + 2 * np.pi * np.array([0, -1, 1, -2]))),
    "double": (dict(q="(g - 0.7)*cos(2*x)", interval=(0, "2*pi"), coupled="periodic"), np.array([0, -0.5, 0.5, 0])),
    "ring": (dict(interval=(0, "g"), coupled="periodic"), -8 * (np.pi * (N // 2)) ** 2 / 0.7**3),
    "complex": (dict(q="x^2 + 2i*g*x", interval=(-9, 9)), N**0 * 1.4),
    "cluster": (dict(q="x^4 - 25*x^2 + g", interval=LINE), N**0),
}

DIFFERENCED = {
    "jump of q": dict(q="where(x < g, 0, 50)", interval=UNIT),
    "jump of p and w": dict(p="1 + 3*(x > g)", w="1 + heaviside(x^2 - g^2)", interval=UNIT),
    "lattice": dict(q="20*(mod(x, g) < 0.2)", interval=(0, 2)),
    "kink": dict(q="30*abs(x - g) + 9*sqrt(abs(x - g/2))", interval=UNIT),
    "delta": dict(q="9*g*x*delta(x - g)", interval=(0, 1.13)),
    "point mass": dict(w="1 + g*delta(x - g/2)", interval=(0, 1.13)),
    "rooms": dict(q="where(x > g and x < 2*g, inf, x)", interval=(0, 2.5)),
    "inner pole": dict(q="g*abs(x - 0.3)^-0.5", interval=UNIT),
    "robin": dict(q="x", interval=(0, "g"), left=("g", 1), right=("1", "g^2")),
    "written robin": dict(equation="y'' + g*y' + lambda*y = 0", interval=(0, "g"), conditions="y'(g) = -2*y(g)"),
    "robin beyond doubles": dict(
        equation="y'' + 2*g*x*y' + lambda*y = 0", interval=(29, 30), conditions="y'(30) = -30*y(30)"
    ),
    "lambda in a condition": dict(interval=UNIT, right=("-g*lambda", 1)),
    "numerical factor": dict(equation="y'' + exp(g*sin(x))*y' + lambda*y = 0", interval=(0, 2), right=(1, 1)),
    "bessel": dict(p="x", w="x", q="1/x", interval=(0, "g")),
    "gamma": dict(q="gamma(g + x) + besselj(g, 1 + x)", interval=UNIT),
    "defined by it": dict(q="h*x", interval=(0, "h"), parameters={"h": "2*g^2"}),
    "table": dict(q="g*V(x - g)", interval=(0, 2), parameters={"V": WELL}),
    "table with a jump": dict(q="V(x - g)", interval=(0, 2), parameters={"V": STEP}),
    "outside a table": dict(q=es.Table([0, 1], [0, 9], outside="9*g*x"), interval=(0, 2)),
    "function": dict(q="V(g*x)", interval=(0, 2), parameters={"V": np.exp}),
    "coupling matrix": dict(q="x", interval=UNIT, coupled={"matrix": [["g", 0], [1, "1/g"]]}),
    "complex robin": dict(q="1i*x", interval=(0, "g"), right=("1i*g", 1)),
}

IN_A_BOX = {
    "damped": (dict(equation="y'' = (lambda^2 + g*x*lambda)*y", interval=(0, "4*g")), (-2, 1, 0.5, 4)),
    "lambda in p": (dict(p="1 + g*lambda*(x < g)/50", interval=UNIT, right=("g*lambda^2/99", 1)), (1, 60, -1, 1)),
    "singular pencil": (dict(equation="y'' + y'/x + (lambda^2 - g^2/x^2)*y = 0", interval=UNIT), (1, 9, -1, 1)),
    "outgoing": (dict(w="1 + 3*(x < g)", q="g*x", interval=(0, "2*g"), right="outgoing"), (1, 60, -19, -0.01)),
    "on a ray": (dict(q="9*(x > g)*(x < 1) + g*exp(-3*x)", interval=HALF_LINE, right="outgoing"), (1, 99, -50, -0.01)),
    "indefinite": (dict(w="x - g/2", q="g", interval=UNIT), (-999, 999, -1, 1)),
    "complex weight": (dict(w="1 + 1i*g*x", interval=UNIT), (0, 50, -30, 1)),
    "joined": (dict(q="x", interval=UNIT, conditions=["y(0) = g*y(1)", "y'(0) = y'(1) + y(1)"]), (-9, 60, -9, 9)),
    "drift on a ring": (
        dict(equation="y'' + g*y' + lambda*y = x*y", interval=UNIT, coupled="periodic"),
        (-9, 60, -9, 9),
    ),
}


def problem_of(stated, g=0.7):
    return es.Problem(**stated | {"parameters": stated.get("parameters", {}) | {"g": g}})


def differences(stated, **selection):
    def values(g):
        found = es.solve(problem_of(stated, g), **selection).values
        return found[np.lexsort((found.real, found.imag.round(6)))] if "box" in selection else found

    return sum(c * (values(0.7 + k * 1e-3) - values(0.7 - k * 1e-3)) for k, c in ((1, 45), (2, -9), (3, 1))) / 0.06


@pytest.mark.parametrize("name", CLOSED)
def test_closed_forms(name):
    stated, exact = CLOSED[name]
    assert abs(es.solve(problem_of(stated), count=4).gradient("g") - exact).max() < 1e-11 * abs(exact).max()


@pytest.mark.parametrize("name", DIFFERENCED)
def test_differences(name):
    with warnings.catch_warnings(action="ignore", category=es.AccuracyWarning):  # of the coarse tables
        spectrum, exact = es.solve(problem_of(DIFFERENCED[name]), count=4), differences(DIFFERENCED[name], count=4)
    assert abs(spectrum.gradient("g") - exact).max() < 1e-8 * abs(exact).max()


@pytest.mark.parametrize("name", IN_A_BOX)
def test_pencils_and_joined_ends(name):
    stated, box = IN_A_BOX[name]
    spectrum, exact = es.solve(problem_of(stated), box=box), differences(stated, box=box)
    order = np.lexsort((spectrum.values.real, spectrum.values.imag.round(6)))
    assert len(exact) > 1
    assert abs(spectrum.gradient("g")[order] - exact).max() < 1e-8 * abs(exact).max()


def test_one_member_of_a_double_eigenvalue():
    problem = problem_of(CLOSED["double"][0])
    assert [es.solve(problem, index=k).gradient("g")[0] for k in (1, 2)] == pytest.approx([-0.5, 0.5], abs=1e-11)


@pytest.mark.parametrize(
    ("stated", "name", "message"),
    [
        (dict(q="g*x"), "gg", "no parameter"),
        (dict(q="V(x)", parameters={"V": WELL}), "V", "not a finite number"),
        (dict(q="abs(x - g)^-0.5"), "g", "diverges"),
        (dict(q="9*(x < g)*(x < 0.7)"), "g", "kink"),
        (dict(conditions=["y(0) = (g - 0.7)*y(1)", "y'(1) = 0"]), "g", "change their form"),
    ],
)
def test_refusals(stated, name, message):
    with pytest.raises(es.ProblemError, match=message):
        es.solve(problem_of(stated | {"interval": UNIT}), count=2).gradient(name)


def test_the_corner_at_a_critical_end_is_refused():
    bessel = es.Problem(q="(nu^2 - 1/4)/x^2 + g*x", interval=UNIT, parameters={"nu": 0, "g": 0})
    spectrum = es.solve(bessel, count=2)
    assert spectrum.gradient("g") == pytest.approx(spectrum.expectation("x"), rel=1e-10)
    with pytest.raises(es.ProblemError, match="no derivative at nu = 0"):
        spectrum.gradient("nu")
