"""Coefficients as users have them: any units, jumps, kinks, cusps, spikes and tables, all without a hint."""

import math

import numpy as np
import pytest
from mpmath import mp

import eigensolver as es

METHODS = ["auto", "laguerre", "nsbf", "spps"]


def squares(length, count=6):
    with mp.workdps(30):
        return [(n * mp.pi / length) ** 2 for n in range(1, count + 1)]


def stepwise(layers):
    """Layers (length, p, q, w) from x = 0, as plain functions."""
    edges = np.cumsum([layer[0] for layer in layers])
    columns = dict(zip("pqw", np.array(layers, dtype=float).T[1:], strict=True))
    functions = {name: lambda x, c=column: c[np.searchsorted(edges[:-1], x)] for name, column in columns.items()}
    return es.Problem(interval=(0, edges[-1]), **functions)


@pytest.mark.parametrize(
    "w",
    ["1/x^2", lambda x: 1 / x**2, lambda x: math.pow(x, -2), lambda x: 1 / x**2 if x > 0 else 0],
    ids=["expression", "vectorised", "math", "branching"],
)
def test_every_spelling_of_a_coefficient(w, agrees):
    agrees(es.solve(es.Problem(w=w, interval=(1, 2)), count=6), np.array(squares(mp.ln2)) + 0.25, doubt=1e-13)


def test_an_oscillator_in_joules_and_metres(agrees):
    units = {"hbar": 1.054571817e-34, "m": 9.1093837015e-31, "omega": 2e15}
    problem = es.Problem(p="hbar^2/(2*m)", q="m*omega^2*x^2/2", interval=("-inf", "inf"), parameters=units)
    agrees(es.solve(problem), 1.054571817e-34 * 2e15 * (np.arange(10) + 0.5), doubt=1e-33)


def test_hydrogen_in_joules_and_metres(agrees):
    p, coulomb = 6.104264e-39, 2.307078e-28
    spectrum = es.solve(es.Problem(p=p, q=lambda x: -coulomb / x, interval=(0, np.inf)), count=5)
    agrees(spectrum, -(coulomb**2) / (4 * p * np.arange(1, 6) ** 2), doubt=1e-33)


@pytest.mark.parametrize(("start", "length"), [(0, 2.0**-200), (0, 2.0**200), (2.0**30, 1)])
def test_intervals_of_any_size_and_place(start, length, agrees):
    agrees(es.solve(es.Problem(interval=(start, start + length)), count=6), squares(length))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("w", "length"),
    [
        ("exp(14*x)", lambda: mp.expm1(14) / 14),
        ("1 + abs(x - 0.375)", lambda: 1 + (mp.mpf(3) ** 2 + 5**2) / 128),
        ("1 + sqrt(abs(x - 0.3))", lambda: 1 + (mp.mpf("0.3") ** 1.5 + mp.mpf("0.7") ** 1.5) * 2 / 3),
        ("1 + floor(7*x)", lambda: 4),
        ("2 + sin(300*x)", lambda: 2 + (1 - mp.cos(300)) / 300),
    ],
    ids=["contrast", "kink", "cusp", "stairs", "ripple"],
)
def test_rough_p_and_w(w, length, method, agrees):
    """With p = 1/w the equation is y'' + λ y = 0 in the variable ∫ w."""
    with mp.workdps(30):
        exact = squares(length())
    agrees(es.solve(es.Problem(p=f"1/({w})", w=w, interval=(0, 1)), count=6, method=method), exact)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("layers", "lo", "hi"),
    [
        ([(0.375, 1, 0, 1), (0.625, 1, -300, 1)], -300, 200),
        ([(0.3, 1, 0, 1), (0.7, 1e6, 0, 1)], 0, 3000),
        ([(0.3, 1, 0, 1e6), (0.7, 1, 0, 1)], 0, 3e-3),
        ([(0.3, 1, 5, 0), (0.4, 2, 0, 1), (0.3, 1, -5, 0)], -50, 2000),
        ([(0.25, 1, 0, 1), (0.5, 1, 0, 0), (0.125, 1, 0, 1)], 0, 2000),
        ([(0.40625, 1, 0, 1), (2.0**-10, 1, 1e4, 1), (0.5, 1, 0, 1)], 0, 400),
    ],
    ids=["step", "stiff", "heavy", "weightless-ends", "weightless-middle", "thin-barrier"],
)
def test_layers(layers, lo, hi, method, agrees, roots, transfer):
    exact = roots(lambda lam: transfer(lam, layers)[0, 1], lo, hi, 50)
    assert len(exact) >= 4
    agrees(es.solve(stepwise(layers), count=len(exact), method=method), exact)


def test_ends_that_were_rounded_to_doubles_count_in_the_estimate(agrees):
    with pytest.warns(es.AccuracyWarning):
        agrees(es.solve(es.Problem(interval=("1e6", "1e6 + 0.001")), count=6), squares(0.001), 1e-6)


def test_a_kink_in_q(agrees):
    """The even and the odd states of |x| lie at the zeros of Ai' and Ai."""
    with mp.workdps(30):
        exact = [-mp.airyaizero(n, derivative) for n in (1, 2, 3) for derivative in (1, 0)]
    agrees(es.solve(es.Problem(q="abs(x - 0.37)", interval=(-25, 30)), count=6), exact)


def test_a_cusp_in_q(agrees):
    """y = exp(-|t|^2.5) has no zero, and y''/y is this q."""
    q = "6.25*abs(x - 0.3)^3 - 3.75*sqrt(abs(x - 0.3)) + 1"
    agrees(es.solve(es.Problem(q=q, interval=(-6, 7)), index=0), [1])


@pytest.mark.parametrize("place", [0.0517, 0.25, 0.371, 0.5, 0.61803, 0.9371])
def test_a_spike_a_thousandth_of_the_interval_wide(place, agrees):
    """The well -2 a² sech²(a x) binds one state, at -a². Its width at half depth is 1.76 / a."""
    problem = es.Problem(q=f"-2*2000^2*sech(2000*(x - {place}))^2", interval=(0, 1))
    agrees(es.solve(problem, index=0, tol=1e-11), [-(2000**2)], 1e-11)


@pytest.mark.parametrize("place", [0.123, 0.456, 0.789])
def test_a_faint_square_spike_with_no_tails_to_give_it_away(place, agrees, roots, transfer):
    layers = [(place, 1, 0, 1), (0.001, 1, 1e-3, 1), (1 - place - 0.001, 1, 0, 1)]
    exact = roots(lambda lam: transfer(lam, layers)[0, 1], 1, 100, 10)
    agrees(es.solve(stepwise(layers), count=3), exact, doubt=5e-14)


def test_a_point_without_a_value_is_harmless(agrees):
    problem = es.Problem(q="sin(x)/x - where(x == 0, 1, sin(x)/x)", interval=(-1, 1))
    agrees(es.solve(problem, count=6), squares(2))


@pytest.mark.parametrize("descending", [False, True])
def test_a_spline_through_a_parabola_is_that_parabola(descending, agrees):
    x = (10 * np.sin(np.linspace(-1.5, 1.5, 23)))[:: -1 if descending else 1]
    problem = es.Problem(q=es.Table(x, x * x), interval=(-9, 9.5))
    agrees(es.solve(problem, count=5), [1, 3, 5, 7, 9], doubt=1e-14)


@pytest.mark.parametrize(
    "table",
    [es.Table([0, 0.25, 1], [1, 9, 9], "step")]
    + [es.Table([0, 0.25, 0.25, 1], [1, 1, 9, 9], kind) for kind in ("linear", "pchip", "cubic")],
    ids=repr,
)
def test_a_jump_in_a_table(table, agrees, roots, transfer):
    exact = roots(lambda lam: transfer(lam, [(0.25, 1, 0, 1), (0.75, 1, 0, 9)])[0, 1], 0, 50, 40)
    agrees(es.solve(es.Problem(w=table, interval=(0, 1)), count=len(exact)), exact)


def test_a_table_of_many_rough_rows(agrees):
    """Layers with p = 1/w again, whose length ∫ w is a sum."""
    x, w = np.arange(20_001) / 2**14, 2.0 ** np.random.default_rng(1).integers(-2, 3, 20_001)
    problem = es.Problem(p=es.Table(x, 1 / w, "step"), w=es.Table(x, w, "step"), interval=(0, x[-1]))
    agrees(es.solve(problem, count=6, tol=1e-10), squares(w[:-1].sum() / 2**14), 1e-10)
