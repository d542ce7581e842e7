"""What tables do to a result. The truth is the spectrum of the function that was sampled, which involves no table."""

import pickle

import numpy as np
import pytest

from eigensolver import AccuracyWarning, Problem, Table, load, solve, sweep
from eigensolver._spectrum.solve import solve_quietly

INDICES = [0, 1, 2, 3, 5, 9, 20, 60]


def smooth_function(random, positive):
    size, k, phase = random.uniform(1, 30), random.uniform(1, 5), random.uniform(0, 6)
    shape = [
        lambda x: size * np.sin(k * x + phase) + 5 * np.cos(x),
        lambda x: -3 * size * np.exp(-k * (x - 1.3) ** 2),
        lambda x: 5 * size * (1 - np.exp(-k / 2 * (x - 1))) ** 2,
        lambda x: size / (1 + k * (x - 1) ** 2),
        lambda x: size / (x + k / 8) ** 2,
    ][random.integers(5)]
    values = shape(np.linspace(0, 3, 999))
    return (lambda x: 1 + 2 * (shape(x) - values.min()) / np.ptp(values)) if positive else shape


def grid(random):
    rows = random.choice([25, 50, 100, 300])
    even = np.linspace(0, 1, rows)
    jittered = even + np.pad(random.uniform(-0.35, 0.35, rows - 2), 1) / rows
    return 3 * [even, jittered, np.expm1(2 * even) / np.expm1(2)][random.integers(3)]


def ratios(seed):
    """The estimates over the true distances, wherever those stand out from the errors of the solver."""
    random = np.random.default_rng(seed)
    name, interpolation = random.choice(list("qqpw")), random.choice(["cubic"] * 3 + ["pchip", "linear", "step"])
    function, x, left = smooth_function(random, name != "q"), grid(random), random.choice(["dirichlet", "neumann"])
    y = function(x).round(4) if random.random() < 0.2 else function(x)
    truth = solve(Problem(interval=(0, 3), left=left, **{name: function}), index=INDICES)
    found = solve(Problem(left=left, **{name: Table(x, y, interpolation)}), index=INDICES)
    distances = abs(found.values - truth.values)
    clear = distances > 10 * (found.errors + truth.errors)
    return found.interpolation_errors[clear] / distances[clear]


def test_the_estimate_covers_the_distance_and_good_tables_raise_no_warning():
    found = np.concatenate([ratios(seed) for seed in range(200)])
    assert len(found) > 1500 and found.min() >= 1
    assert np.median(found) < 5 and (found > 100).mean() < 0.04  # the distance itself may vanish by chance


X = np.linspace(-6, 6, 61)
PERIOD = np.arange(32) * np.pi / 32


@pytest.mark.parametrize(
    ("sampled", "exact", "selector"),
    [
        ({"q": Table(X, X**2 + 1j * np.sin(X))}, {"q": "x^2 + i*sin(x)", "interval": (-6, 6)}, {"box": (0, 4, -1, 1)}),
        ({"q": Table(X, X**2 + np.sin(X))}, {"q": "x^2 + sin(x)", "interval": (-6, 6)}, {"between": (2, 6)}),
        (
            {"q": Table(PERIOD, 2 * np.cos(2 * PERIOD), "periodic"), "coupled": "periodic"},
            {"q": "2*cos(2*x)", "interval": (0, "pi"), "coupled": "periodic"},
            {"count": 3},
        ),
        (
            {"q": "x^2 + S'(x)", "parameters": {"S": Table(X, np.sin(X))}},
            {"q": "x^2 + cos(x)", "interval": (-6, 6)},
            {"count": 2},
        ),
    ],
    ids=["complex", "between", "periodic", "derivative"],
)
def test_other_kinds_of_problem(sampled, exact, selector):
    found, truth = solve(Problem(**sampled), **selector), solve(Problem(**exact), **selector)
    distances = abs(found.values - truth.values)
    assert (distances <= found.interpolation_errors).all() and (found.interpolation_errors < 100 * distances).all()
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(found)).interpolation_errors, found.interpolation_errors)
    assert not found.notes


def test_there_is_no_estimate_without_tables():
    spectrum = solve(load("box"))
    assert spectrum.interpolation_errors is None and "interpolation" not in repr(spectrum)


STEP = [0, 1, 2, 3, 4, 4.999, 5.001, *range(6, 15), 14.999, 15.001, *range(16, 21)], [0.3] * 6 + [0] * 11 + [0.3] * 6
RADII = np.array([0.001, *np.arange(1, 81) / 4])


@pytest.mark.parametrize("rows", [STEP, (RADII, 1 / RADII**2 - 1 / RADII)], ids=["step", "steep row"])
def test_an_overshoot_that_moves_a_level(rows):
    problem = Problem(q="V(x) + g", p=0.5, parameters={"V": Table(*rows), "g": 0})
    with pytest.warns(AccuracyWarning, match='spline for V overshoots.*"pchip"'):
        wrong = solve(problem, count=1)
    right = solve(problem.with_parameters(V=Table(*rows, "pchip")), count=1)
    assert right.interpolation_errors[0] < 1e-2 and abs(wrong.values - right.values) < wrong.interpolation_errors
    assert "overshoots" in wrong.notes[-1]
    with pytest.warns(AccuracyWarning, match="overshoots"):
        sweep(problem, {"g": [0, 1]}, count=1)


def test_an_overshoot_far_from_the_states_is_let_be():
    x = np.append(np.linspace(-8, 8, 81), [8.001, 8.2, 8.4, 8.6])
    assert not solve(Problem(q=Table(x, x**2 + 0.1 * (x > 8))), count=2).notes


@pytest.mark.parametrize(
    ("value", "is_fill"),
    [
        (-999, True),
        (-99.99, True),
        (9999, True),
        (-9999.0, True),
        (1e20, True),
        (-32768, True),
        (-950, False),
        (999000, False),
    ],
)
def test_fill_values(value, is_fill):
    x = np.arange(9) / 2
    y = np.where(x == 1.5, value, (x - 2) ** 2)
    _, warning = solve_quietly(Problem(q=Table(x, y, "linear")), count=1)
    assert (f"missing = [{value:.7g}]" in (warning or "")) == is_fill


def test_nines_among_their_like_are_data():
    assert not solve(Problem(w=Table(range(5), [997, 997.4, 998, 998.5, 999]))).notes
    assert not solve(Problem(w=Table([0, 1, 1, 2], [1.2, 1.2, 999, 999]))).notes


def test_states_that_press_on_the_end_of_a_table():
    r = np.linspace(0, 3, 61)
    morse = Table(r, 100 * (1 - np.exp(-1.5 * (r - 1))) ** 2)
    spectrum = solve(Problem(q=morse), count=5)
    exact = 30 * (np.arange(5) + 0.5) - 2.25 * (np.arange(5) + 0.5) ** 2
    assert (spectrum.values - exact > 1).tolist() == [False, False, False, False, True]
    assert len(spectrum.notes) == 1 and "index 4 presses on the end of the table for q, at x = 3" in spectrum.notes[0]
    assert not solve(Problem(q=morse), count=3).notes
    assert not solve(Problem(q=morse, right="dirichlet"), count=5).notes
    assert not solve(Problem(q=Table(r, np.sin(r))), count=5).notes  # a box, whose walls hold every state


def test_splines_at_periodic_ends():
    y = np.cos(2 * PERIOD)
    assert '"periodic"' in solve(Problem(q=Table(PERIOD, y), coupled="periodic")).notes[0]
    assert not solve(Problem(q=Table(PERIOD, y, "periodic"), interval=("-pi", "pi"), coupled="periodic")).notes
    assert (
        "has the period 3.14"
        in solve(Problem(q=Table(PERIOD, y, "periodic"), interval=(0, 3), coupled="periodic")).notes[0]
    )


def test_a_spectrum_that_is_bounded_above():
    x = np.linspace(-3, 3, 41)
    found = solve(Problem(equation="y'' = (V(x) + lambda)*y", parameters={"V": Table(x, x**2 + np.sin(x))}), count=5)
    truth = solve(Problem(q="x^2 + sin(x)", interval=(-3, 3)), count=5)
    distances = abs(found.values + truth.values)
    assert (distances <= found.interpolation_errors).all() and (found.interpolation_errors < 100 * distances).all()
    assert len(found.notes) == 2 and all("to 4 press" in note for note in found.notes)
