"""Tables from arrays, against SciPy's interpolators."""

import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import CubicSpline, PchipInterpolator, interp1d

from eigensolver import Problem, ProblemError, Table
from eigensolver._problem.problem import equation_of
from eigensolver._reading.options import MAX_ROWS

SCIPY = {
    "cubic": CubicSpline,
    "pchip": PchipInterpolator,
    "linear": interp1d,
    "step": lambda x, y: interp1d(x, y, "previous"),
}


@pytest.mark.parametrize("interpolation", SCIPY)
@given(
    lengths=st.lists(st.integers(2, 7), min_size=1, max_size=4),
    seed=st.integers(0, 1000),
    unit=st.sampled_from([1, 2.0**-500, 2.0**500]),
    direction=st.sampled_from([1, -1]),
)
def test_each_run_between_jumps_is_interpolated_on_its_own(interpolation, lengths, seed, unit, direction):
    random, runs, start = np.random.default_rng(seed), [], 0.0
    for length in lengths:
        x = start + np.cumsum([0, *random.uniform(0.1, 1, length - 1)])
        runs.append((x, random.normal(size=length)))
        start = x[-1]
    x, y = np.concatenate(runs, axis=1)
    table = Table(unit * x[::direction], y[::direction], interpolation)
    for x, y in runs:
        points = np.linspace(x[0], x[-1], 40, endpoint=False)
        np.testing.assert_allclose(table(unit * points), SCIPY[interpolation](x, y)(points), rtol=0, atol=1e-12)


def test_complex_values():
    x = np.array([0, 0.3, 1, 1.5, 2])
    assert Table(x, x**3 + 1j * x)(0.5) == pytest.approx(0.125 + 0.5j, abs=1e-15)


def test_a_table_is_immutable_and_pickles():
    y = np.array([1.0, 2.0])
    table = Table([0, 1], y, "Linear")
    y[0] = 5
    assert pickle.loads(pickle.dumps(table)) == table == Table([1, 0], [2, 1], "linear")
    with pytest.raises(ValueError, match="read-only"):
        table.y[0] = 5


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([0, 1], [1]), "one y for each x"),
        (([0], [1]), "at least two rows"),
        (([0, 2, 1, 3], [1] * 4), "index 2: .* out of order"),
        (([0, 1, 1, 1, 2], [1] * 5), "index 3: .* third time"),
        (([0, 1], [1, np.nan]), "index 1: y is nan"),
        (([0, 1], np.ma.masked_equal([1, 2], 2)), "masked"),
        (([0, 1j], [1, 2]), "must be real"),
        ((np.eye(2), [1, 2]), "one-dimensional"),
        (("data.csv", "linear"), "Table.read"),
        (([0, 1], [1, 2], "cubik"), "did you mean 'cubic'"),
        ((range(MAX_ROWS + 1), range(MAX_ROWS + 1)), "limit"),
    ],
)
def test_mistakes(arguments, message):
    with pytest.raises(ProblemError, match=message):
        Table(*arguments)


def test_nothing_is_extrapolated():
    table = Table([0, 3.14159], [1, 2])
    with pytest.raises(ProblemError, match="not extrapolated"):
        table([1, 4])
    for end in ("pi", "inf"):
        with pytest.raises(ProblemError, match=r"to 3\.14159 and does not cover"):
            Problem(q=table, interval=(0, end))


def test_an_end_printed_to_fifteen_digits_covers_the_interval():
    q = equation_of(Problem(q=Table([0, 3.14159265358979], [1, 2]), interval=(0, "pi"))).q
    np.testing.assert_array_equal(q(np.array([np.pi, 3.2])), [2, np.nan])


@pytest.mark.parametrize(("name", "value"), [("p", 0), ("w", -1)])
def test_a_row_of_the_wrong_sign_is_named(name, value):
    with pytest.raises(ProblemError, match=rf"{name}\(0.5\) = {value} in its table"):
        Problem(interval=(0, 1), **{name: Table([0, 0.5, 1], [1, value, 1])})


@given(rows=st.integers(3, 9), seed=st.integers(0, 1000))
def test_a_periodic_spline_repeats(rows, seed):
    random = np.random.default_rng(seed)
    x, y = np.cumsum(random.uniform(0.1, 1, rows)), random.normal(size=rows)
    y[-1], points = y[0], np.linspace(-9, 9, 50)
    expected = CubicSpline(x, y, bc_type="periodic")(points)
    np.testing.assert_allclose(Table(x, y, "periodic")(points), expected, rtol=0, atol=1e-12)


@pytest.mark.parametrize("x", [np.arange(33), np.arange(32), np.arange(32) + 0.5], ids=["closed", "open", "midpoints"])
def test_the_period_of_an_even_grid(x):
    table = Table(x, np.cos(x * np.pi / 16), "periodic")
    assert table.x[-1] - table.x[0] == 32 and pickle.loads(pickle.dumps(table)) == table


def test_periods_that_cannot_be_told():
    with pytest.raises(ProblemError, match="add the row that closes the period"):
        Table([0, 1, 3], [1, 2, 3], "periodic")
    with pytest.raises(ProblemError, match="nearly repeats"):
        Table(range(33), np.sin(np.arange(33) * np.pi / 16) + 1e-4 * np.arange(33) / 32, "periodic")
    with pytest.raises(ProblemError, match="limit"):
        Problem(q=Table([0, 1, 2], [1, 2, 1], "periodic"), interval=(0, "inf"))


@pytest.mark.parametrize(("outside", "expected"), [("Hold", [1, 2, 3]), (7, [7, 2, 7]), ("x^2", [4, 2, 25])])
def test_outside(outside, expected):
    table = Table([0, 2], [1, 3], outside=outside)
    assert pickle.loads(pickle.dumps(table))([-2, 1, 5]).tolist() == expected
    assert table != Table([0, 2], [1, 3])


def test_the_interval_defaults_to_the_range_of_the_tables():
    short, long, held = Table([1, 3], [1, 2]), Table([2, 5], [1, 2]), Table([2.5, 2.6], [1, 2], outside="hold")
    assert Problem(q=short, w=long, p=held).interval == (2, 3)
    assert Problem(q=held).interval == (2.5, 2.6)
    shifted = Problem(q="V(1 - x/2)", parameters={"V": short})
    assert (shifted.interval, shifted.with_parameters(V=long).interval) == ((-4, 0), (-8, -2))
    with pytest.raises(ProblemError, match="no range in common"):
        Problem(q=short, w=Table([4, 5], [1, 2]))
    with pytest.raises(ProblemError, match="the interval is missing"):
        Problem(q="x")
