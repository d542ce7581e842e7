"""λ inside p, q or w, against closed forms."""

import math
import pickle

import numpy as np
import pytest
from mpmath import mp
from scipy.special import jn_zeros

import eigensolver as es
from eigensolver._pencils import resolution

LINE, HALF_LINE = ("-inf", "inf"), (0, "inf")
STRING = es.Problem(equation="y'' = (s^2 + 3*s)*y", interval=(0, "pi"), eigenvalue="s")
KLEIN_GORDON = es.Problem(q="2/x^2 + 1 - (lambda + 1/x)^2", w=0, interval=HALF_LINE)


def klein_gordon(n):
    return 1 / mp.sqrt(1 + 1 / (n + 0.5 + mp.sqrt(1.25)) ** 2)


def in_order(values):
    return sorted(values, key=lambda z: (round(complex(z).real, 9), complex(z).imag))


@pytest.mark.parametrize("method", ["auto", "laguerre", "nsbf", "spps"])
def test_a_damped_string(method, agrees):
    spectrum = es.solve(STRING, box=(-4, 1, -3, 3), method=method)
    agrees(spectrum, in_order(-1.5 + sign * mp.sqrt(2.25 - k * k) for k in (1, 2, 3) for sign in (1, -1)))
    assert set(spectrum.methods) == {method.replace("auto", "laguerre")}


def test_between_gives_only_the_real_ones(agrees):
    spectrum = es.solve(STRING, between=(-9, 1))
    agrees(spectrum, [-1.5 - mp.sqrt(1.25), -1.5 + mp.sqrt(1.25)])
    assert spectrum.values.dtype == float


def test_critical_damping_gives_a_double_value():
    with pytest.warns(es.AccuracyWarning, match="multiple"):
        spectrum = es.solve(es.Problem(q="lambda^2 + 2*lambda", w=0, interval=(0, "pi")), between=(-3, 0))
    assert len(spectrum) == 2 and (abs(spectrum.values + 1) <= spectrum.errors).all()


@pytest.mark.parametrize("method", ["laguerre", "nsbf", "spps"])
def test_klein_gordon_between_a_singular_and_an_infinite_end(method, agrees):
    spectrum = es.solve(KLEIN_GORDON, between=(-0.9, 0.985), method=method)
    agrees(spectrum, [klein_gordon(n) for n in range(5)])
    assert spectrum.ends == ("singular, principal solution", "infinite, decaying solution")


def test_a_range_that_ends_at_the_essential_spectrum_stops_just_short_of_it(agrees):
    spectrum = es.solve(es.Problem(q="4 - lambda^2 - 8.75*sech(x)^2 + 5", w=0, interval=LINE), between=(0, 3))
    agrees(spectrum, [mp.sqrt(9 - (2.5 - k) ** 2) for k in range(3)])
    assert "essential spectrum starts at 3" in " ".join(spectrum.notes)


def test_an_exponent_at_the_axis_that_depends_on_the_eigenvalue(agrees):
    """The orders ν at which J_ν(9) = 0."""
    problem = es.Problem(equation="x^2*y'' + x*y' + (x^2 - nu^2)*y = 0", interval=(0, 9), eigenvalue="nu")
    exact = [mp.findroot(lambda nu: mp.besselj(nu, 9), guess) for guess in (0.2, 2.4, 5.2)]
    agrees(es.solve(problem, between=(0.1, 9)), exact, doubt=1e-15)


@pytest.mark.parametrize(
    ("equation", "interval", "conditions", "between", "squares"),
    [
        ("y'' + y'/x + k^2*y = 0", (0, 1), "y'(0) = 0", (0, 12), jn_zeros(0, 4) ** 2),
        ("y'' + (k^2 + 1/(4*x^2))*y = 0", (0, 1), None, (0, 12), jn_zeros(0, 4) ** 2),
        ("(1 - x^2)*y'' - 2*x*y' + k^2*y = 0", (-1, 1), None, (1, 5), [2, 6, 12, 20]),
        ("(1 - x^2)*y'' - x*y' + k^2*y = 0", (-1, 1), None, (0.5, 3.5), [1, 4, 9]),
        ("y'' - 2*x*y' + k^2*y = 0", LINE, None, (1, 3), [2, 4, 6, 8]),
        ("y'' + (k^2 - where(x < 0, inf, x^2))*y = 0", LINE, None, (0, 4), [3, 7, 11, 15]),
        ("y'' + k^2*y = 0", (0, "2*pi"), ["y(0) = 2*y(2*pi)", "y'(0) = y'(2*pi)/2"], (0.5, 1.5), None),
        ("y'' + (k^2 - 1 + 2*k*delta(x))*y = 0", LINE, None, (0, 0.99), [0.5]),
        # 4k/3 is a zero of the Bessel function of order -2/3 or 2/3, by mpmath
        ("y'' + k^2*y/sqrt(abs(x)) = 0", (-1, 1), None, (0, 3), [0.869154751998060684, 6.40954534420049094]),
    ],
)
def test_a_square_of_the_eigenvalue_at_every_kind_of_end(equation, interval, conditions, between, squares):
    stated = {"interval": interval, "conditions": conditions}
    if squares is None:
        linear = es.Problem(equation=equation.replace("k^2", "lambda"), **stated)
        squares = es.solve(linear, between=np.square(between)).values
    spectrum = es.solve(es.Problem(equation=equation, eigenvalue="k", **stated), between=between)
    assert len(spectrum) == len(squares) > 0
    assert (abs(spectrum.values - np.sqrt(squares)) <= spectrum.errors + 2e-15).all()


def test_a_function_beside_the_eigenvalue(agrees):
    problem = es.Problem(p=lambda x: 4.0, q="lambda^2", w=0, interval=(0, "pi"))
    agrees(es.solve(problem, box=(-1, 1, 1, 5)), [2j, 4j])


def test_the_states_are_those_of_the_users_equation():
    spectrum = es.solve(STRING, box=(-4, 1, -0.1, 1.5))
    x = np.linspace(0, math.pi, 9)
    for index, k in enumerate((1, 2, 1)):
        state = pickle.loads(pickle.dumps(spectrum)).eigenfunction(index)
        assert state(x) == pytest.approx(math.sqrt(2 / math.pi) * np.sin(k * x), abs=1e-12)
        assert state.derivative(x) == pytest.approx(math.sqrt(2 / math.pi) * k * np.cos(k * x), abs=1e-11)
    ground, x = es.solve(KLEIN_GORDON, between=(0.5, 0.9)).eigenfunction(0), np.array([1e-6, 0.1, 1, 5, 30])
    shape = x ** (0.5 + 1.25**0.5) * np.exp(-float(mp.sqrt(1 - klein_gordon(0) ** 2)) * x)
    assert ground(x) / ground(1) == pytest.approx(shape / shape[2], rel=1e-9)


@pytest.mark.parametrize(
    ("stated", "request_", "message"),
    [
        ({"q": "1/(x - lambda)"}, {"between": (0.2, 0.20001)}, r"a pole, where .* is 0, near x = 0\.[12]"),
        ({"q": "1/(x - lambda)"}, {"box": (-1, 2, -1, 1)}, "a pole"),
        ({"q": "sqrt(lambda)"}, {"box": (-2, -1, -1, 1)}, "a branch cut, where lambda is negative"),
        ({"p": "lambda - 1 - x", "q": 1}, {"between": (0, 3)}, "a zero of p"),
        ({"q": "lambda^2"}, {"count": 3}, "no known order.*`between`.*`box`"),
        ({"q": "lambda^2"}, {"between": (0, "inf")}, "finite range"),
        ({"q": "1 - lambda^2", "interval": LINE}, {"box": (0, 2, -1, 1)}, "essential spectrum near 2"),
        ({"q": "lambda^2 + 2/x^2", "left": "neumann"}, {"between": (0, 1)}, "cannot take the condition"),
        ({"q": "lambda^2"}, {"between": (0, 1), "digits": 20}, "digits"),
    ],
)
def test_what_cannot_be_counted_is_refused(stated, request_, message):
    with pytest.raises(es.ProblemError, match=message):
        es.solve(es.Problem(**{"interval": (0, 1), "w": 0} | stated), **request_)


def test_levels_that_crowd_without_end_are_refused():
    with pytest.raises(es.ProblemError, match=r"too many eigenvalues|more than 20,000 cells"):
        es.solve(KLEIN_GORDON, between=(0.5, 1))


def test_a_hopeless_box_is_refused_before_its_cells_are_made(monkeypatch):
    sizes, split = [], resolution.split
    monkeypatch.setattr(resolution, "split", lambda path, pieces: sizes.append(pieces.sum()) or split(path, pieces))
    with pytest.raises(es.ProblemError, match="more than 20,000 cells"):
        es.solve(es.Problem(q="lambda^2*x/100", interval=(0, 1)), box=(-1e7, 1e7, -1, 1))
    assert max(sizes) < 1000
