"""The results of `scatter` and `density`: their shapes, printing, pickles and plots, and their references."""

import dataclasses
import pickle

import numpy as np
import pytest
from matplotlib.figure import Figure

import eigensolver as es
from eigensolver._problem.files import problem_text
from eigensolver._studies.check import check

CALLS = [(es.scatter, "sech-barrier"), (es.scatter, "charged-sphere"), (es.density, "uniform-field")]


def drawn(result):
    return result.plot(Figure().add_subplot())


@pytest.mark.parametrize(("function", "name"), CALLS)
def test_a_result_is_frozen_has_the_shape_of_at_prints_and_pickles(function, name):
    at = np.array([[4.0, 1, 9], [2, 2, 7]])
    result, alone = function(es.load(name), at), function(es.load(name), 9)
    assert result.errors.shape == result.methods.shape == (2, 3) and len(result) == 6 and at.flags.writeable
    assert isinstance(alone.errors, float) and alone.at == 9
    assert function is es.density or result.matrix.shape == (2, 3, *alone.matrix.shape)
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.at = 1
    copy = pickle.loads(pickle.dumps(result))
    assert not copy.errors.flags.writeable and (copy.errors == result.errors).all()
    assert repr(copy) == repr(result) and repr(result).startswith(result.title) and "<table>" in result._repr_html_()
    assert drawn(copy).lines and drawn(alone).lines


def test_a_plot_finds_every_peak_between_two_points():
    problem = es.Problem(q="where(abs(abs(x) - 1.5) < 0.5, 100, 0)", interval=("-inf", "inf"))
    ax = drawn(es.scatter(problem, [1, 60]))
    x, y = ax.lines[0].get_data()
    tops = x[1:-1][(y[1:-1] > y[:-2]) & (y[1:-1] >= y[2:]) & (y[1:-1] > 0.99)]
    levels = es.solve(es.Problem(q=problem.q, interval=(-2, 2)), between=(1, 60)).values
    assert tops == pytest.approx(levels, rel=1e-4) and len(levels) == 5
    assert ax.get_yscale() == "log" and len(x) < 10_000


def test_a_peak_that_doubles_cannot_resolve_is_marked():
    problem = es.Problem(q="where(abs(x - 1.5) < 0.5, 900, 0)", interval=(0, "inf"))
    (level,) = es.solve(es.Problem(q=problem.q, interval=(0, 1.9)), count=1).values
    (mark,) = drawn(es.density(problem, [1, 20])).lines[1:]
    assert mark.get_xdata()[0] == pytest.approx(level, rel=1e-12)


@pytest.mark.parametrize(
    ("old", "new", "status"),
    [("V = 400", "V = 400.000001", "failed"), ('"transmission"', '"phase"', "failed"), ("400", "400", "ok")],
)
def test_check_reads_a_quantity(old, new, status, tmp_path):
    (path := tmp_path / "barrier.toml").write_text(problem_text("sech-barrier").replace(old, new))
    assert check(str(path)).status == status


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        ('quantity = "phase"', "go together"),
        ("at = [1]", "go together"),
        ('quantity = "fase"\nat = [1]', "phase"),
        ('quantity = "phase"\nat = [1]\nvalues = [0, 0]', "no place in at"),
        ('quantity = "phase"\nat = [1]\ncount = 1', "is for eigenvalues"),
    ],
)
def test_a_faulty_reference_is_refused(lines, words, tmp_path):
    (path := tmp_path / "free.toml").write_text(f'interval = [0, "inf"]\n[reference]\n{lines}')
    with pytest.raises(es.ProblemError, match=words):
        check(str(path))
