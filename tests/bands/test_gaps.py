"""Potentials that are periodic at infinity."""

import math
import pickle

import numpy as np
import pytest
from matplotlib.figure import Figure
from mpmath import mp
from scipy.special import ellipj, ellipk, mathieu_a, mathieu_b

import eigensolver as es

LINE, HALF_LINE = ("-inf", "inf"), (0, "inf")
CELL = [(0.5, 1, 0, 1), (1, 1, 20, 1), (0.5, 1, 0, 1)]
KRONIG_PENNEY = "where(cos(pi*x) > 0, 0, 20)"


def slope(lam, transfer):
    """y'/y at the start of a cell, for the solution that decays to the right."""
    (a, b), (_, d) = transfer(lam, CELL).tolist()
    half = mp.re(a + d) / 2
    return mp.re((half - mp.sign(half) * mp.sqrt(half**2 - 1) - a) / b)


def test_a_perfect_crystal_has_bands_and_no_eigenvalue():
    spectrum = es.solve(es.Problem(q="2*cos(2*x)", interval=LINE), between=(-2, 5))
    assert len(spectrum) == spectrum.total == 0
    edges = [(mathieu_a(0, 1), mathieu_b(1, 1)), (mathieu_a(1, 1), mathieu_b(2, 1))]
    assert np.array(spectrum.bands[:2]) == pytest.approx(np.array(edges), abs=1e-11)
    assert spectrum.continuum == spectrum.bands[0][0]
    assert "embedded eigenvalues are not sought" in " ".join(spectrum.notes)


@pytest.mark.parametrize(("strength", "between"), [(-3, (-9, 4)), (3, (5.5, 13))])
def test_a_delta_in_a_crystal_binds_one_state_in_a_gap(strength, between, transfer, agrees):
    problem = es.Problem(q=f"{KRONIG_PENNEY} + {strength}*delta(x)", interval=LINE)
    spectrum = es.solve(problem, between=between)
    with mp.workdps(30):
        exact = mp.findroot(lambda lam: 2 * slope(lam, transfer) - strength, spectrum.values[0])
    agrees(spectrum, [exact])
    state = pickle.loads(pickle.dumps(spectrum)).eigenfunction(0)
    assert state(4.3) / state(2.3) == pytest.approx(state(-2.3) / state(-0.3), rel=1e-9)
    x = np.linspace(-30, 30, 60_001)
    assert (state(x) ** 2).sum() * 1e-3 == pytest.approx(1, abs=1e-5)


def test_the_states_below_the_lowest_band_have_indices(transfer, agrees):
    spectrum = es.solve(es.Problem(q=KRONIG_PENNEY, interval=HALF_LINE, left=(2, 1)), count=3)
    with mp.workdps(30):
        agrees(spectrum, [mp.findroot(lambda lam: slope(lam, transfer) + 2, spectrum.values[0])])
    assert spectrum.total == 1 and "period 2" in spectrum.ends[1]


def test_a_surface_state_between_a_vacuum_and_a_crystal(transfer, agrees):
    problem = es.Problem(q=f"where(x < 0, 30, {KRONIG_PENNEY})", interval=LINE)
    spectrum = es.solve(problem, between=(0, 29))
    with mp.workdps(30):
        exact = [mp.findroot(lambda lam: slope(lam, transfer) - mp.sqrt(30 - lam), value) for value in spectrum.values]
    assert len(spectrum) > 0
    agrees(spectrum, exact)


def test_a_function_takes_its_period_as_a_hint():
    """Lamé's 2m sn² has the bands [m, 1] and [1 + m, ∞), and dn is its Neumann state at m."""

    def lame(x):
        return 2 * 0.6 * ellipj(np.mod(x, 2 * ellipk(0.6)), 0.6)[0] ** 2

    with pytest.raises(es.ProblemError, match=r"no period was found.*period = "):
        es.solve(es.Problem(q=lame, interval=HALF_LINE))
    spectrum = es.solve(es.Problem(q=lame, interval=HALF_LINE, right={"period": 2 * ellipk(0.6)}), between=(0, 2))
    assert np.ravel(spectrum.bands)[:3] == pytest.approx([0.6, 1, 1.6], abs=1e-11)
    with pytest.raises(es.ProblemError, match="do not tend to the period"):
        es.solve(es.Problem(q=lame, interval=HALF_LINE, right={"period": math.pi}))


def test_a_slow_tail_says_how_close_to_a_band_the_search_went():
    problem = es.Problem(q="sin(x) - 4/(1 + x^2)", interval=HALF_LINE)
    assert "no eigenvalue was sought within" in " ".join(es.solve(problem, between=(0.3, 0.7), tol=1e-8).notes)


def test_a_plot_shows_the_bands_on_both_sides_of_a_gap():
    spectrum = es.solve(es.Problem(q="cos(x) - exp(-x^2)", interval=LINE), between=(0, 0.5))
    ax = spectrum.plot(Figure().add_subplot())
    bottom, top = ax.get_ylim()
    assert bottom < spectrum.bands[0][1] and spectrum.bands[1][0] < top
    assert [patch.get_label() for patch in ax.patches] == ["bands"] * 2


@pytest.mark.parametrize("q", ["where(mod(x + 0.5, 2) < 1, 0, 20)", "20*mod(floor(x + 0.5), 2)"])
def test_a_square_lattice_is_seen_though_it_is_flat_where_every_double_is_whole(q, transfer):
    spectrum = es.solve(es.Problem(q=q, interval=LINE), between=(0, 20))
    traces = [float(mp.re(sum(transfer(edge, CELL)[i, i] for i in (0, 1)))) for edge in np.ravel(spectrum.bands[:2])]
    assert len(spectrum) == 0 and traces == pytest.approx([2, -2, -2, 2], abs=1e-9)


@pytest.mark.parametrize("k", [0.01, 0.05])
def test_a_state_in_a_narrow_gap_keeps_its_digits(k, agrees):
    """With q = 2k cos(2x + 1) and y(0) = 0 or its mirror image, a Dirichlet level of one period decays to the right."""
    sides = [es.Problem(q=f"2*{k}*cos(2*x {sign} 1)", interval=HALF_LINE) for sign in "+-"]
    cell = es.solve(es.Problem(q=f"2*{k}*cos(2*x + 1)", interval=(0, "pi")), index=1, digits=20)
    (spectrum,) = filter(len, (es.solve(side, between=(3.5, 4.5)) for side in sides))
    assert spectrum.bands[2][0] - spectrum.bands[1][1] < k * k
    agrees(spectrum, cell.values)


def test_the_gradient_follows_a_parameter_in_the_period():
    """Stretching x by a scales every level by 1/a²."""
    q = "(cos(x/a) - exp(-(x/a)^2))/a^2"
    spectrum = es.solve(
        es.Problem(q=q, interval=LINE, right={"period": "2*pi*a"}, parameters={"a": 1}), between=(-1, 0.5)
    )
    assert spectrum.gradient("a") == pytest.approx(-2 * spectrum.values, rel=1e-9)


def test_the_characteristic_function_names_the_crystal():
    with pytest.raises(es.ProblemError, match="not available where the coefficients are periodic"):
        es.characteristic(es.Problem(q="cos(x)", interval=LINE))


@pytest.mark.parametrize("period", ["pi", "pi/2"])
def test_a_part_of_the_period_is_not_taken_for_it(period):
    with pytest.raises(es.ProblemError, match="do not tend to the period"):
        es.solve(es.Problem(q="cos(x)", interval=HALF_LINE, right={"period": period}))


@pytest.mark.parametrize("name", "pw")
def test_a_bragg_cavity_has_its_mode_in_the_middle_of_the_gap(name, agrees):
    """Quarter waves of the indices 1 and 2 for k = π, round a half wave."""
    square = "where(abs(x) < 0.25, 4, where(mod(abs(x) - 0.25, 0.75) < 0.5, 1, 4))"
    spectrum = es.solve(es.Problem(interval=LINE, **{name: square if name == "w" else f"1/{square}"}), between=(7, 14))
    agrees(spectrum, [mp.pi**2])
    assert spectrum.continuum == 0 and len(spectrum.notes) == 1
    assert spectrum.expectation(1) == pytest.approx([1])
