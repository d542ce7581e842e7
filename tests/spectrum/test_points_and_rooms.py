"""Deltas, point masses, walls, singular points inside, either sign and joined ends, against closed forms."""

import math
import pickle

import numpy as np
import pytest
from mpmath import mp
from numpy import pi

import eigensolver as es
from eigensolver._search.separated import Separated

LINE, UNIT = ("-inf", "inf"), (0, 1)
METHODS = ("auto", "laguerre", "nsbf", "spps")
K = np.arange(1, 5)
TWO_ROOMS = dict(q="where(abs(x - 1.5) < 0.5, inf, 0)", interval=(0, 4))  # of widths 1 and 2
RING = dict(equation="y'' + y' + lambda*y = 0", interval=(0, "2*pi"), coupled="periodic")

KINDS = {
    "delta": (dict(q="-3*delta(x - 1)", interval=LINE), [-2.25]),
    "beads": (dict(w="delta(x - 1) + delta(x - 2) + delta(x - 3)", interval=(0, 4)), 2 - 2 * np.cos(K[:3] * pi / 4)),
    "bead on springs": (dict(q=4, w="delta(x)/2", interval=LINE), [8]),
    "wall": (dict(q="where(x < 0, inf, x^2)", interval=LINE), 4 * K - 1),
    "wall of a function": (dict(q=lambda x: math.inf if abs(x) > 1 else 0.0, interval=(-2, 3)), (K * pi / 2) ** 2),
    "tiny room": (dict(q="where(abs(x - 2e-22) < 1e-22, 0, inf)", interval=(0, 1e-21)), (K * pi / 2e-22) ** 2),
    "rooms": (TWO_ROOMS, pi**2 * np.array([0.25, 1, 1, 2.25])),
    "room with no bead": (TWO_ROOMS | dict(w="2*delta(x - 0.5)"), [2]),
    "room with no weight": (TWO_ROOMS | dict(w="x < 1.5"), (K * pi) ** 2),
    "walls and a drift": (
        dict(equation="y'' + 2*y' + (lambda - where(abs(x - 0.5) < 0.5, 0, inf))*y = 0", interval=LINE),
        1 + (K * pi) ** 2,
    ),
    "walls and an overflow": (
        dict(equation="y'' + 1000*y' + (lambda - where(abs(x - 0.5) < 0.5, 7, inf))*y = 0", interval=(-1, 2)),
        250007 + (K * pi) ** 2,
    ),
    "poles": (dict(q="2/sin(x)^2", interval=(0, "3*pi")), [4, 4, 4, 9]),
    "passage": (dict(p="abs(x)^0.5", q="3*abs(x)^-0.5", w="abs(x)^-0.5", interval=(-1, 4)), 3 + (K * pi / 6) ** 2),
    "bounded above": (dict(equation="u'' = lambda*u", interval=(0, "pi")), -(K**2)),
    "above a continuum": (dict(equation="u'' + 12*sech(x)^2*u = lambda*u", interval=LINE), [9, 4, 1]),
    "negative p": (dict(p=-2, interval=(0, "pi")), -2 * K**2),
    "on the slope": (
        dict(equation="y'' - 1000*y' + lambda*y = 0", interval=UNIT, conditions="y'(1) = 500*y(1)"),
        250000 + ((K - 0.5) * pi) ** 2,
    ),
    "axis": (dict(equation="T'' + 2/x*T' + lambda*T = 0", interval=UNIT, conditions="T'(0) = 0"), (K * pi) ** 2),
    "joined": (RING, [0, 1 - 1j, 1 + 1j]),
}


def solved(arguments, **request):
    return es.solve(es.Problem(**arguments), **request)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("kind", KINDS)
def test_values_by_each_method(agrees, kind, method):
    arguments, exact = KINDS[kind]
    spectrum = solved(arguments, count=len(exact), method=method, tol=1e-11)
    agrees(spectrum, exact, limit=1e-11)
    assert spectrum.indices.tolist() == list(range(len(exact)))


@pytest.mark.parametrize("kind", KINDS)
def test_the_characteristic_function_vanishes_at_the_values(kind):
    arguments, exact = KINDS[kind]
    function, exact = es.characteristic(es.Problem(**arguments)), np.array(exact)
    assert (abs(function(exact)) <= 1e-4 * abs(function(exact + 1e-5 * (abs(exact) + 1)))).all()


@pytest.mark.parametrize("kind", sorted(KINDS.keys() - {"wall of a function"}))
def test_a_spectrum_and_its_states_pickle(kind):
    spectrum = solved(KINDS[kind][0], count=1)
    x = np.linspace(*np.clip(spectrum._origin.problem.interval, -3, 4), 23)
    state = pickle.loads(pickle.dumps(pickle.loads(pickle.dumps(spectrum)).eigenfunction(0)))
    np.testing.assert_allclose(state(x), spectrum.eigenfunction(0)(x), rtol=1e-9, atol=1e-12)


@pytest.mark.parametrize(
    ("arguments", "total", "continuum"),
    [
        (KINDS["beads"][0], 3, None),
        (KINDS["above a continuum"][0], 3, 0),
        (dict(q="delta(x)", interval=LINE), 0, 0),
        (dict(q="-delta(x) - delta(x - 1.9)", interval=LINE), 1, 0),  # The odd state binds from a distance of 2.
        (dict(q="-delta(x) - delta(x - 2.1)", interval=LINE), 2, 0),
        (dict(q="where(x < 1, -50, where(x < 2, inf, 0))", interval=(0, "inf")), 2, 0),
        (dict(q="where(x < 1, 0, where(x < 2, inf, -2/(x - 2)))", interval=(0, "inf")), math.inf, 0),
    ],
)
def test_totals(arguments, total, continuum):
    spectrum = solved(arguments, count=5)
    assert (spectrum.total, spectrum.continuum, len(spectrum)) == (total, continuum, min(total, 5))


def test_a_delta_and_a_mass_on_a_string(agrees, roots):
    waves = roots(lambda k: k * mp.sin(k) + (5 - k * k / 2) * mp.sin(k / 4) * mp.sin(3 * k / 4), 0.1, 20)
    arguments = dict(q="5*delta(x - 0.25)", w="1 + delta(x - 0.25)/2", interval=UNIT)
    agrees(solved(arguments, between=(0, 400)), [k**2 for k in waves])


def test_a_comb_has_the_bands_of_kronig_and_penney(agrees, roots):
    waves = roots(lambda k: mp.cos(k) + 1.5 * mp.sin(k) / k - mp.cos(1), 0.1, 15)
    agrees(solved(dict(q="3*delta(x - 0.3)", interval=UNIT, coupled={"phase": 1}), count=5), [k**2 for k in waves])


@pytest.mark.parametrize("n", [1, 40, 10**6, 10**9])
def test_high_indices_of_rooms_and_their_ties(agrees, n):
    """Level n of the narrow room ties with level 2n of the wide one, and 3n - 2 levels lie below them."""
    spectrum = solved(TWO_ROOMS, index=range(3 * n - 3, 3 * n + 1))
    agrees(spectrum, [(k * mp.pi) ** 2 for k in (n - 0.5, n, n, n + 0.5)])
    limits = ((n - 0.25) * pi) ** 2, ((n + 0.25) * pi) ** 2
    assert solved(TWO_ROOMS, between=limits).indices.tolist() == [3 * n - 2, 3 * n - 1]


def test_a_range_of_a_spectrum_that_is_bounded_above():
    spectrum = solved(KINDS["bounded above"][0], between=(-20, -2))
    assert spectrum.indices.tolist() == [1, 2, 3] and spectrum.values == pytest.approx([-4, -9, -16])
    assert spectrum.eigenfunction(2)(1.0) == pytest.approx(math.sqrt(2 / pi) * math.sin(3))


def test_a_range_does_not_drop_values_whose_errors_are_unknown(monkeypatch):
    find = Separated.find
    monkeypatch.setattr(Separated, "find", lambda *args: (found := find(*args))._replace(errors=found.errors * np.nan))
    with pytest.raises(es.SolverError, match="cannot be estimated"):
        solved(dict(interval=UNIT), between=(20, 100))


def test_a_state_has_a_kink_at_a_delta():
    state, x = solved(KINDS["delta"][0]).eigenfunction(0), np.array([-3, 0.5, 1 - 1e-12, 1 + 1e-12, 4])
    exact = math.sqrt(1.5) * np.exp(-1.5 * abs(x - 1))
    assert state(x) == pytest.approx(exact, abs=1e-11)
    assert state.derivative(x) == pytest.approx(-1.5 * np.sign(x - 1) * exact, abs=1e-11)


@pytest.mark.parametrize("density", [0, 1])
def test_point_masses_count_in_the_norm(gram, density):
    places, masses = np.array([0.25, 0.5, 0.875]), np.array([0.5, 2, 0.125])
    w = " + ".join([str(density), *(f"{m}*delta(x - {x})" for x, m in zip(places, masses, strict=True))])
    spectrum = solved(dict(w=w, interval=UNIT), count=3)
    at = np.array([spectrum.eigenfunction(k)(places) for k in range(3)])
    assert density * gram(spectrum, np.linspace(0, 1, 9)) + at * masses @ at.T == pytest.approx(np.eye(3), abs=1e-11)


@pytest.mark.parametrize(("index", "room", "waves"), [(0, (2, 4), 1), (1, (0, 1), 1), (2, (2, 4), 2), (3, (2, 4), 3)])
def test_a_state_is_zero_outside_its_room_and_ties_go_from_left_to_right(index, room, waves):
    x, (a, b) = np.linspace(0.05, 3.95, 40), room
    state, inside = solved(TWO_ROOMS, index=index).eigenfunction(index), (x > a) & (x < b)
    assert state(x) == pytest.approx(
        inside * math.sqrt(2 / (b - a)) * np.sin(waves * pi * (x - a) / (b - a)), abs=1e-11
    )
    assert not state(x[~inside]).any() and not state.derivative(x[~inside]).any()


def test_a_state_passes_an_integrable_singularity():
    x = np.array([-0.7, -1e-9, 0, 1e-9, 2.5])
    t = 2 + 2 * np.sign(x) * np.sqrt(abs(x))
    state = solved(KINDS["passage"][0], index=1).eigenfunction(1)
    assert state(x) == pytest.approx(np.sin(pi * t / 3) / math.sqrt(3), abs=1e-10)


@pytest.mark.parametrize("drift", [3, 1000, -1000])
def test_a_state_is_the_users_own_unknown_under_a_drift(drift):
    x = np.array([0.001, 0.3, 0.6, 0.99])
    state = solved(dict(equation=f"y'' + {drift}*y' + lambda*y = 0", interval=UNIT), index=1).eigenfunction(1)
    assert state(x) * np.exp(drift * x / 2) == pytest.approx(math.sqrt(2) * np.sin(2 * pi * x), abs=1e-8)


def test_a_state_meets_conditions_that_join_the_ends():
    spectrum, x = solved(RING, count=3), np.array([1.0, 4.0, 2 * pi])
    state = spectrum.eigenfunction(1)
    assert state(x) / state(0) == pytest.approx(np.exp(-1j * spectrum.values[1].imag * x))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (dict(q="-1/abs(x)", interval=LINE), "q has a pole at x = 0"),
        (dict(p="abs(x)", interval=(-1, 1)), "p vanishes at x = 0"),
        (TWO_ROOMS | dict(coupled="periodic"), "once round the ring"),
        (dict(q="where(sin(x) > 0, 0, inf)", interval=LINE), "1,000 rooms"),
        (dict(equation="y'' - 2000*y' + (lambda - delta(x - 0.5))*y = 0", interval=UNIT), "factor of the delta"),
        (dict(equation="y'' + 2000*y' + (lambda - delta(x - 0.5))*y = 0", interval=UNIT), "factor of the delta"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(es.ProblemError, match=message):
        solved(arguments)


def test_at_a_loose_tolerance_an_index_is_still_covered_among_several_rooms():
    q = "where(x < 2.29, -37.1, where(x < 4.29, inf, where(x < 4.427, 0, where(x < 5.017, inf, where(x < 6.017, 0, "
    q += "where(x < 7.017, inf, 1.02))))))"
    problem = es.Problem(q=q, interval=(1.79, 8.017), left=(1, -0.036), right="neumann")
    loose, tight = (es.solve(problem, index=176718, tol=tol) for tol in (1e-4, 1e-12))
    assert abs(loose.values - tight.values) <= loose.errors + tight.errors
