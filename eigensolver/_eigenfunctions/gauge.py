"""From the unknown u that was solved for back to the user's y = F u. See _limit_circle/substitution.py."""

import numpy as np

from eigensolver._arrays import Numbers
from eigensolver._compiled.nodes import POINTS, WEIGHTS
from eigensolver._eigenfunctions.collocation import Grid
from eigensolver._ends.endpoint import Tail
from eigensolver._ends.sampler import R, W
from eigensolver._expression.algebra import Expr
from eigensolver._expression.calculus import derivative
from eigensolver._expression.near import near
from eigensolver._expression.trees import formula_of
from eigensolver._mesh.fit import Fit

_RANGE = 1e120  # of F; closer to the end a state goes on as a power


def in_the_users_unknown(fit: Fit, grid: Grid, mode: Numbers, tails: list[Tail]) -> tuple[Grid, Numbers]:
    """Amends the `tails`."""
    gauge = fit.equation.gauge
    assert gauge is not None
    value, slope = (_at_nodes(tree, fit, grid) for tree in (gauge, derivative(gauge, piecewise=True)))
    first, last = np.flatnonzero((abs(np.log(abs(value))) < np.log(_RANGE)).all(axis=1))[[0, -1]]
    kept = slice(first, last + 1)
    grid, mode, value, slope = grid.part(kept), mode[kept], value[kept], slope[kept]
    scale = np.longdouble(2) ** (0 if grid.exponents is None else grid.exponents[:, None] / 2)
    factor, values = value / scale, grid.values.real.copy()
    values[:, R], values[:, W] = values[:, R] * factor**2, values[:, W] / factor**2
    flux = mode[:, 1] / factor + slope / scale * mode[:, 0] / values[:, R]
    mode = np.stack([factor * mode[:, 0], flux], axis=1).astype(mode.dtype)
    for end in fit.ends:
        if end.grading is not None and (rate := float(slope[-end.side, -end.side] / value[-end.side, -end.side])):
            origin, start, width = grid.places[-end.side]
            distance = (origin - end.grading.zone.pole) + start + width * POINTS[-end.side]
            tails[end.side] = Tail(1.0, end.grading.zone.pole, rate * distance)
    measure = (grid.measure / factor**2).astype(float)
    return Grid(grid.places, values, grid.places[:, 2:] * (values @ WEIGHTS), measure), mode


def _at_nodes(tree: Expr, fit: Fit, grid: Grid) -> Numbers:
    """In long doubles."""
    formula, (origins, starts, widths) = formula_of(tree, "like", fit.equation.scope), grid.places.T
    offsets = (starts[:, None] + widths[:, None] * POINTS).astype(np.longdouble)
    values = np.empty_like(offsets)
    for origin in np.unique(origins):
        own = origins == origin
        values[own] = near(formula, origin, offsets[own].ravel()).real.reshape(-1, len(POINTS))
    return values
