"""Wells and levels that a coarse look would miss, in places and on scales that are far from 0 and 1."""

import math

import numpy as np
import pytest
from mpmath import mp

import eigensolver as es

LINE, HALF_LINE = ("-inf", "inf"), (0, "inf")
K = np.arange(3)


@pytest.mark.parametrize("interval", [(-3, 7.3), LINE])
@pytest.mark.parametrize("height", [1e8, 1e12])
def test_both_wells_are_seen_when_they_are_narrower_than_the_gaps_between_nodes(height, interval):
    problem = es.Problem(q=f"{height}*((x - 0.13)^2 - 1.7)^2", interval=interval)
    harmonic = 2 * math.sqrt(1.7 * height)
    assert es.solve(problem, count=4, tol=1e-10).values / harmonic == pytest.approx([1, 1, 3, 3], rel=1e-4)


def test_unequal_wells_with_a_vast_barrier_between_them(agrees):
    problem = es.Problem(q="min((x - 1000)^2, (x + 1000)^2 + 0.5)", interval=LINE)
    spectrum = es.solve(problem, count=4)
    agrees(spectrum, [1, 1.5, 3, 3.5])
    assert spectrum.eigenfunction(1)([-1000, 0, 1000]) == pytest.approx([math.pi**-0.25, 0, 0], abs=1e-10)


@pytest.mark.parametrize(("centre", "interval"), [(-8320, LINE), (-100, LINE), (800, HALF_LINE), (800, (0, 1000))])
def test_a_morse_well_whose_formula_overflows_nearby(centre, interval, agrees):
    def q(x):
        return 30 * (np.exp(-2 * (x - centre)) - 2 * np.exp(centre - x))

    agrees(es.solve(es.Problem(q=q, interval=interval), count=3), -((30**0.5 - K - 0.5) ** 2), doubt=1e-14)


def test_an_infinite_end_behind_a_wall_takes_no_condition():
    with pytest.raises(es.ProblemError, match="x = -inf, is singular and cannot take the condition Neumann"):
        es.solve(es.Problem(q="cosh(x)", interval=LINE, left="neumann"))


@pytest.mark.parametrize("length", [1e-16, 1e-9, 3e7, 5e14])
def test_infinite_problems_in_any_unit_of_length(length, agrees):
    well = es.Problem(q=lambda x: -12 / (length * math.cosh(x / length)) ** 2, interval=LINE)
    agrees(es.solve(well), -(((3 - K) / length) ** 2), doubt=1e-14 / length**2)
    weight = f"(x/{length})^4 * exp(-x/{length})"
    laguerre = es.Problem(p=f"x/{length} * {weight}", w=weight, interval=HALF_LINE)
    agrees(es.solve(laguerre, count=3), K / length**2)


def test_a_spike_is_found_from_the_place_that_its_formula_names():
    """To first order it is a delta function of strength -√π."""
    spectrum = es.solve(es.Problem(q="-1e7*exp(-1e14*(x - 0.5)^2)", interval=(0, 1)), count=1, tol=1e-8)
    root = mp.findroot(lambda k: 2 * k * mp.cot(k / 2) - mp.sqrt(mp.pi), 2.5)
    assert spectrum.values[0] == pytest.approx(float(root**2), rel=1e-6)


@pytest.mark.parametrize(
    "stated",
    [
        {"p": "x", "w": "1/x", "q": "-2.01*3.01/cosh(log(x))^2/x", "interval": HALF_LINE},
        {"p": "1 - x^2", "w": "1/(1 - x^2)", "q": "-2.01*3.01", "interval": (-1, 1)},
    ],
)
def test_a_level_that_reaches_past_the_end_of_the_mesh(stated, agrees):
    """Pöschl and Teller's well, in variables in which doubles cover only a short stretch of it."""
    spectrum = es.solve(es.Problem(**stated), tol=1e-9)
    agrees(spectrum, [-4.0401, -1.0201, -1e-4], limit=1e-9, doubt=2e-15)


def test_a_level_within_rounding_of_the_threshold_is_owned_up_to():
    spectrum = es.solve(es.Problem(q="210 - 2.000001*3.000001/cosh(x)^2", interval=LINE))
    assert spectrum.total == 3 or "A state sits at the threshold" in spectrum.notes[0]


@pytest.mark.filterwarnings("ignore::eigensolver.AccuracyWarning")
def test_a_function_that_cancels_at_a_singular_end(agrees):
    problem = es.Problem(p=lambda x: 1 - (x - 1) ** 2, interval=(0, 2))
    agrees(es.solve(problem, index=[0, 3, 88]), [0, 12, 88 * 89], limit=1e-9)


@pytest.mark.parametrize("weight", ["exp(x)", "exp(-x)"])
def test_a_periodic_tail_gives_no_levels_of_a_box(weight):
    for frequency in 0.37 * np.arange(1, 30):
        with pytest.raises(es.ProblemError, match="may have bands"):
            es.solve(es.Problem(p=weight, w=weight, q=f"cos({frequency}*x) * {weight}", interval=HALF_LINE))


@pytest.mark.filterwarnings("ignore::eigensolver.AccuracyWarning")
@pytest.mark.parametrize(
    ("cancelling", "stable", "interval", "limit"),
    [
        ("x/(exp(x) - 1)", lambda x: x / np.expm1(x), (0, 10), 1e-12),
        ("(1 - cos(x))/x^2", "2*sin(x/2)^2/x^2", (-10, 10), 1e-7),
        ("(x - sin(x))/x^3", lambda x: float(mp.hyp1f2(1, 2, 2.5, -x * x / 4) / 6), (0, 10), 1e-7),
        (lambda x: (x - np.sin(x)) / x**3, lambda x: float(mp.hyp1f2(1, 2, 2.5, -x * x / 4) / 6), (0, 10), 1e-7),
        (lambda x: (1 - np.cos(x)) / x**2, "2*sin(x/2)^2/x^2", (-10, 10), 1e-7),
    ],
)
def test_a_removable_singularity_that_cancels(cancelling, stable, interval, limit, agrees):
    noisy, exact = (es.solve(es.Problem(q=q, interval=interval, left="neumann"), count=3) for q in (cancelling, stable))
    agrees(noisy, exact.values, limit, doubt=exact.errors)


def test_a_double_well_whose_weight_underflows_just_outside_it():
    """The second level of this Fokker–Planck operator is twice Kramers' rate, to first order in the noise."""
    weight = "exp(-(x^4/4 - x^2/2)/0.01)"
    values = es.solve(es.Problem(p=f"0.01*{weight}", w=weight, interval=LINE), count=2).values
    assert values == pytest.approx([0, 2**0.5 / math.pi * math.exp(-25)], rel=0.03, abs=1e-14)


@pytest.mark.filterwarnings("ignore::eigensolver.AccuracyWarning")
def test_a_q_that_overflows_by_growing_is_not_continued_as_zero():
    """Coulomb's levels in t = sinh x lie just below 6.85, and further out than doubles can hold the weight."""
    p, w = "exp(1.335*sinh(x))/cosh(x)", "exp(1.335*sinh(x))*cosh(x)"
    for length in (1, 0.203125):
        stated = {"p": p, "w": w, "q": f"(2/sinh(x)^2 - 0.144/sinh(x) + 6.4)*{w}/{length}^2"}
        stated = {name: text.replace("(x)", f"(x/{length})") for name, text in stated.items()}
        spectrum = es.solve(es.Problem(**stated, interval=HALF_LINE), count=3)
        assert (spectrum.values * length**2 > 6.8).all()
        assert spectrum.total == math.inf or any("more may lie" in note for note in spectrum.notes)


def test_a_large_weight_is_not_taken_for_a_barrier():
    def lowest(factor):
        return es.solve(
            es.Problem(w=lambda x: factor * abs(x + 0.9375 - 1) ** 0.5, interval=(-0.9375, 1.0625)), index=0
        )

    assert 1e15 * lowest(1e15).values[0] == pytest.approx(lowest(1).values[0], rel=1e-12)


@pytest.mark.parametrize("share", [1.0002, 1.001, 1.004, 1.0066, 1.009, 1.02, 1.97, 1.9934, 1.999])
def test_a_narrow_well_of_a_polynomial_is_found_close_to_the_edge_of_a_panel(share):
    """W² - W' for W = x (x/a - 1) has a level 0, in the well at a; multiplied out, it does not name that place."""
    a = 2.0**14 * share
    problem = es.Problem(q=f"x^2 - 2*x^3/{a} + x^4/{a}^2 + 1 - 2*x/{a}", interval=("-inf", "inf"))
    assert es.solve(problem, count=3, tol=1e-4).values == pytest.approx([0, 2, 2], abs=1e-4)


def test_a_thin_layer_of_p_counts_at_an_end_without_weight():
    """Where w = 0 only ∫ 1/p matters, so a Robin condition can stand for the layers."""
    layered = es.Problem(p="where(x < 0.5961, 1, 0.5)", w="where(x < 0.15, 1, 0)", interval=(0, 0.60272))
    shortened = es.Problem(interval=(0, 0.15), right=(1, 0.4461 + 2 * 0.00662))
    assert es.solve(layered, count=2).values == pytest.approx(es.solve(shortened, count=2).values, rel=1e-11)


@pytest.mark.filterwarnings("ignore::eigensolver.AccuracyWarning")
def test_a_well_behind_a_wall_close_to_the_origin():
    """Morse's well in a tiny unit, as a function, whose levels are -(4.5 - n)²."""
    problem = es.Problem(
        q=lambda x: 25e40 * np.exp(8000 - x * 1e20) * (np.exp(8000 - x * 1e20) - 2), interval=("-inf", "inf")
    )
    assert es.solve(problem).values == pytest.approx(-1e40 * (4.5 - np.arange(5)) ** 2, rel=1e-9)


@pytest.mark.parametrize("width", [0.0143, 0.0137, 0.011])
def test_the_weight_counts_right_up_to_a_weightless_layer_at_an_end(width):
    layered = es.Problem(w=f"where(x < {width}, 0, 1)", interval=(0, 1.2844))
    shortened = es.Problem(interval=(width, 1.2844), left=(1, -width))
    assert es.solve(layered, count=2).values == pytest.approx(es.solve(shortened, count=2).values, rel=1e-11)
