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


DENSE = np.linspace(0, np.pi, 30_001)
NOISES = {
    "random": np.random.default_rng(0).uniform(-1, 1, len(DENSE)),
    "resonant": np.cos(2 * 2000 * DENSE),
    "alternating": np.cos(30_000 * DENSE),
}


@pytest.mark.parametrize("noise", NOISES)
@pytest.mark.parametrize("p", [1, 1e-6])
def test_rows_with_faint_noise_share_cells_where_no_level_can_tell(noise, p, agrees):
    """First-order perturbation theory is exact to rounding, and the integral of each row's hat is known."""
    y, h, n = 5e-9 * NOISES[noise], DENSE[1], np.array([1, 2, 300, 2000, 15_000])
    y[[0, -1]] = 0
    shifts = h / np.pi * (y.sum() - np.sinc(n * h / np.pi) ** 2 * (np.cos(2 * np.outer(n, DENSE)) @ y))
    problem = es.Problem(p=p, w=p, q=es.Table(DENSE, y * min(1, 10 * p), "linear"))
    spectrum = es.solve(problem, index=n - 1)
    agrees(spectrum, n**2 + shifts * min(1 / p, 10))
    if p == 1:
        assert es.solve(problem, count=1)._origin.cells < len(DENSE) / 7


def test_shared_cells_change_no_level_of_a_rounded_table(agrees):
    """Called from an expression, a table keeps a cell for each row. The interval ends within blocks."""
    x = np.sort(np.append(DENSE + 0.3 * DENSE[1] * NOISES["random"], [1.0, 1.0]))
    table = es.Table(x, np.round(np.exp(x) + (np.arange(len(x)) > x.searchsorted(1.0)), 8))
    stated = {"interval": (0.1, 3), "left": "neumann", "w": "1 + heaviside(x - 2) + delta(x - 1.5)"}
    shared = es.solve(es.Problem(q=table, **stated), count=3)
    apart = es.solve(es.Problem(q="V(x)", parameters={"V": table}, **stated), count=3)
    assert shared._origin.cells < apart._origin.cells / 7
    agrees(shared, apart.values, doubt=apart.errors)
