"""Every entry loads, and the values of those with a closed form are recomputed in mpmath, with no solver."""

from itertools import pairwise

import numpy as np
import pytest
from mpmath import mp

from eigensolver import load
from eigensolver._problem.files import catalogue_names, read_document
from eigensolver._problem.problem import equation_of
from eigensolver._problem.reference import read_reference

WITH_FORMULA = [name for name in catalogue_names() if read_reference(name).formula]


@pytest.fixture(autouse=True)
def _precision():
    with mp.workdps(60):
        yield


def layers(lam, *stack):
    """The transfer matrix of (y, p y') through layers (length, p, q, w)."""
    matrix = mp.eye(2)
    for layer in stack:
        length, p, q, w = map(mp.mpf, layer)
        phase = length * mp.sqrt((lam * w - q) / p)
        cosine, sine = mp.cos(phase).real, length * mp.sinc(phase).real
        matrix = mp.matrix([[cosine, sine / p], [(q - lam * w) * sine, cosine]]) * matrix
    return matrix


def form(row, matrix, column):
    return (mp.matrix([row]) * matrix * mp.matrix(column))[0]


def airy(start, stop):
    """The transfer matrix of y'' = t y."""
    ends = [mp.matrix([[f(t, derivative=n) for f in (mp.airyai, mp.airybi)] for n in (0, 1)]) for t in (start, stop)]
    (a, b), (c, d) = ends[0].tolist()
    return ends[1] * mp.matrix([[d, -b], [-c, a]]) * mp.pi


def kink(lam):
    rate = mp.cbrt(100)
    corner = -lam / rate**2
    left, right = (airy(corner + rate * length / 3, corner) for length in (4, 5))
    return left[0, 1] * right[1, 1] + left[1, 1] * right[0, 1]


def paine_2(lam):
    order, a, b = mp.sqrt(5) / 2, mp.sqrt(lam) / 10, mp.sqrt(lam) * (mp.pi + mp.mpf("0.1"))
    return (mp.besselj(order, a) * mp.besselj(-order, b) - mp.besselj(order, b) * mp.besselj(-order, a)).real


def boyd(lam):
    s = 1j * mp.sqrt(lam)
    return (mp.exp(-s) * mp.hyp1f1(1 - 1 / (2 * s), 2, 2 * s)).real


def kronig_penney(lam):
    matrix = layers(lam, ("0.3", 1, 0, 1), ("0.3", 1, 100, 1), ("0.4", 1, 0, 1))
    return matrix[0, 0] + matrix[1, 1] - 2


FREE = (1, 1, 0, 1)
# A number below the spectrum, and a function whose zeros are the eigenvalues.
EQUATIONS = {
    "boyd": (-5, boyd),
    "end-mass": (-5, lambda lam: form([-lam / 2, 1], layers(lam, FREE), [0, 1])),
    "kink": (0, kink),
    "kronig-penney": (0, kronig_penney),
    "linear": (0, lambda lam: airy(-lam, 20 - lam)[0, 0]),
    "paine-2": (0, paine_2),
    "robin": (-200, lambda lam: form([-8, 1], layers(lam, FREE), [1, -5])),
    "square-well": (-50, lambda lam: form([mp.sqrt(-lam), 1], layers(lam, ("2.6", 1, -50, 1)), [1, mp.sqrt(-lam)])),
    "step-well": (-200, lambda lam: layers(lam, ("0.86", 1, 0, 1), ("0.82", 1, -200, 1), ("1.32", 1, 0, 1))[0, 1]),
    "three-layers": (0, lambda lam: layers(lam, ("0.3", 1, 0, 2), ("0.41", 1e4, 0, 1), ("0.29", 3, 0, 1e4))[1, 1]),
    "two-layers": (0, lambda lam: layers(lam, ("0.3", 1, 0, 1), ("0.7", 1, 0, 9))[0, 1]),
    "vanishing-weight": (0, lambda lam: layers(lam, (0.75, 1, 0, 0), (0.5, 1, 0, 2), (0.75, 1, 0, 0))[0, 1]),
}


def assert_listed(reference, k, value):
    assert abs(reference.listed(k) - value) <= reference.accuracy * max(1, abs(value)), k


@pytest.mark.parametrize("name", catalogue_names())
def test_an_entry_is_complete(name):
    problem, reference = load(name), read_reference(name)
    assert problem.title and reference.source and (0 in reference.values or reference.count == 0)
    equation, x = equation_of(problem), np.linspace(*np.clip(problem.interval, -5, 5), 12)[1:-1]
    values = [equation.sign * reference.listed(k).real for k in reference.values]
    assert reference.quantity or values == sorted(values)
    assert reference.count is None or all(k < reference.count for k in reference.values)
    if equation.system:
        assert np.isfinite(equation.system.q(x)).all()
        return
    equation = equation.pencil.at(1) if equation.pencil else equation
    assert not np.isnan(equation.q(x)).any() and (equation.p(x) > 0).all()
    assert (equation.w(x) >= 0).all() != (read_document(name)[1]["reference"].get("kind") == "indefinite")


@pytest.mark.parametrize("name", WITH_FORMULA)
def test_values_follow_their_formula(name):
    reference = read_reference(name)
    for k in reference.values:
        assert_listed(reference, k, reference.closed_form(k))


@pytest.mark.parametrize("name", EQUATIONS)
def test_values_are_the_roots_of_their_equation(name):
    reference, (_, function) = read_reference(name), EQUATIONS[name]
    for k in reference.values:
        rounded = mp.mpf(float(reference.listed(k)))
        start = (rounded * (1 - 1e-13), rounded * (1 + 1e-13))
        assert_listed(reference, k, mp.findroot(function, start, tol=1e-35, verify=False))


@pytest.mark.parametrize("name", EQUATIONS)
def test_the_lowest_roots_are_all_listed(name):
    reference, (floor, function) = read_reference(name), EQUATIONS[name]
    with mp.workdps(25):
        gaps = pairwise([floor, *map(reference.listed, range(3))])
        signs = [{mp.sign(function(lam)) for lam in mp.linspace(low, high, 12)[1:-1]} for low, high in gaps]
    assert signs in ([{1}, {-1}, {1}], [{-1}, {1}, {-1}])


def test_every_reference_that_cites_roots_is_recomputed():
    cited = {name for name in catalogue_names() if read_reference(name).source.startswith("Roots")}
    assert cited <= set(EQUATIONS)
    assert len({*WITH_FORMULA, *EQUATIONS}) >= 25
