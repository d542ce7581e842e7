"""From a spectrum to its eigenfunctions. Eigenvalues that lie close together are treated together."""

import math
from itertools import pairwise
from threading import Lock
from typing import Any

import numpy as np

from eigensolver._compiled.nodes import Array
from eigensolver._eigenfunctions.eigenfunction import Eigenfunction
from eigensolver._eigenfunctions.modes import on_ring, orthonormal, standing_waves, twisted
from eigensolver._eigenfunctions.state_grid import Stage, at_edge
from eigensolver._errors import ProblemError, SolverError
from eigensolver._mesh.mesh import Mesh
from eigensolver._problem.equation import Equation
from eigensolver._search.boundary import is_real, uncut
from eigensolver._search.selection import in_order
from eigensolver._search.separated import Separated

_CLOSE = 1e9  # errors: eigenvalues nearer than this would leave their eigenfunctions visibly oblique
_BLOCK = 12  # neighbours on each side that are solved for at once
MAX_CLUSTER = 500


class States:
    """The eigenfunctions of one problem that have been asked for so far."""

    def __init__(
        self, equation: Equation, fit: Mesh | None, indices: Array, values: Array, errors: Array, total: float
    ) -> None:
        self.mesh = mesh = Mesh(equation, 1e-13)
        self.total, self.real, self.lock = total, is_real(mesh), Lock()
        self.asked, self.values, self.errors = indices, values, errors
        self.search: Any = Separated(mesh, "auto", 1e-13)
        self.closing: Array | None = None
        if mesh.equation.coupling is not None:
            from eigensolver._search.coupled import Coupled

            self.search = ring = Coupled(mesh, "auto", 1e-13)
            self.closing = ring.ring.reshape(2, 2) * (complex(ring.cosine, -ring.sine) if ring.sine else ring.cosine)
        self.levels: dict[int, tuple[float, float, float]] = {}  # the value, its error and the level spacing
        self.stage: Stage | None = None
        self.functions: dict[int, Eigenfunction] = {}

    def at(self, position: int) -> Eigenfunction:
        with self.lock:
            return self._at(position)

    def _at(self, position: int) -> Eigenfunction:
        index, value, error = int(self.asked[position]), self.values[position], float(self.errors[position])
        if index in self.functions:
            return self.functions[index]
        if not self.real:
            self.functions[index] = self._complex(position)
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
            try:
                found = in_order(self.search.find(np.array(sorted(k for k in wanted if 0 <= k < self.total))))
            except (ProblemError, SolverError):  # a neighbour is out of reach
                found = self.search.find(np.array([index]))
            columns = zip(found.values.tolist(), found.errors.tolist(), found.spacings.tolist(), strict=True)
            self.levels.update(zip(found.indices.tolist(), columns, strict=True))
        return self.levels[index]

    def _reach(self, index: int, step: int) -> int:
        """The last index in that direction that is close to its neighbour."""
        for _ in range(MAX_CLUSTER):
            if not 0 <= index + step < self.total:
                return index
            try:
                (lam, error, spacing), (other, doubt, _) = self._level(index), self._level(index + step)
            except (ProblemError, SolverError):
                return index
            if abs(other - lam) > max(min(_CLOSE * max(error, doubt), 1e-3 * spacing), 4 * (error + doubt)):
                return index
            index += step
        raise ProblemError(f"this eigenvalue lies in a cluster of more than {MAX_CLUSTER}, which is the limit.")

    def _complex(self, position: int) -> Eigenfunction:
        """Values that their errors do not part get independent functions, unless they are one defective eigenvalue."""
        values, errors = self.values.astype(complex), self.errors.astype(float)
        members = np.flatnonzero(abs(values - values[position]) <= errors + errors[position])
        lam, count = complex(values[members].mean()), len(members)
        stage = Stage(self.mesh, uncut(self.mesh), lam)
        if self.closing is not None:
            modes = on_ring(stage.grid, lam, self.closing, count)
        else:
            modes = twisted(stage.grid, lam - 4 * errors[members].max() * (count > 1), stage.starts(lam), count)
            wells = orthonormal(modes, stage.gram(modes, lam.real, plain=True)) if len(modes) > 1 else None
            modes = standing_waves(wells) if wells else twisted(stage.grid, lam, stage.starts(lam), 1)
        mode = _facing_up(modes[min(int(members.searchsorted(position)), len(modes) - 1)], self.closing is None)
        return stage.finished(mode.real if isinstance(self.values[position], float) else mode)

    def _stage_for(self, values: list[float], index: int) -> Stage:
        """The last stage, if that still serves; else a new one, which may serve the neighbours too."""
        if self.stage is None or not self.stage.lo <= values[0] <= values[-1] <= self.stage.hi:
            near = [level[0] for k, level in self.levels.items() if abs(k - index) <= _BLOCK]
            self.stage = Stage(self.mesh, self.search.pulls, values[-1], (min(near), max(near)))
        return self.stage

    def _group(self, indices: range) -> list[Eigenfunction]:
        values, errors, _ = map(list, zip(*map(self._level, indices), strict=True))
        stage, count = self._stage_for(values, indices[0]), len(values)
        cuts = [k for k in range(1, count) if values[k] - values[k - 1] > errors[k] + errors[k - 1]]
        for edges in ([0, *cuts, count], [0, count]):
            modes = [m for i, j in pairwise(edges) for m in self._cluster(stage, values[i:j], max(errors[i:j]))]
            if len(modes) == count > 1:
                modes = orthonormal(modes, stage.gram(modes, values[0])) or []
            if len(modes) == count:
                mixed = count > 1 or self.closing is not None
                return [stage.finished(_facing_up(mode, self.closing is None) if mixed else mode) for mode in modes]
        raise SolverError(f"no orthonormal eigenfunctions were found for the cluster of index {indices[0]}.")

    def _cluster(self, stage: Stage, values: list[float], error: float) -> list[Array]:
        """Independent eigenfunctions for eigenvalues that agree to within their errors."""
        lam = values[0] if len(values) == 1 else values[0] - 2 * (values[-1] - values[0] + error)
        if self.closing is not None:
            return on_ring(stage.grid, lam, self.closing, len(values))
        starts = stage.starts(lam)
        wells = twisted(stage.grid, lam, math.copysign(1, starts[0, 0] or starts[0, 1]) * starts, len(values))
        if len(values) == 1:
            return wells
        return standing_waves(orthonormal(wells, stage.gram(wells, lam)) or wells[:1])


def _facing_up(mode: Array, shot: bool) -> Array:
    """The mode times the sign or phase that makes it positive just right of a, or where it first rises from noise."""
    sizes = abs(mode[:, 0]).max(axis=1)
    first = int((sizes > (0.0 if shot else 1e-11) * sizes.max()).argmax())
    y, v = at_edge(mode[first:], 0)
    lead = y if abs(y) > 1e-9 * sizes[first] else v
    return mode * (abs(lead) / lead)
