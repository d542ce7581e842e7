"""The grid and the ends on which eigenfunctions are worked out."""

import math
from collections.abc import Sequence

import numpy as np

from eigensolver._compiled.nodes import TO_SERIES, Array
from eigensolver._eigenfunctions.collocation import Grid, grid_for
from eigensolver._eigenfunctions.eigenfunction import Eigenfunction, Tail
from eigensolver._errors import ProblemError, SolverError
from eigensolver._mesh.ends import INFINITE, REGULAR, SINGULAR
from eigensolver._mesh.fit import SIGNS
from eigensolver._mesh.mesh import Mesh, Window
from eigensolver._mesh.panel import R, W
from eigensolver._search.boundary import end_row, window_rows
from eigensolver._shooting.prufer import V0, V1, Y0, Y1

_UNDERFLOW, _NEGLIGIBLE = 560.0, 45.0  # decays at which a tail is cut: the second if the first costs too much
_SHARED = 1e4  # the range of z on a panel within which neighbours gain by sharing a grid


class Stage:
    """Serves one λ; or, if nothing is cut off, all from `lo` to `hi`, which are then its `neighbours`."""

    def __init__(
        self, mesh: Mesh, pulls: tuple[float, float], lam: complex, neighbours: tuple[float, float] | None = None
    ) -> None:
        self.mesh, self.lo, self.hi = mesh, lam.real, lam.real
        window = _window(mesh, pulls, lam.real)
        reached = mesh.reached(window)
        panels = mesh.panels[max(window.first, 0) : window.last + 1]
        lams: Sequence[complex] = [lam]
        whole = all(reached) and mesh.ends[0].kind == mesh.ends[1].kind == REGULAR
        if np.count_nonzero(panels["buried"]):
            panels = panels[~panels["buried"]]
        elif whole and neighbours and (neighbours[1] - neighbours[0]) * panels["scale"].max() < _SHARED:
            lams = self.lo, self.hi = neighbours
        self.grid = grid_for(panels, lams, mesh.imaginary_part(panels) if mesh.sampler.is_complex else None)
        rows, _ = window_rows(mesh, (end_row(mesh, 0), end_row(mesh, 1)), window, lam.real)
        self._constant, self._slope = rows[:, [Y0, V0]], rows[:, [Y1, V1]]
        self._beyond = (rows[:, Y1] * rows[:, V0] - rows[:, Y0] * rows[:, V1]).real.tolist()  # ∫ w y² past each end
        self._frozen = [side for side in (0, 1) if reached[side] and panels["frozen"][-side]]
        self._tails = self._tail(0, reached[0]), self._tail(1, reached[1])

    def starts(self, lam: complex) -> Array:
        """y and the inward p y' at both ends."""
        starts = self._constant + lam * self._slope
        for side, condition in enumerate((self.mesh.equation.left, self.mesh.equation.right)):
            if condition is not None and condition.linear is None:
                a, b = condition.at(lam)
                starts[side] = b, (2 * side - 1) * a
        return starts

    def gram(self, modes: list[Array], lam: float, plain: bool = False) -> Array:
        """The inner products ∫ w conj(y) z. Unless `plain`, with the term that a condition holding λ adds."""
        y, starts = np.array([mode[:, 0].ravel() for mode in modes]), self.starts(lam)
        gram = y.conj() @ (self.grid.measure.ravel() * y).T
        for side in () if plain else np.flatnonzero(self._beyond).tolist():
            edge = np.array([at_edge(mode, side) for mode in modes]) * [1, 1 - 2 * side]
            amplitudes = edge @ starts[side] / (starts[side] @ starts[side])
            gram = gram + self._beyond[side] * np.outer(amplitudes, amplitudes)
        return gram

    def finished(self, mode: Array) -> Eigenfunction:
        """The mode, normalised, as a function."""
        mesh, grid = self.mesh, self.grid
        square = np.vdot(mode[:, 0], grid.measure * mode[:, 0]).real
        for side, end in enumerate(mesh.ends):
            if end.kind == SINGULAR:
                square += self._beyond[side] * abs(mode[-side, 0, -side]) ** 2
        mode, tails = mode / math.sqrt(square), list(self._tails)
        for side in self._frozen:
            tails[side] = self._weak_tail(side, mode)
        if self._frozen:
            kept = slice(int(0 in self._frozen), len(mode) - (1 in self._frozen))
            grid, mode = Grid(*(column[kept] for column in grid)), mode[kept]
        return Eigenfunction(grid, mode, (mesh.equation.a, mesh.equation.b), (tails[0], tails[1]))

    def _weak_tail(self, side: int, mode: Array) -> Tail:
        """The last stretch holds only means. On it y - y(end) goes as ∫ 1/p, unless p y' vanishes at the end."""
        grid, (y, v) = self.grid, at_edge(mode, side)
        r = at_edge(grid.values[:-1] if side else grid.values[1:], side)[R].real
        exponent = r * grid.places[-side, 2] / grid.integrals[-side, R].real
        flowing = abs(v) > abs(mode[-side, 1]).max() / 2
        return Tail(1.0, (self.mesh.equation.a, self.mesh.equation.b)[side], exponent if flowing else 1.0, y)

    def _tail(self, side: int, reached: bool) -> Tail:
        end = self.mesh.ends[side]
        if not reached:
            return Tail(0.0)
        if end.start is not None and end.zone is not None:
            exponent = end.start.exponent
            exponent = round(exponent) if abs(exponent - round(exponent)) < 1e-6 else exponent
            return Tail(1.0, end.zone.pole, -exponent if end.zone.infinite else exponent)
        if end.kind == INFINITE:  # the coefficients left the range of doubles; y need not be small there if w is
            values = self.mesh.panels[-side]["values"]
            return Tail(0.0 if (values[W] > 1e-100 * values[R]).any() else math.nan)
        return Tail(1.0)


def _window(mesh: Mesh, pulls: tuple[float, float], lam: float) -> Window:
    request = (0.0, 0.0), (lam, lam, 0.0), 0.0, pulls, math.inf, True
    try:
        with mesh.on_trial():
            return mesh.window(*request, _UNDERFLOW)
    except (ProblemError, SolverError):
        return mesh.window(*request, _NEGLIGIBLE)


def at_edge(mode: Array, side: int) -> Array:
    """The values at the outer edge of the first (side 0) or the last stretch."""
    return mode[-side] @ TO_SERIES @ (np.ones(len(SIGNS)) if side else SIGNS)
