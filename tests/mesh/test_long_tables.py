"""Tables whose rows are so dense that they need not each have a cell."""

import numpy as np
import pytest

import eigensolver as es

X = np.linspace(0, np.pi, 20_001)


def test_a_smooth_table_needs_few_cells():
    spectrum = es.solve(es.Problem(q=es.Table(X, np.exp(X))), count=3)
    assert spectrum._origin.cells < len(X) / 20
    assert spectrum.values == pytest.approx(es.solve(es.Problem(q="exp(x)", interval=(0, "pi")), count=3).values, 1e-13)


@pytest.mark.parametrize("interpolation", ["cubic", "pchip", "linear", "step"])
def test_one_row_that_stands_out_counts(interpolation):
    """To first order it adds its area times the square of the state."""
    y, row = np.ones(len(X)), 7777
    y[row] += 1e-3
    (value,) = es.solve(es.Problem(q=es.Table(X, y, interpolation=interpolation)), count=1).values
    assert value - 2 == pytest.approx(1e-3 * X[1] * 2 / np.pi * np.sin(X[row]) ** 2, rel=1e-3)


def test_rounded_rows_keep_their_cells_and_their_accuracy():
    problem = es.Problem(q=es.Table(X, np.round(np.exp(X), 5)))
    laguerre, nsbf = (es.solve(problem, count=3, method=method) for method in ("laguerre", "nsbf"))
    assert laguerre._origin.cells >= len(X) - 1
    assert laguerre.values == pytest.approx(nsbf.values, rel=1e-13)
    assert (laguerre.errors < 1e-12).all()
