"""Coupled channels against closed forms."""

import math
import pickle
import re
import subprocess
import sys

import matplotlib.pyplot as plt
import numpy as np
import pytest
from scipy.linalg import expm
from scipy.optimize import brentq

import eigensolver as es
from eigensolver._cli.app import run
from eigensolver._systems import roots

BOX, HALF, LINE = (0, "pi"), (0, "inf"), ("-inf", "inf")
TRIANGLE = [[2, -1, -1], [-1, 2, -1], [-1, -1, 2]]  # with the eigenvalues 0, 3 and 3
OSCILLATORS = es.Problem(interval=LINE, q=[["x^2", "g"], ["g", "x^2"]], parameters={"g": 1})


def check(spectrum, exact):
    assert len(spectrum) == len(exact)
    assert (abs(spectrum.values - exact) <= spectrum.errors).all()
    assert (spectrum.errors <= 1e-11 * np.maximum(1, np.abs(exact))).all()


def solved(count, **statement):
    return es.solve(es.Problem(**statement), count=count)


@pytest.mark.parametrize("method", ["laguerre", "nsbf", "spps"])
def test_each_series_takes_matrices_that_do_not_commute(method):
    """In the frame that turns with the axis, the coefficients are constant."""
    turn, level = np.array([[0, -3], [3, 0]]), np.diag([20, -20])

    def determinant(lam):
        generator = np.block([[-turn, np.eye(2)], [level - lam * np.eye(2), -turn]])
        return np.linalg.det(expm(2 * generator)[:2, 2:])

    spectrum = es.solve(es.load("twisted-frame"), index=[5, 9, 24], method=method)
    exact = [brentq(determinant, value - 0.1, value + 0.1, xtol=1e-13) for value in spectrum.values]
    assert spectrum.values == pytest.approx(exact, rel=1e-11)
    assert set(spectrum.methods) == {method}


def test_degenerate_levels_come_with_their_multiplicity():
    problem = es.Problem(interval=BOX, q=TRIANGLE)
    check(es.solve(problem, count=7), [1, 4, 4, 4, 7, 7, 9])
    check(es.solve(problem, index=2), [4])
    assert es.solve(problem, between=(4, 7)).indices.tolist() == [1, 2, 3, 4, 5]


def test_auto_goes_to_nsbf_for_the_upper_spectrum():
    spectrum = es.solve(es.Problem(interval=BOX, q=[[0, 1j], [-1j, 0]]), index=[0, 10**6, 10**6 + 1])
    check(spectrum, [0, 500001**2 - 1, 500001**2 + 1])
    assert spectrum.methods.tolist() == ["laguerre", "nsbf", "nsbf"]


def test_a_splitting_of_1e_8_is_resolved():
    spectrum = es.solve(OSCILLATORS.with_parameters(g=1e-8), count=4)
    check(spectrum, [1 - 1e-8, 1 + 1e-8, 3 - 1e-8, 3 + 1e-8])
    assert spectrum.matrix() == pytest.approx(np.eye(4), abs=1e-13)


def test_a_strongly_closed_channel_costs_no_digits():
    lowered = 100 / (5e4 + math.hypot(5e4, 10))
    spectrum = solved(2, interval=BOX, q=[[0, 10], [10, 1e5]])
    check(spectrum, [1 - lowered, 4 - lowered])
    assert spectrum.values == pytest.approx([1 - lowered, 4 - lowered], rel=1e-13)


def test_sixty_four_channels():
    q = 30 * (np.eye(64, k=1) + np.eye(64, k=-1))
    check(solved(2, interval=(0, 0.25), q=q), 16 * np.pi**2 - 60 * np.cos(np.pi * np.array([1, 2]) / 65))


def test_p_w_and_conditions_by_channel():
    spectrum = solved(4, interval=BOX, q=[[0, 0], [0, 1]], p=[1, 4], w=[1, 2], left=["dirichlet", (0, 1)])
    check(spectrum, [1, 1, 4, 5])
    assert set(spectrum.methods) == {"spps"} and spectrum.ends[0] == "regular, Dirichlet / Neumann"


def test_coulomb_and_centrifugal_terms_in_a_rotated_frame():
    """Hydrogen's s and p levels, beside a closed channel."""
    q = [["1/x^2 - 2/x", "1/x^2", 0], ["1/x^2", "1/x^2 - 2/x", 0], [0, 0, 1]]
    spectrum = solved(4, interval=HALF, q=q)
    check(spectrum, [-1, -1 / 4, -1 / 4, -1 / 9])
    assert (spectrum.total, spectrum.continuum) == (math.inf, 0)
    assert spectrum.expectation("1/x") == pytest.approx([1, 1 / 4, 1 / 4, 1 / 9], rel=1e-11)


def test_a_weight_that_vanishes_leaves_a_value_at_the_origin():
    spectrum = solved(1, interval=HALF, p="x^2", w="x^2", q=[["x^4", 0], [0, "x^4 + 2"]])
    check(spectrum, [3])
    assert spectrum.eigenfunction(0)(0) == pytest.approx([2 / np.pi**0.25, 0], abs=1e-11)


def test_an_integrable_singularity_takes_any_condition():
    scalar = solved(1, interval=(0, 1), q="1/sqrt(x)", left="neumann")
    spectrum = solved(2, interval=(0, 1), q=[["1/sqrt(x)", 0], [0, 1]], left="neumann")
    assert spectrum.values == pytest.approx([1 + np.pi**2 / 4, scalar.values[0]], rel=1e-12)
    assert spectrum.errors.max() < 1e-12


def test_the_lowest_threshold_ends_the_count():
    spectrum = solved(9, interval=LINE, q=[["-6*sech(x)^2", 0], [0, "7 - 12*sech(x)^2"]])
    check(spectrum, [-4, -2, -1])
    assert (spectrum.total, spectrum.continuum) == (3, 0)


def test_a_matrix_of_deltas():
    q = [["-2*delta(x - a)", "g*delta(x - a)"], ["g*delta(x - a)", "-2*delta(x - a)"]]
    spectrum = solved(2, interval=LINE, q=q, parameters={"g": 1, "a": 0.3})
    check(spectrum, [-9 / 4, -1 / 4])
    assert spectrum.gradient("g") == pytest.approx([-3 / 2, 1 / 2], rel=1e-11)
    assert spectrum.gradient("a") == pytest.approx([0, 0], abs=1e-10)


def test_a_delta_that_is_all_but_a_wall_leaves_the_other_channel_its_digits():
    q = [["1e9*delta(x - 1)", 1], [1, 0]]
    whole = solved(1, interval=(0, 2), q=q)
    half = solved(1, interval=(0, 1), q=[[0, 1], [1, 0]], right=[(5e8, 1), "neumann"])
    assert abs(whole.values - half.values) <= whole.errors + half.errors < 1e-12


def test_functions_and_tables_serve_as_entries():
    x = np.linspace(0, 1, 9)
    exact = solved(3, interval=(0, 1), q=[["x", "9*x^2"], ["9*x^2", 1]]).values
    table = es.Table(x, 9 * x**2)
    spellings = [
        lambda x: [[x, 9 * x**2], [9 * x**2, 1]],
        lambda x: np.array([[x, 9 * math.pow(x, 2)], [9 * x * x, 1]]),
        [[lambda x: x, table], [table, 1]],
    ]
    for q in spellings:
        spectrum = solved(3, interval=(0, 1), q=q)
        assert spectrum.values == pytest.approx(exact, rel=1e-13)
    assert spectrum.interpolation_errors.shape == (3,)


def test_states_are_vectors_and_orthonormal_within_a_cluster():
    spectrum, x = es.solve(OSCILLATORS, count=5), np.linspace(-10, 10, 401)
    states = spectrum.eigenfunctions(x)
    assert np.einsum("acx,bcx->ab", states, states) / 20 == pytest.approx(np.eye(5), abs=1e-13)
    ground, gauss = pickle.loads(pickle.dumps(spectrum.eigenfunction(0))), np.exp(-x * x / 2) / (4 * np.pi) ** 0.25
    assert ground(x) == pytest.approx(np.array([gauss, -gauss]), abs=1e-13)
    assert ground.derivative(x)[1] == pytest.approx(x * gauss, abs=1e-12)
    assert ground.weights == pytest.approx([0.5, 0.5])


def test_integrals_take_a_matrix():
    spectrum = es.solve(OSCILLATORS.with_parameters(g=0.25), count=3)
    assert spectrum.expectation([[0, 1], [1, 0]]) == pytest.approx([-1, 1, -1])
    assert spectrum.expectation(lambda x: [[x * x, 0], [0, 0]]) == pytest.approx([0.25, 0.25, 0.75])
    assert abs(spectrum.matrix([["x", 0], [0, "-x"]])[:, 2]) == pytest.approx([0, 0.5**0.5, 0], abs=1e-12)
    assert abs(spectrum.matrix(derivative=1)[:, 2]) == pytest.approx([0.5**0.5, 0, 0], abs=1e-12)
    assert spectrum.expand(["exp(-x^2/2)", 0]) == pytest.approx([np.pi**0.25 / 2**0.5] * 2 + [0], abs=1e-12)
    with pytest.raises(es.ProblemError, match="must be alike"):
        es.solve(es.load("harmonic"), count=1).matrix(other=spectrum)


def test_a_crossing_has_two_slopes_even_if_one_level_is_asked_for():
    assert es.solve(OSCILLATORS, count=3).gradient("g") == pytest.approx([-1, -1, 1], rel=1e-11)
    assert es.solve(OSCILLATORS, index=2).gradient("g") == pytest.approx([1], rel=1e-11)


@pytest.mark.parametrize("name", ["g", "s", "L", "m", "h"])
def test_a_gradient_follows_its_parameter_anywhere(name):
    values = {"g": 3.0, "s": 0.7, "L": 2.0, "m": 1.5, "h": 0.4}
    q = [["x", "where(x < s, g, 1i)"], ["where(x < s, g, -1i)", 2]]
    problem = es.Problem(
        interval=(0, "L"), q=q, p=["m", 1], w=[1, "m + x"], left=[("h", 1), (1, "-h")], parameters=values
    )
    levels = es.sweep(problem, {name: values[name] + 1e-5 * np.array([-1, 1])}, count=2).values
    assert es.solve(problem, count=2).gradient(name) == pytest.approx(
        (levels[1] - levels[0]) / 2e-5, rel=1e-7, abs=1e-8
    )


def test_the_plot_has_the_adiabatic_curves():
    ax = es.solve(OSCILLATORS, count=3).plot()
    (x, lower), (_, upper) = (line.get_data() for line in ax.lines[:2])
    assert lower == pytest.approx(x * x - 1) and upper == pytest.approx(x * x + 1)
    plt.close(ax.figure)


def test_the_command_line_takes_a_matrix(tmp_path, capsys):
    options = [
        "--q",
        "[[0, 0], [0, max(1, 0)]]",
        "--w",
        "[1, 2]",
        "--left",
        "neumann, dirichlet",
        "--interval",
        "0",
        "pi",
    ]
    assert run(["solve", *options, "--count", "2", "--eigenfunctions", str(tmp_path / "y.csv")]) == 0
    assert "0.2500000000" in capsys.readouterr().out
    assert (tmp_path / "y.csv").read_text().startswith("x,y0_0,y0_1,y1_0,y1_1\n")


@pytest.mark.parametrize(
    ("statement", "message"),
    [
        ({"q": [[0, 1], [1]]}, r"row q\[1\] has 1 entries"),
        ({"q": lambda x: [[0, 1], [1]]}, r"\[1\] has 1 entries"),
        ({"q": [[0, "x"], ["2*x", 0]]}, r"at x = 0.07\d+, q\[0\]\[1\] = 0.07\d+ and q\[1\]\[0\] = 0.14"),
        ({"q": [[0, "where(x > 0.99, 1, 0)"], [0, 0]]}, r"at x = 0.99\d+, q\[0\]\[1\] = 1"),
        ({"q": [[0, 1j], [1j, 0]]}, "symmetric or Hermitian"),
        ({"q": [[0, "delta(x - 0.5)"], [0, 0]]}, "the delta at 0.5"),
        ({"q": [[0, 0], [0, "sqrt(x - 0.5)"]]}, r"q\[1\]\[1\] = nan"),
        ({"q": np.eye(65)}, "limit is 64"),
        ({"q": [["lambda", 0], [0, 0]]}, r"eigenvalue in q\[0\]\[0\]"),
        ({"q": [["1/(x - 0.5)^2", 0], [0, 0]]}, "singular point inside"),
        ({"q": [["-1/x^2", 0], [0, 0]]}, "oscillate without end"),
        ({"q": [["2/x^2", 0], [0, 0]], "left": "neumann"}, "singular"),
        ({"q": [["cos(x)", 0], [0, 5]], "interval": LINE}, "no limit"),
        ({"q": [["exp(-x)", 0], [0, 0]], "interval": LINE}, "another stays open"),
        ({"p": [1, 2]}, "2 entries for 3 channels"),
        ({"w": "x - 0.5"}, r"w\[0\] = -0.4"),
        ({"coupled": "periodic"}, "`coupled`"),
        ({"right": "outgoing"}, "outgoing"),
        ({"left": (1, "lambda")}, "holds the eigenvalue"),
    ],
)
def test_a_refusal_names_its_cause(statement, message):
    with pytest.raises(es.ProblemError, match=message):
        solved(1, **{"interval": (0, 1), "q": TRIANGLE} | statement)


def test_what_systems_lack_is_refused_by_name():
    with pytest.raises(es.ProblemError, match="`digits`"):
        es.solve(OSCILLATORS, digits=20)
    with pytest.raises(es.ProblemError, match="q is a matrix"):
        es.characteristic(OSCILLATORS)
    with pytest.raises(es.ProblemError, match="method laguerre"):
        es.solve(es.Problem(interval=BOX, q=TRIANGLE, w="1 + x"), method="laguerre")


def test_a_scalar_problem_imports_none_of_this():
    code = "import sys, eigensolver as es; es.solve(es.load('box')); print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert "eigensolver._search" in modules and not re.search(r"eigensolver\S*(system|channel|matrices)", modules)


def test_an_end_may_bind_a_state_far_below_the_curves(agrees):
    """y' = -300 y binds at -300² in each channel, whose levels are 0 and 10."""
    problem = es.Problem(interval=(0, 1), q=[[5, 5], [5, 5]], left=(300, 1))
    agrees(es.solve(problem, count=2), [-90_000, -89_990])


def test_a_tail_is_constant_though_p_and_w_jump_before_it(agrees):
    stated = {"interval": ("-inf", "inf"), "p": "where(abs(x) < 1, 2, 1)", "w": "where(abs(x) < 1, 3, 1)"}
    well, closed = "where(abs(x) < 1, -0.01, 0)", "where(abs(x) < 1, 900, 300)"
    rows = [[f"({well} + {closed})/2", f"({well} - {closed})/2"], [f"({well} - {closed})/2", f"({well} + {closed})/2"]]
    spectrum = es.solve(es.Problem(q=rows, **stated), count=2, tol=1e-7)
    assert spectrum.total == 1
    agrees(spectrum, es.solve(es.Problem(q=well, **stated), count=1).values, limit=1e-7)


def test_too_many_channels_are_refused_before_any_entry_is_read(monkeypatch):
    monkeypatch.setattr("eigensolver._problem.system._key", None)
    with pytest.raises(es.ProblemError, match="65 rows, and the limit is 64 channels"):
        es.Problem(q=np.eye(65), interval=(0, 1))


def test_the_roots_of_a_degenerate_level_share_their_trials(monkeypatch, agrees):
    sizes, angles_at = [], roots.angles_at
    monkeypatch.setattr(roots, "angles_at", lambda *given: sizes.append(len(given[1])) or angles_at(*given))
    agrees(es.solve(es.Problem(q=np.zeros((4, 4)), interval=(0, "pi")), count=8), [1] * 4 + [4] * 4)
    assert max(sizes) == 2
