"""Resonances, complex coefficients on infinite intervals, and weights that change sign, against closed forms."""

import cmath
import math

import numpy as np
import pytest
from mpmath import mp

import eigensolver as es

LINE, HALF_LINE = ("-inf", "inf"), (0, "inf")
OPEN = {"left": "outgoing", "right": "outgoing"}


def barrier_modes(height, count):
    """Those of height · sech² x: k = √(height - 1/4) - i (n + 1/2)."""
    return sorted(((mp.sqrt(height - 0.25) - 1j * (n + 0.5)) ** 2 for n in range(count)), key=lambda z: z.real)


@pytest.mark.parametrize(
    "q", ["9*sech(x)^2", "9*sech(x - 40)^2", "9*(1 - tanh(abs(x))^2)", lambda x: 9 / np.cosh(x) ** 2]
)
def test_broad_resonances_come_from_complex_x(q, agrees):
    far = isinstance(q, str) and "40" in q
    box = (5, 10, -4, -1) if far else (1, 10, -16, -1)
    spectrum = es.solve(es.Problem(q=q, interval=LINE, **OPEN), box=box, tol=1e-8)
    agrees(spectrum, barrier_modes(9, 1 if far else 3), 1e-8)
    assert spectrum.ends == ("infinite, outgoing",) * 2


@pytest.mark.filterwarnings("ignore::eigensolver.AccuracyWarning")
def test_a_function_of_real_x_only_has_the_cut_in_its_estimate():
    problem = es.Problem(q=lambda x: 9 / math.cosh(min(abs(x), 300)) ** 2, interval=LINE, **OPEN)
    spectrum = es.solve(problem, box=(7, 10, -3.2, -2.5))
    assert abs(spectrum.values - barrier_modes(9, 1)) <= spectrum.errors < 1e-4


def test_a_slab_between_finite_outgoing_ends(agrees):
    slab = es.Problem(w="where(abs(x) < 0.5, 9, 1)", interval=(-1, 1), **OPEN)
    spectrum = es.solve(slab, box=(0.25, 20, -8, -0.01))
    waves = [(n * mp.pi - 1j * mp.log(2)) / 3 for n in range(1, 5)]
    agrees(spectrum, [k**2 for k in waves])
    state = spectrum.eigenfunction(1)
    assert state.derivative(1) / state(1) == pytest.approx(1j * complex(waves[1]), rel=1e-11)


def test_an_inverted_parabola(agrees):
    spectrum = es.solve(es.Problem(q="-x^2", interval=LINE, **OPEN), box=(-1, 1, -6, -0.5), tol=1e-9)
    agrees(spectrum, [-5j, -3j, -1j], 1e-9)


@pytest.mark.parametrize("interval", [(0, 4), HALF_LINE])
@pytest.mark.parametrize("height", [110, 1200])
def test_a_narrow_width_keeps_its_digits(height, interval):
    def mismatch(k):
        kappa = mp.sqrt(height - k * k)
        y, v = mp.sin(k), k * mp.cos(k)
        return (kappa * mp.tanh(kappa) - 1j * k) * y + (1 - 1j * k * mp.tanh(kappa) / kappa) * v

    problem = es.Problem(q=f"where(abs(x - 1.5) < 0.5, {height}, 0)", interval=interval, right="outgoing")
    spectrum = es.solve(problem, box=(1, 12, -1, -1e-40))
    with mp.workdps(60):
        exact = mp.findroot(mismatch, mp.sqrt(spectrum.values[0].real)) ** 2
    assert spectrum.values.imag == pytest.approx([float(exact.imag)], rel=1e-9, abs=0)
    assert len(es.solve(problem, box=(1, 12, -1, 2 * float(exact.imag)))) == 0


def test_the_state_of_a_resonance_grows_along_the_real_axis():
    spectrum = es.solve(es.Problem(q="9*sech(x)^2", interval=LINE, **OPEN), box=(8, 10, -4, -1))
    state, x = spectrum.eigenfunction(0), np.array([-30, -3, 0.5, 8, 60])
    assert state(x) / state(0) == pytest.approx(np.cosh(x) ** (1j * cmath.sqrt(spectrum.values[0])), rel=1e-9)


def test_the_lowest_gravitational_mode_of_a_black_hole():
    """Leaver (1985) has 2Mω = 0.747343 - 0.177925i."""
    equation = "(1 - 2/r)*((1 - 2/r)*psi')' + (omega^2 - (1 - 2/r)*(6/r^2 - 6/r^3))*psi = 0"
    problem = es.Problem(equation=equation, variable="r", eigenvalue="omega", interval=(2, "inf"), **OPEN)
    spectrum = es.solve(problem, box=(0.3, 0.5, -0.15, -0.01))
    assert spectrum.values == pytest.approx([0.373672 - 0.088962j], abs=1e-6)


@pytest.mark.parametrize("method", ["laguerre", "nsbf", "spps"])
def test_a_rotated_oscillator_by_count(method, agrees):
    spectrum = es.solve(es.Problem(q="i*x^2", interval=LINE), count=4, method=method, tol=1e-11)
    agrees(spectrum, [(2 * k + 1) * mp.sqrt(1j) for k in range(4)], 1e-11)
    state, x = spectrum.eigenfunction(0), np.array([0.5, 3])
    assert state(x) / state(0) == pytest.approx(np.exp(-cmath.sqrt(1j) * x**2 / 2), rel=1e-10)


def test_the_imaginary_cubic_by_count():
    """Bender and Boettcher (1998), Table I."""
    spectrum = es.solve(es.Problem(q="i*x^3", interval=LINE), count=3, tol=1e-10)
    assert spectrum.values == pytest.approx([1.156267072, 4.109228752, 7.562273854], abs=2e-9)


def test_complex_p_and_w(agrees):
    for p in (2 + 1j, "2 + i + 0*x", lambda x: 2 + 1j):
        spectrum = es.solve(es.Problem(p=p, w=1j, interval=(0, "pi")), box=(0, 10, -20, 0))
        agrees(spectrum, [(1 - 2j) * k * k for k in (1, 2, 3)])


def test_a_complex_coulomb_potential(agrees):
    problem = es.Problem(q="-(4 + i)/x", interval=HALF_LINE)
    agrees(es.solve(problem, box=(-5, -0.3, -3, 1)), [-((4 + 1j) ** 2) / (4 * n * n) for n in (1, 2, 3)])


def test_a_weight_that_changes_sign_has_two_branches(agrees):
    """For q = x² and w = x, λ² = 4 (2k + 1)."""
    problem, levels = es.Problem(q="x^2", w="x", interval=LINE), [2 * mp.sqrt(2 * k + 1) for k in range(3)]
    spectrum = es.solve(problem, index=[-2, -1, 0, 2])
    agrees(spectrum, [-levels[1], -levels[0], levels[0], levels[2]])
    assert spectrum.indices.tolist() == [-2, -1, 0, 2] and not spectrum.notes
    agrees(es.solve(problem, between=(-3, 4)), [-levels[0], levels[0], levels[1]])
    state, x = spectrum.eigenfunction(-1), np.array([-3, 0, 2.0])
    assert state(x) / state(-1) == pytest.approx(np.exp(-((x + 1) ** 2) / 2), rel=1e-10)


def test_a_real_request_says_when_there_may_be_non_real_eigenvalues():
    problem = es.Problem(q=-6, w="sign(x)", interval=(-1, 1))
    assert "non-real" in " ".join(es.solve(problem, count=1).notes)
    assert es.solve(problem, box=(-5, 5, 1, 9)).values.real == pytest.approx([0], abs=1e-12)


@pytest.mark.parametrize(
    ("stated", "request_", "message"),
    [
        ({"q": "-i*exp(-x^2)"}, {"box": (-1, 1, -1, 1)}, "essential spectrum near"),
        ({"q": "-i*exp(-x^2)"}, {"count": 2}, "essential spectrum.*box="),
        ({"q": "exp(-x^2)"} | OPEN, {"count": 2}, "resonances have no order"),
        ({"q": "exp(-x^2)"} | OPEN, {"box": (-1, 1, -1, 1)}, "branch cut of the outgoing wave"),
        ({"q": "x^2", "w": "x"}, {"between": (0, "inf")}, "finite range"),
        ({"q": "x^2", "w": "x"}, {"index": 0, "digits": 20}, "digits"),
        ({"q": "x^2"}, {"index": -1}, "indices start at 0"),
    ],
)
def test_what_is_refused(stated, request_, message):
    with pytest.raises(es.ProblemError, match=message):
        es.solve(es.Problem(interval=LINE, **stated), **request_)


def test_a_gaussian_tail_in_a_box_that_no_ray_uncovers():
    """The corner 1 - i needs 39°, and the tail allows less. The reference is a sinc matrix in a rotated x."""
    problem = es.Problem(p=0.5, q="(x^2/2 - 0.8)*exp(-0.1*x^2) + 0.8", interval=LINE, **OPEN)
    spectrum = es.solve(problem, box=(1, 3, -1, 0))
    turn, step, n = cmath.exp(0.45j), 0.15, np.arange(-200, 201)
    x, apart = turn * step * n, n[:, None] - n
    kinetic = np.where(apart, 2 * (-1.0) ** apart / np.maximum(apart**2, 1), math.pi**2 / 3) / (2 * (turn * step) ** 2)
    rotated = np.linalg.eigvals(kinetic + np.diag((x**2 / 2 - 0.8) * np.exp(-0.1 * x**2) + 0.8))
    assert len(spectrum) == 4 and (abs(spectrum.values[:, None] - rotated).min(axis=1) < 1e-7).all()


@pytest.mark.filterwarnings("ignore::eigensolver.AccuracyWarning")
def test_the_gradient_of_a_resonance_whose_ray_is_cut():
    problem = es.Problem(q="a*exp(-x^2)", parameters={"a": 10}, interval=HALF_LINE, right="outgoing")
    solved = [es.solve(problem.with_parameters(a=a), box=(-1, 1, -11, -10), tol=1e-6) for a in (9.999, 10, 10.001)]
    assert solved[1].gradient("a") == pytest.approx((solved[2].values - solved[0].values) / 0.002, rel=1e-5)
    assert len(solved[1]) == 1


@pytest.mark.parametrize("q", ["36*exp(2*x)/(1 + exp(2*x))^2", lambda x: 36 * np.exp(2 * x) / (1 + np.exp(2 * x)) ** 2])
def test_a_formula_that_overflows_in_complex_x(q, agrees):
    agrees(es.solve(es.Problem(q=q, interval=LINE, **OPEN), box=(1, 10, -16, -1), tol=1e-8), barrier_modes(9, 3), 1e-8)


def test_a_woods_saxon_well_with_a_centrifugal_tail_has_its_peak_in_the_phase():
    stated = {"q": "-50/(1 + exp((x - 5)/0.6)) + 72/x^2", "interval": HALF_LINE}
    narrow = es.solve(es.Problem(**stated, right="outgoing"), box=(0.1, 10, -2, 0)).values[0]
    phases = es.scatter(es.Problem(**stated), narrow.real + narrow.imag * np.array([1, -1]), tol=1e-8).phase
    assert phases[1] - phases[0] == pytest.approx(math.pi / 2, abs=1e-4)


def test_a_complex_function_that_overflows(agrees):
    s = 2.5 + 0.25j
    problem = es.Problem(q=lambda x: -s * (s + 1) / math.cosh(x) ** 2, interval=LINE)
    agrees(es.solve(problem, box=(-7, -1, -2, 2)), [-((s - k) ** 2) for k in range(2)])


@pytest.mark.parametrize("interval", [LINE, (-2, "inf"), ("-inf", 2)])
def test_a_slab_as_a_function_with_unnamed_jumps(interval, agrees):
    slab = es.Problem(w=lambda x: 9 if -0.5 < float(x) < 0.5 else 1, interval=interval, **OPEN)
    agrees(es.solve(slab, box=(0.25, 20, -8, -0.01)), [((n * mp.pi - 1j * mp.log(2)) / 3) ** 2 for n in range(1, 5)])


def test_a_barrier_whose_last_jump_is_left_in_slivers(agrees):
    """The reference is the root of the product of the layers' transfer matrices."""
    edges, qs, ws = [0.0448, 0.8828, 1.1088, 1.3348, 1.5428], [0, 0, 0, 38.5, 196, 0], [1, 9, 1, 1, 2.25, 1]

    def layered(values):
        return lambda x: np.array(values, float)[np.searchsorted(edges, x, side="right")]

    def mismatch(lam):
        y, slope = 1, -1j * mp.sqrt(lam)
        for a, b, q, w in zip(edges, edges[1:], qs[1:], ws[1:], strict=False):
            k = mp.sqrt(lam * w - q)
            c, s = mp.cos(k * (mp.mpf(b) - a)), mp.sin(k * (mp.mpf(b) - a))
            y, slope = c * y + s / k * slope, c * slope - k * s * y
        return slope - 1j * mp.sqrt(lam) * y

    spectrum = es.solve(
        es.Problem(q=layered(qs), w=layered(ws), interval=LINE, **OPEN), box=(0.456, 34.146, -4.75, 0.67)
    )
    with mp.workdps(30):
        agrees(spectrum, [mp.findroot(mismatch, guess) for guess in (2.1 - 0.3j, 6.7 - 0.7j, 14 - 1j, 24.5 - 1.3j)])


def test_a_cut_tail_is_named_as_the_cause():
    problem = es.Problem(q=lambda x: 9 / math.cosh(x) ** 2, interval=LINE, **OPEN)
    with pytest.warns(es.AccuracyWarning, match="complex x"):
        es.solve(problem, box=(7, 10, -3.2, -2.5))
    with pytest.raises(es.SolverError, match="complex x"):
        es.solve(problem, box=(1, 10, -40, -1))


def test_a_like_condition_beside_an_outgoing_end(agrees):
    def inside(k, x):
        return mp.sqrt(x) * mp.besselj(-0.25, k * x)

    def mismatch(k):
        return mp.diff(lambda x: inside(k, x), 1) + (5 - 1j * k) * inside(k, 1)

    q = "where(x < 1, -0.1875/x^2, 0) + 5*delta(x - 1)"
    spectrum = es.solve(
        es.Problem(q=q, interval=HALF_LINE, left={"like": "x^0.25"}, right="outgoing"), box=(1, 30, -9, 0)
    )
    waves = [mp.findroot(mismatch, guess) for guess in (1.7, 4.6 - 0.3j)]
    agrees(spectrum, [k**2 for k in waves])
    state = spectrum.eigenfunction(0)
    assert state(1e-6) / state(1) == pytest.approx(complex(inside(waves[0], 1e-6) / inside(waves[0], 1)), rel=1e-11)


def test_a_tall_barrier_in_a_box_that_reaches_far_below_its_top(agrees):
    problem = es.Problem(q="5000*sech(x)^2", interval=LINE, **OPEN)
    agrees(es.solve(problem, box=(100, 6000, -250, -1), tol=1e-8), barrier_modes(5000, 2), 1e-8)
