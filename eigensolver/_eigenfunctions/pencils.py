"""The eigenfunctions of a pencil, each on a path of its own."""

import math
from threading import Lock

import numpy as np

from eigensolver._arrays import Complexes, Numbers
from eigensolver._compiled.nodes import TO_SERIES, WEIGHTS
from eigensolver._eigenfunctions.collocation import Grid
from eigensolver._eigenfunctions.eigenfunction import Eigenfunction
from eigensolver._eigenfunctions.modes import on_ring, twisted
from eigensolver._eigenfunctions.state_grid import closing_of
from eigensolver._eigenfunctions.states import facing_up
from eigensolver._ends.endpoint import Tail
from eigensolver._mesh.fit import Fit
from eigensolver._pencils.extent import Stop
from eigensolver._pencils.operator import Operator, operator_of
from eigensolver._pencils.outline import outline_of
from eigensolver._pencils.path import path_of, straightened
from eigensolver._pencils.search import Room
from eigensolver._pencils.trimmed import Trimmed
from eigensolver._problem.equation import Equation

_DECAY = 45.0  # e-folds after which a state is taken as 0


class PencilStates:
    """They are normalised with |w|, or with 1 if the equation has no weight."""

    def __init__(self, equation: Equation, values: Numbers, errors: Numbers) -> None:
        self.operator, self.values, self.errors = operator_of(equation), values, errors
        self.functions: dict[int, Eigenfunction] = {}
        self.lock = Lock()

    def at(self, position: int) -> Eigenfunction:
        with self.lock:
            if position not in self.functions:
                self.functions[position] = self._made(position)
            return self.functions[position]

    def _made(self, position: int) -> Eigenfunction:
        lam, equation = complex(self.values[position]), self.operator.equation
        members = np.flatnonzero(abs(self.values - lam) <= self.errors + self.errors[position])
        fit, rank = self._room_of(lam, float(self.errors[position]), int(members.searchsorted(position)))
        lams = np.array([lam, lam])
        trimmed = Trimmed(self.operator, fit, path_of(fit), lams, False, _DECAY)
        starts = trimmed.starts(trimmed.coefficients(lams), lams)[:, :2, 0]
        trimmed.use(straightened(trimmed.path))
        grid = _grid(self.operator, trimmed, lam)
        if equation.joins_ends:
            modes = on_ring(grid, 0j, closing_of(fit, lam), len(members))
        else:
            modes = twisted(grid, 0j, starts, 1)
        mode = facing_up(modes[min(rank, len(modes) - 1)], not equation.joins_ends)
        mode = mode / math.sqrt(np.vdot(mode[:, 0], grid.measure * mode[:, 0]).real)
        if isinstance(self.values[position], float) and abs(mode.imag).max() < 1e-8 * abs(mode.real).max():
            grid, mode = grid._replace(values=grid.values.real), mode.real
        left, right = (Tail(float(extent.stop is not Stop.CUT)) for extent in trimmed.extents)
        return Eigenfunction(grid, mode, (equation.a, equation.b), (left, right), (fit.equation.a, fit.equation.b))

    def _room_of(self, lam: complex, error: float, rank: int) -> tuple[Fit, int]:
        """The room of that member of a cluster, and its place among those that live there."""
        fits = outline_of(self.operator, (lam.real, lam.real, lam.imag, lam.imag))
        for fit in fits[:-1]:
            zeros = Room(self.operator, fit, "auto").zeros_near(lam, max(4 * error, 1e-9 * abs(lam)))
            if rank < zeros:
                return fit, rank
            rank -= zeros
        return fits[-1], rank


def _grid(operator: Operator, trimmed: Trimmed, lam: complex) -> Grid:
    """With the gap in place of q, so that the state is that of the eigenvalue 0."""
    path, coefficients, lams = trimmed.path, trimmed.coefficients, np.array([lam])
    forms, widths = coefficients(lams), (path["stop"] - path["start"])[:, None]
    weight: Complexes = np.ones_like(forms.gap[0])
    if operator.equation.pencil is None:
        weight = weight * abs(coefficients.sampled(operator.equation.w.tree())(lams)[0])
    values = np.stack([forms.r[0] / widths, forms.gap[0] / widths, weight], axis=1)
    places = np.stack([path["origin"], path["start"], widths[:, 0]], axis=1)
    measure, joints = widths * WEIGHTS * weight.real, None
    if (at := np.flatnonzero(path["point"] >= 0)).size:
        joints = np.zeros((len(path), 3), complex) + np.array([1, 0, 0])
        joints[at - 1, 1] = trimmed.jumps(lams)[0]
        masses = [np.nan_to_num(point.mass) for point in trimmed.points]
        measure[at - 1] += np.outer(masses, TO_SERIES.sum(axis=1))
    return Grid(places, values, widths * (values @ WEIGHTS), measure, None, joints)
