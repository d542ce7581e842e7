"""A sweep that shares a mesh gives what its solves give."""

import numpy as np
import pytest

import eigensolver as es
from eigensolver._studies import points as sweeping

LINE = ("-inf", "inf")


@pytest.fixture(autouse=True)
def one_run(monkeypatch):
    """As in a long sweep."""
    monkeypatch.setattr(sweeping, "_RUNS", 1)


@pytest.fixture
def afresh(monkeypatch):
    """The points that were solved from nothing."""
    points, solve_point = [], sweeping._solve_point
    monkeypatch.setattr(sweeping, "_solve_point", lambda *given: points.append(given[1]) or solve_point(*given))
    return points


def assert_as_solved(problem, values, count=6):
    swept = es.sweep(problem, {"r": values}, count=count)
    for row, value in enumerate(values):
        try:
            alone = es.solve(problem.with_parameters(r=value), count=count)
        except es.ProblemError:
            assert np.isnan(swept.values[row]).all()
            continue
        known = len(alone.values)
        assert (abs(swept.values[row, :known] - alone.values) <= swept.errors[row, :known] + alone.errors).all()
        assert np.isnan(swept.values[row, known:]).all()


@pytest.mark.parametrize(
    "stated",
    [
        {"q": "2*r*cos(2*x)", "interval": (0, "pi")},
        {"q": "s*x", "p": "1 + x", "interval": (0, 1), "left": (2, 1), "parameters": {"r": 1, "s": "r^2"}},
        {"q": "x^4 - r*x^2", "interval": LINE},
    ],
)
def test_most_points_need_no_mesh_of_their_own(stated, afresh):
    assert_as_solved(es.Problem(**{"parameters": {"r": 1}} | stated), np.linspace(1, 8, 40))
    assert len(afresh) <= 8


@pytest.mark.parametrize(
    ("stated", "values"),
    [
        ({"q": "r*cos(2*x)", "interval": (0, "pi")}, [1, 2, 3000, -3000, 0, 1]),
        ({"q": "x^2 + r*x^4", "interval": LINE}, [0.2, 0.1, 0, -0.1, 0.1]),
        ({"q": "-r*sech(x)^2", "interval": LINE}, [60, 50, 20, 2.5, -1, 50]),
        ({"q": "x^r", "interval": (0, 1)}, [3, 2, 1.5, -0.5, -1, 2]),
        ({"q": "x - 1e6*exp(-(1e6*(x - r))^2)", "interval": (0, 1)}, [5, 4, 0.5]),
        ({"q": "r*x", "w": "r", "interval": (0, 1)}, [1, 2, 3]),
        ({"q": "r*x", "interval": (0, "r")}, [1, 2, 3]),
        ({"q": "r*x", "interval": (0, 1), "left": ("s", 1), "parameters": {"r": 1, "s": "2*r"}}, [1, 2, 3]),
        ({"q": "besselj(r, x) + mod(x, r + 5)", "interval": (1, 2)}, [1, 2, 3]),
    ],
)
def test_a_point_of_another_kind_is_solved_afresh(stated, values):
    problem = es.Problem(**{"parameters": {"r": 1}} | stated)
    assert_as_solved(problem, values)
