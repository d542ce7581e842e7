"""Digits with deltas, walls, singular points inside, either sign, drifts and joined ends, against closed forms."""

import mpmath
import pytest

import eigensolver as es

mp = mpmath.mp.clone()
mp.dps = 60
pi, third = mp.pi, mp.mpf(1) / 3
DIGITS = 30
LINE, UNIT = ("-inf", "inf"), (0, 1)


def root(function, near):
    return mp.findroot(function, (mp.mpf(near), mp.mpf(near) + 1e-3))


def assert_digits(spectrum, exact):
    for value, error, true in zip(spectrum.values, spectrum.errors, exact, strict=True):
        assert abs(mp.convert(value) - true) <= error <= mp.mpf(10) ** -DIGITS * max(abs(true), 1e-3)


def kicked(strength, near, left=third, right=2 * third):
    """The level of a string with fixed ends, on which y' jumps by strength(k) y."""
    return (
        root(lambda k: k * mp.sin(k * (left + right)) + strength(k) * mp.sin(k * left) * mp.sin(k * right), near) ** 2
    )


def twin_wells(distance):
    return [-(root(lambda k, s=s: k - 1 - s * mp.exp(-k * distance), 1) ** 2) for s in (1, -1)]


CASES = {
    "delta well": (dict(q="-pi*delta(x - 1/3)", interval=LINE), [-(pi**2) / 4]),
    "twin wells": (dict(q="-2*delta(x) - 2*delta(x - 3)", interval=LINE), twin_wells(3)),
    "distant twins": (dict(q="-2*delta(x) - 2*delta(x - 50)", interval=LINE), twin_wells(50)),
    "wells beyond reach": (dict(q="-2*delta(x) - 4*delta(x - 500)", interval=LINE), [-4, -1]),
    "delta in a box": (dict(q="5*delta(x - 1/3)", interval=UNIT), [kicked(lambda k: 5, 4)]),
    "point mass": (dict(w="1 + delta(x - 1/3)/7", interval=UNIT), [kicked(lambda k: -k * k / 7, 2.8)]),
    "complex delta": (dict(q="i*delta(x - 1/3)", interval=UNIT), [kicked(lambda k: 1j, 3.1)]),
    "beads": (
        dict(w="delta(x - 1) + delta(x - 2) + delta(x - 3)", interval=(0, 4)),
        [2 - mp.sqrt(2), 2, 2 + mp.sqrt(2)],
    ),
    "comb": (
        dict(q="2*delta(x - 1/3)", interval=UNIT, coupled="periodic"),
        [root(lambda k: k * mp.tan(k / 2) - 1, 1.3) ** 2, 4 * pi**2],
    ),
    "half oscillator": (dict(q="where(x < 1/3, inf, (x - 1/3)^2)", interval=LINE), [3, 7]),
    "box of walls": (dict(q="where(x^2 < 2, 0, inf)", interval=LINE), [pi**2 / 8, pi**2 / 2]),
    "hydrogen at a wall": (dict(q="where(x > 0, -2/x, inf)", interval=LINE), [-1, -0.25]),
    "two rooms": (
        dict(q="where(abs(x - 1.5) < 0.5, inf, 0)", interval=(0, 4)),
        [pi**2 / 4, pi**2, pi**2, 9 * pi**2 / 4],
    ),
    "pole": (dict(q="2/(x - 1/3)^2 + (x - 1/3)^2", interval=LINE), [5, 5, 9]),
    "p vanishes": (dict(p="abs(x)^0.5", w="abs(x)^-0.5", interval=(-1, 4)), [pi**2 / 36, pi**2 / 9]),
    "q is infinite": (
        dict(p="abs(x - 1/3)^0.5", q="3*abs(x - 1/3)^-0.5", w="abs(x - 1/3)^-0.5", interval=("-2/3", "13/3")),
        [3 + pi**2 / 36],
    ),
    "delta on a singular point": (
        dict(p="abs(x)^0.5", q="delta(x)", w="abs(x)^-0.5", interval=(-1, 4)),
        [kicked(lambda k: 1, 0.68, 2, 4)],
    ),
    "bounded above": (dict(equation="u'' = lambda*u", interval=UNIT), [-(pi**2), -4 * pi**2]),
    "bounded above, with a delta": (dict(equation="u'' + pi*delta(x)*u = lambda*u", interval=LINE), [pi**2 / 4]),
    "overflow": (dict(equation="y'' + 1000*y' + lambda*y = 0", interval=UNIT), [250000 + pi**2]),
    "underflow, on the slope": (
        dict(equation="y'' - 1000*y' + lambda*y = 0", interval=UNIT, conditions="y'(1) = 500*y(1)"),
        [250000 + pi**2 / 4],
    ),
    "joined, and real": (
        dict(equation="y'' + lambda*y = 0", interval=UNIT, conditions=["y(0) = 0", "y'(0) = 2*y'(1)"]),
        [pi**2 / 9, 25 * pi**2 / 9],
    ),
    "joined": (
        dict(equation="y'' + y' + lambda*y = 0", interval=(0, "2*pi"), coupled="periodic"),
        [0, 1 - 1j, 1 + 1j],
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_the_digits_are_those_of_the_closed_form(name):
    arguments, exact = CASES[name]
    assert_digits(es.solve(es.Problem(**arguments), count=len(exact), digits=DIGITS), exact)


@pytest.mark.parametrize("longer", ["left", "right"])
def test_rooms_that_tie_in_doubles_come_in_their_true_order(longer):
    interval = ("-1e-22", 3) if longer == "left" else (0, "3 + 1e-22")
    problem = es.Problem(q="where(abs(x - 1.5) < 0.5, inf, 0)", interval=interval)
    assert_digits(es.solve(problem, index=2, digits=DIGITS), [(2 * pi / (1 + mp.mpf("1e-22"))) ** 2])
    assert_digits(es.solve(problem, index=3, digits=DIGITS), [4 * pi**2])


def test_a_steep_pole_acts_as_an_end_does():
    whole = es.solve(es.Problem(q="(x - 1/3)^-12 + (x - 1/3)^2", interval=LINE), count=2, digits=DIGITS)
    half = es.solve(es.Problem(q="x^-12 + x^2", interval=(0, "inf")), count=1, digits=DIGITS + 5)
    assert_digits(whole, [mp.convert(half.values[0])] * 2)


def test_eigenfunctions_follow_from_digits_in_rooms_of_either_sign():
    problem = es.Problem(equation="u'' - where(abs(x - 1.5) < 0.5, inf, 0)*u = lambda*u", interval=(0, 4))
    state = es.solve(problem, count=1, digits=20).eigenfunction(0)
    assert abs(state([0.5, 3])) == pytest.approx([0, 1], abs=1e-12)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (dict(q=lambda x: mpmath.inf if x > 0.5 else mpmath.exp(x), interval=UNIT), "cannot place the wall"),
        (dict(q="where(x > 0.5 - 1e-25, 1, 0) + where(x > 0.5, inf, 0)", interval=UNIT), "cannot place the wall"),
        (dict(q="where(abs(x - 1.5) < 0.5, inf, i)", interval=(0, 4)), "one room at a time"),
        (dict(q="log(abs(x))", interval=(-1, 2)), "near x = 0"),
    ],
)
def test_what_is_not_covered_says_so(arguments, message):
    with pytest.raises(es.ProblemError, match=message):
        es.solve(es.Problem(**arguments), count=1, digits=DIGITS)
