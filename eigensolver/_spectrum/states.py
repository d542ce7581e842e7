"""From a spectrum to its eigenfunctions. Eigenvalues that lie close together are treated together."""

import math
from threading import Lock
from typing import Any

import numpy as np

from eigensolver._errors import ProblemError, SolverError
from eigensolver._mesh.ends import INFINITE, SINGULAR
from eigensolver._mesh.fit import SIGNS
from eigensolver._mesh.mesh import Window
from eigensolver._mesh.nodes import TO_SERIES, Array
from eigensolver._mesh.panel import R, W
from eigensolver._search.boundary import end_row, window_rows
from eigensolver._search.separated import Separated
from eigensolver._search.sweep import V0, V1, Y0, Y1
from eigensolver._spectrum.collocation import Grid, grid_for
from eigensolver._spectrum.eigenfunction import Eigenfunction, Tail
from eigensolver._spectrum.modes import on_ring, orthonormal, standing_waves, twisted
from eigensolver._spectrum.result import Spectrum
from eigensolver._spectrum.selection import in_order
from eigensolver._spectrum.solve import checked_mesh, is_real

_UNDERFLOW, _NEGLIGIBLE = 720.0, 45.0  # decays at which a tail is cut: the second if the first costs too much
_CLOSE = 1e9  # errors: eigenvalues nearer than this would leave their eigenfunctions visibly oblique
_BLOCK = 12  # neighbours on each side that are solved for at once
MAX_CLUSTER = 500


def eigenfunction_at(spectrum: Spectrum, position: int) -> Eigenfunction:
    with spectrum._states.setdefault("lock", Lock()):
        if "states" not in spectrum._states:
            spectrum._states["states"] = _States(spectrum)
        return spectrum._states["states"].at(
            int(spectrum.indices[position]), spectrum.values[position], float(spectrum.errors[position])
        )


class _States:
    """The eigenfunctions of one problem that have been asked for so far."""

    def __init__(self, spectrum: Spectrum) -> None:
        self.mesh = mesh = checked_mesh(spectrum._origin.problem, 1e-13)
        self.total, self.real, self.asked = spectrum.total, is_real(mesh), spectrum.indices
        self.search: Any = Separated(mesh, "auto", 1e-13)
        self.closing: Array | None = None
        if mesh.equation.coupling is not None:
            from eigensolver._search.coupled import Coupled

            self.search = ring = Coupled(mesh, "auto", 1e-13)
            self.closing = ring.ring.reshape(2, 2) * (complex(ring.cosine, -ring.sine) if ring.sine else ring.cosine)
        self.levels: dict[int, tuple[float, float, float]] = {}  # the value, its error and the level spacing
        self.functions: dict[int, Eigenfunction] = {}

    def at(self, index: int, value: Any, error: float) -> Eigenfunction:
        if index in self.functions:
            return self.functions[index]
        if not self.real:
            self.functions[index] = self._complex(complex(value), isinstance(value, float))
            return self.functions[index]
        lam, doubt, _ = self._level(index)
        if abs(lam - float(value)) > 4 * (doubt + error):
            raise ProblemError(
                "a coefficient gives other values now than when the spectrum was solved, as a function that reads a "
                "loop variable does; bind that variable (lambda x, g=g: ...) and solve again."
            )
        first, last = self._reach(index, -1), self._reach(index, 1)
        self.functions.update(zip(range(first, last + 1), self._group(range(first, last + 1)), strict=True))
        return self.functions[index]

    def _level(self, index: int) -> tuple[float, float, float]:
        if index not in self.levels:
            near = self.asked[self.asked.searchsorted(index - _BLOCK) : self.asked.searchsorted(index + _BLOCK)]
            wanted = {k + step for k in (index, *near.tolist()) for step in (-1, 0, 1)} - self.levels.keys()
            found = in_order(self.search.find(np.array(sorted(k for k in wanted if 0 <= k < self.total))))
            columns = zip(found.values.tolist(), found.errors.tolist(), found.spacings.tolist(), strict=True)
            self.levels.update(zip(found.indices.tolist(), columns, strict=True))
        return self.levels[index]

    def _reach(self, index: int, step: int) -> int:
        """The last index in that direction that is close to its neighbour."""
        for _ in range(MAX_CLUSTER):
            if not 0 <= index + step < self.total:
                return index
            (lam, error, spacing), (other, doubt, _) = self._level(index), self._level(index + step)
            if abs(other - lam) > max(min(_CLOSE * max(error, doubt), 1e-3 * spacing), 4 * (error + doubt)):
                return index
            index += step
        raise ProblemError(f"this eigenvalue lies in a cluster of more than {MAX_CLUSTER}, which is the limit.")

    def _grid(self, lam: complex, pulls: tuple[float, float]) -> tuple[Window, Grid]:
        mesh, request = self.mesh, ((0.0, 0.0), (lam.real, lam.real, 0.0), 0.0, pulls, math.inf, True)
        try:
            with mesh.on_trial():
                window = mesh.window(*request, _UNDERFLOW)
        except (ProblemError, SolverError):
            window = mesh.window(*request, _NEGLIGIBLE)
        panels = mesh.panels[max(window.first, 0) : window.last + 1]
        panels = panels[~panels["buried"]]
        return window, grid_for(panels, lam, mesh.imaginary_part(panels) if mesh.sampler.is_complex else None)

    def _starts(self, window: Window, lam: complex) -> tuple[Array, Array]:
        """y and the inward p y' at both ends, and the share of the norm that lies beyond each."""
        rows, _ = window_rows(self.mesh, (end_row(self.mesh, 0), end_row(self.mesh, 1)), window, lam.real)
        starts = rows[:, [Y0, V0]] + lam * rows[:, [Y1, V1]]
        for side, condition in enumerate((self.mesh.equation.left, self.mesh.equation.right)):
            if condition is not None and condition.linear is None:
                a, b = condition.at(lam)
                starts[side] = b, (2 * side - 1) * a
        return starts, rows[:, Y1] * rows[:, V0] - rows[:, Y0] * rows[:, V1]

    def _complex(self, lam: complex, real: bool) -> Eigenfunction:
        pulls = tuple(0.0 if end.kind == SINGULAR else math.inf for end in self.mesh.ends)
        window, grid = self._grid(lam, (pulls[0], pulls[1]))
        if self.closing is None:
            (mode,) = twisted(grid, lam, self._starts(window, lam)[0], 1)
        else:
            (mode,) = on_ring(grid, lam, self.closing, 1)
        mode = _facing_up(mode, True)
        return self._finished(window, grid, mode.real if real else mode, 0.0)

    def _group(self, indices: range) -> list[Eigenfunction]:
        values, errors, _ = np.array([self._level(k) for k in indices]).T
        window, grid = self._grid(float(values[-1]), self.search.pulls)
        starts, beyond = self._starts(window, float(values[0]))
        runs = np.split(np.arange(len(values)), np.flatnonzero(np.diff(values) > errors[1:] + errors[:-1]) + 1)
        for clusters in (runs, [np.arange(len(values))]):
            modes = [m for run in clusters for m in self._cluster(window, grid, values[run], errors[run].max(), beyond)]
            if len(modes) == len(values) > 1:
                modes = orthonormal(modes, _gram(grid, modes, starts, beyond)) or []
            if len(modes) == len(values):
                break
        else:
            raise SolverError(f"no orthonormal eigenfunctions were found for the cluster of index {indices[0]}.")
        if self.closing is not None:
            modes = [_facing_up(mode, False) for mode in modes]
        singular = np.array([end.kind == SINGULAR for end in self.mesh.ends])
        return [
            self._finished(window, grid, mode, singular * beyond @ abs(mode[[0, -1], 0, [0, -1]]) ** 2)
            for mode in modes
        ]

    def _cluster(self, window: Window, grid: Grid, values: Array, error: float, beyond: Array) -> list[Array]:
        """Independent eigenfunctions for eigenvalues that agree to within their errors."""
        lam = float(values[0] if len(values) == 1 else values[0] - 2 * (values[-1] - values[0] + error))
        if self.closing is not None:
            return on_ring(grid, lam, self.closing, len(values))
        starts, _ = self._starts(window, lam)
        sign = math.copysign(1, starts[0, 0] or starts[0, 1])
        wells = [sign * mode for mode in twisted(grid, lam, starts, len(values))]
        if len(values) == 1:
            return wells
        return standing_waves(orthonormal(wells, _gram(grid, wells, starts, beyond)) or wells[:1])

    def _finished(self, window: Window, grid: Grid, mode: Array, rest: float) -> Eigenfunction:
        norm = math.sqrt(np.vdot(mode[:, 0], grid.measure * mode[:, 0]).real + rest)
        for side, cut in enumerate((window.first >= 0, window.last < len(self.mesh.panels))):
            if not cut and self.mesh.panels["frozen"][-side]:  # its mean 1/p would spoil y'; carry y' on instead
                slopes = mode[1 - 3 * side, 1] * grid.values[1 - 3 * side, R]
                mode[-side, 1] = _at_edge(slopes[None], side) / grid.values[-side, R]
        tails = self._tail(0, window.first >= 0), self._tail(1, window.last < len(self.mesh.panels))
        return Eigenfunction(grid, mode / norm, (self.mesh.equation.a, self.mesh.equation.b), tails)

    def _tail(self, side: int, cut: bool) -> Tail:
        end = self.mesh.ends[side]
        if cut:
            return Tail(0.0)
        if end.start is not None and end.zone is not None:
            exponent = end.start.exponent
            exponent = round(exponent) if abs(exponent - round(exponent)) < 1e-6 else exponent
            return Tail(1.0, end.zone.pole, -exponent if end.zone.infinite else exponent)
        if end.kind == INFINITE:  # the coefficients left the range of doubles; y need not be small there if w is
            values = self.mesh.panels[-side]["values"]
            return Tail(0.0 if (values[W] / values[R]).max() > 1e-100 else math.nan)
        return Tail(1.0)


def _gram(grid: Grid, modes: list[Array], starts: Array, beyond: Array) -> Array:
    """The inner products in which eigenfunctions are orthogonal: a condition that holds λ adds a term at its end."""
    y = np.array([mode[:, 0].ravel() for mode in modes])
    gram = y.conj() @ (grid.measure.ravel() * y).T
    for side in np.flatnonzero(beyond).tolist():
        edge = np.array([_at_edge(mode, side) for mode in modes]) * [1, 1 - 2 * side]
        amplitudes = edge @ starts[side] / (starts[side] @ starts[side])
        gram = gram + beyond[side] * np.outer(amplitudes, amplitudes)
    return gram


def _at_edge(mode: Array, side: int) -> Array:
    return mode[-side] @ TO_SERIES @ (np.ones(len(SIGNS)) if side else SIGNS)


def _facing_up(mode: Array, shot: bool) -> Array:
    """The mode times the sign or phase that makes it positive just right of a, or where it first rises from noise."""
    sizes = abs(mode[:, 0]).max(axis=1)
    first = int((sizes > (0.0 if shot else 1e-11) * sizes.max()).argmax())
    y, v = _at_edge(mode[first:], 0)
    lead = y if abs(y) > 1e-9 * sizes[first] else v
    return mode * (abs(lead) / lead)
